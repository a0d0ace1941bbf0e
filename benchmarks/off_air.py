"""Off-air calibration and the indicative level: `python -m benchmarks.off_air [PART ...] [--seed N]`.

All of it runs on emulated receivers, on a fast clock. The seed chooses the units as well as the air.
"""

from collections import Counter

import numpy as np

from benchmarks.parts import chosen, run_parts
from sdr.errors import SourceInputError
from tests.support import fakes, rough
from tests.support.calibrating import RAYLEIGH, RICE, Unit, level_and_mhz

U_DB, SIGMA_DB, LEAST_WITHIN = 0.5, 0.3, 0.95
CHANNELS_MHZ = (178, 202, 474, 530, 586, 626, 690, 786)
SIGNALS = ("dvbt-2k", "dvbt2-8k")  # the second has extended carriers


def dongle(random):
    return Unit(int(random.integers(1000, 1_000_000)), v4=bool(random.random() < 0.25))


def echo(random, level_db, doppler_hz=0):
    """From one that is only a tilt to one from another transmitter of the network."""
    delay_us = np.exp(random.uniform(np.log(0.03), np.log(100)))
    return f",echo={delay_us:.3f}/{level_db:.1f}/{random.uniform(0, 360):.0f}/{doppler_hz:.3f}"


def multiplex(random):
    return f"{random.choice(SIGNALS)}@{random.choice(CHANNELS_MHZ)}:{random.uniform(45, 75):.1f}"


def trials(random, cases, scenes=("", RICE, RAYLEIGH)):
    """Calibrate each unit on its air, half of them with no load. Then measure other air at other levels."""
    errors_db, refusals, invalid = [], Counter(), 0
    for number, (unit, signals) in enumerate(cases):
        rough.forget()
        fakes.forget()
        try:
            calibration = unit.calibrated(*signals, load=bool(number % 2))
        except SourceInputError as error:
            refusals[error.message.code] += 1
            continue
        level_dbuv, mhz = level_and_mhz(signals[0])
        for echoes in scenes:
            signal = f"{random.choice(SIGNALS)}@{mhz}:{level_dbuv + random.uniform(-8, 15):.1f}{echoes}"
            if (errors := unit.errors_db(calibration, signal)) is None:
                invalid += 1
                continue
            errors_db.append(errors)
            if abs(errors[0]) > U_DB or abs(errors[1]) > SIGMA_DB:
                print(f"  {unit} on {' '.join(signals)}, then {signal}: {np.round(errors, 2)} dB")
    sizes_db = np.abs(errors_db)
    worst_db, median_db = sizes_db.max(axis=0), np.median(sizes_db, axis=0)
    print(f"  {len(cases)} calibrations, refused: {dict(refusals) or 'none'}")
    print(f"  {len(errors_db)} valid readings, {invalid} flagged as not valid")
    print(f"  U: worst {worst_db[0]:.2f} dB, median {median_db[0]:.2f} dB")
    print(f"  σsp: worst {worst_db[1]:.2f} dB, median {median_db[1]:.2f} dB", flush=True)
    return worst_db[0] <= U_DB and worst_db[1] <= SIGMA_DB, refusals.total()


def dongles(random):
    print("Dongles, through an echo of -6 dB")
    is_true, refused = trials(
        random, [(dongle(random), [multiplex(random) + echo(random, -6)]) for _ in range(24)]
    )
    return is_true and not refused


def wide(random):
    print("A receiver of 9 MS/s, through an echo of -6 dB")
    is_true, refused = trials(
        random, [(Unit(None), [multiplex(random) + echo(random, -6)]) for _ in range(8)]
    )
    return is_true and not refused


def crowded(random):
    print("An echo of -6 to 0 dB, a neighbour up to 30 dB stronger, and a third signal of 70 to 100 dBµV")
    cases = []
    for number in range(16):
        wanted = multiplex(random) + echo(random, random.uniform(-6, 0))
        level_dbuv, mhz = level_and_mhz(wanted)
        inward = 1 if mhz < 700 else -1
        neighbour = f"dvbt2-8k@{mhz + 8 * inward}:{level_dbuv + random.uniform(-5, 30):.1f}"
        strong = f"dvbt-2k@{mhz + 24 * inward}:{random.uniform(70, 100):.1f}"
        cases.append((dongle(random) if number % 3 else Unit(None), [wanted, neighbour, strong]))
    return trials(random, cases, ("", RAYLEIGH))[0]


def moving(random):
    print("An echo of -20 to -6 dB that turns at 0.001 to 100 Hz, or fading of up to 0.5 dB rms")
    cases = []
    for number in range(32):
        rate_hz = 10 ** random.uniform(-3, 2)
        motion = echo(random, random.uniform(-20, -6), rate_hz)
        if number % 4 == 0:
            motion = f"{echo(random, -6)},fade={random.uniform(0.05, 0.5):.2f}/{rate_hz:.3f}"
        cases.append((dongle(random) if number % 3 else Unit(None), [multiplex(random) + motion]))
    return trials(random, cases, ("",))[0]


def indicative(random):
    print("The indicative level, from one run with a load on any channel of UHF")
    errors_db, stated_db = [], []
    for _ in range(30):
        rough.forget()
        unit = dongle(random)
        calibration = rough.with_run_on(unit.on(), None, 474 + 8 * int(random.integers(49)), None)
        for _ in range(3):
            mhz = 474 + 8 * int(random.integers(49))
            signal = f"dvbt-2k@{mhz}:{random.uniform(25, 90):.1f}{random.choice(['', RICE, RAYLEIGH])}"
            receiver = rough.RoughDongle(signal, unit=unit.number, v4=unit.v4, celsius=random.uniform(5, 55))
            result = rough.measure(receiver, calibration, mhz, readings=1)
            if result.indicative_dbuv is not None:
                errors_db.append(result.indicative_dbuv - level_and_mhz(signal)[0])
                stated_db.append(result.setup.indicative_error_db)
    within = np.abs(errors_db) <= stated_db
    print(f"  stated: ±{min(stated_db):g} to ±{max(stated_db):g} dB; {within.sum()} of {within.size} within")
    print(f"  errors: {min(errors_db):+.1f} to {max(errors_db):+.1f}, median {np.median(errors_db):+.1f} dB")
    return within.mean() >= LEAST_WITHIN


if __name__ == "__main__":
    asked = chosen(__doc__, [dongles, wide, crowded, moving, indicative], seed={"type": int, "default": 2027})
    run_parts(asked.parts, lambda: (np.random.default_rng(asked.seed),))
