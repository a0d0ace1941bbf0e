"""What identification gets right, and how deep it goes: `python -m benchmarks.identify [PART ...]`."""

import tempfile
import time
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import permutations
from pathlib import Path

import numpy as np

import dvbfield
from benchmarks.parts import chosen, run_parts
from tests.support.air import (
    FURTHER_MODES,
    L1_POST,
    Sender,
    identified,
    is_never_wrong,
    mer_db_at,
    misread,
    modulate,
    narrow,
    truth_of,
    wide,
)
from tests.support.command import answer
from tests.support.moving_air import faults, in_moving_air
from tests.support.scenes import MODES, SHARED, dongle, make_recording

REFERENCES = [SHARED / "reference" / name for name in MODES]
VIEWS = {"full width": wide, "2.4 MS/s, 8 bits": narrow}
TRIALS = 1000
RESOLUTION_US = {wide: 0.2, narrow: 0.8}


def somewhere(stem, random, level_db=0.0, echoes=()):
    return Sender(stem, level_db, random.uniform(-31e3, 31e3), echoes, random.uniform(0, 0.5))


def some_echoes(stem, random):
    """One at −20 dB and two stronger, 1.5 µs or more apart, inside the guard."""
    truth = truth_of(stem)
    guard_us = 112 * int(truth["fft"][:-1]) * float(Fraction(truth["guard_interval"]))
    delays_us = (
        np.sort(random.choice(np.arange(1.5, 0.8 * guard_us, 1.5), 3, replace=False)) + random.random()
    )
    levels_db = random.permutation([-20, random.uniform(-15, -8), random.uniform(-10, -5)])
    return tuple(zip(delays_us, levels_db, random.uniform(0, 360, 3), strict=True))


def accuracy(stems, random):
    """At 15 dB C/N with three echoes, and a crystal 50 ppm off. The MER is taken without echoes."""
    met = True
    for label, view in VIEWS.items():
        errors, wrong, whole = {"µs": [], "dB": [], "Hz": [], "dB of MER": []}, [], 0
        for stem in stems:
            sender = somewhere(stem, random, echoes=some_echoes(stem, random))
            signal, *others = identified(view([sender], 15, random, ppm=random.choice([-50, 50])))
            missed = misread(signal, truth_of(stem))
            whole += not missed
            if view is narrow and signal.standard == "DVB-T2":
                missed = {
                    key: value for key, value in missed.items() if value is not None or key not in L1_POST
                }
            if missed or others or len(signal.echoes) != 3:
                wrong.append(f"{stem.name} {missed} {others} {signal.echoes} for {sender.echoes}")
                continue
            errors["Hz"].append(signal.freq_offset_hz - sender.offset_hz)
            for echo, (delay_us, level_db, _) in zip(signal.echoes, sender.echoes, strict=True):
                errors["µs"].append(echo.delay_us - delay_us)
                errors["dB"].append(echo.level_db - level_db)
            if stem not in REFERENCES:  # theirs is 37 dB to begin with
                cn_db = random.uniform(15, 30)
                (clean,) = identified(view([somewhere(stem, random)], cn_db, random), thorough=False)
                errors["dB of MER"].append(clean.mer_db - mer_db_at(cn_db, truth_of(stem)))
        worst = {unit: np.abs(values).max() for unit, values in errors.items()}
        print(
            f"{label}: {len(stems) - len(wrong)} of {len(stems)} modes right, {whole} with L1-post or TPS",
            *wrong,
            sep="\n  ",
        )
        print("  worst errors:", ", ".join(f"{error:.2f} {unit}" for unit, error in worst.items()))
        met &= not wrong and all(map(np.less_equal, worst.values(), (0.3, 1, 15, 1), strict=False))
    return met


def sensitivity(_, random):
    """The lowest C/N from which every step up gives the identity, and the FFT size and guard."""
    for label, view in VIEWS.items():
        for stem in REFERENCES:
            truth, lowest = truth_of(stem), {}
            asked = {"identity": "cell_id", "layout": "guard_interval"}
            for cn_db in range(6, -19, -3):
                signals = identified(view([somewhere(stem, random)], cn_db, random, ppm=20), thorough=False)
                asked = {
                    name: key
                    for name, key in asked.items()
                    if signals and getattr(signals[0], key) == truth[key]
                }
                lowest |= dict.fromkeys(asked, cn_db)
                if not asked:
                    break
            print(f"{label}, {stem.name}: {lowest}")
    return True


def honesty(stems, random):
    """Noise, and signals too weak to read. Each trial is one slice, and one in ten is at full width."""
    counts = Counter()
    for number in range(TRIALS):
        stem, view = stems[number // 4 * len(stems) * 4 // TRIALS], wide if number % 10 == 1 else narrow
        senders = [somewhere(stem, random)] if number % 4 else []
        signals = identified(
            view(senders, random.uniform(-20, 2), random, pieces=1, ppm=random.uniform(-50, 50))
        )
        if not is_never_wrong(signals, *(truth_of(sender.stem) for sender in senders)) or len(signals) > 1:
            counts["wrong"] += 1
            print("  wrong:", senders, signals)
        if not signals:
            counts["nothing"] += 1
        else:
            counts["in part" if signals[0].cell_id is None else "identified"] += 1
    print(f"{TRIALS} trials: {dict(counts)}")
    return not counts["wrong"]


def depth(_, random):
    """A second station under one at 30 dB C/N."""
    twins = [(stem, stem) for stem in REFERENCES]
    cases = {
        "another mode": (list(permutations(REFERENCES, 2)), 0, (-12, -15, -18)),
        "the same mode": (twins, 0, (-6, -12)),
        "the same mode, 167 kHz off": (twins, 166_667, (-12, -15)),
    }
    met = True
    for label, view in VIEWS.items():
        for case, (pairs, apart_hz, levels_db) in cases.items():
            for level_db in levels_db:
                tried = pairs if level_db == -12 and view is wide else pairs[:: max(1, len(pairs) // 8)]
                trials = [second_station(view, *pair, level_db, apart_hz, random) for pair in tried]
                errors_db = [abs(error_db) for error_db, *_ in trials if error_db is not None]
                wrong = sum(not is_true for _, _, is_true, _ in trials)
                print(
                    f"{label}, {case}, {level_db} dB: "
                    f"{sum(is_found for *_, is_found in trials)} of {len(trials)} found; "
                    f"{len(errors_db)} with a level, within "
                    f"{max(errors_db, default=0):.1f} dB; {sum(read for _, read, *_ in trials)} identified; "
                    f"{wrong} wrong"
                )
                is_required = (view, case, level_db) == (wide, "another mode", -12)
                met &= not wrong and (
                    not is_required or (len(errors_db) == len(trials) and max(errors_db) <= 1.5)
                )
    return met


def second_station(view, first, second, level_db, apart_hz, random):
    """Its level's error; whether its identity was read; whether all is true; whether it was found."""
    offset_hz = random.uniform(-31e3, 31e3)
    senders = [
        Sender(first, 0, offset_hz, ((random.uniform(1, 8), -10, 70),), random.uniform(0, 0.5)),
        Sender(second, level_db, offset_hz + apart_hz + random.uniform(-50, 50), (), random.uniform(0, 0.5)),
    ]
    signals = identified(view(senders, 30, random, ppm=offset_hz / 626))
    is_true = len(signals) <= 2 and all(
        map(is_never_wrong, ([signal] for signal in signals), map(truth_of, (first, second)), strict=False)
    )
    if not is_true:
        print("  wrong:", first.name, second.name, [(str(signal), signal.relative_db) for signal in signals])
    if len(signals) < 2 or signals[1].relative_db is None:
        return None, False, is_true, len(signals) > 1
    return signals[1].relative_db - level_db, signals[1].cell_id is not None, is_true, True


def moving(_, random):
    """Echoes that turn and levels that fade: one station at 15 to 35 dB C/N, and then two at 30 dB."""
    met = True
    for (label, view), alone, pairs in zip(VIEWS.items(), (3, 10), (4, 10), strict=True):
        counts = Counter()
        for stem in np.repeat(REFERENCES, alone):
            sender, cn_db = in_moving_air(stem, random), random.uniform(15, 35)
            signals = identified(view([sender], cn_db, random, ppm=random.uniform(-50, 50)), thorough=False)
            wrong = faults(signals, sender, cn_db, RESOLUTION_US[view])
            counts.update(wrong or ["right"])
            counts["MER withheld"] += bool(signals) and signals[0].mer_db is None
            if wrong:
                print("  wrong:", wrong, sender)
        print(f"{label}, {alone * len(REFERENCES)} stations alone: {dict(counts)}")
        outcomes = Counter(moving_pair(view, random, is_fading=number % 2) for number in range(pairs))
        print(f"{label}, {pairs} pairs: {dict(outcomes)}")
        met &= counts["right"] >= 0.95 * alone * len(REFERENCES) and "wrong" not in outcomes
    return met


def moving_pair(view, random, *, is_fading):
    """What became of a second station in another mode, 3 to 12 dB down. Either of the two may fade."""
    first, second = random.choice(REFERENCES, 2, replace=False)
    strong, level_db = in_moving_air(first, random, fading_share=0), random.uniform(-12, -3)
    senders = [strong, in_moving_air(second, random, level_db, strong.offset_hz + 40, fading_share=0)]
    if is_fading:
        which = random.integers(2)
        senders[which] = replace(senders[which], fade=(random.uniform(1, 2), 0.3 * 33 ** random.random()))
    signals = identified(view(senders, 30, random, ppm=strong.offset_hz / 626))
    share_db = signals[1].relative_db if len(signals) > 1 else None
    is_true = len(signals) <= 2 and is_never_wrong(signals, truth_of(first), truth_of(second))
    if not is_true or (share_db is not None and abs(share_db - level_db) > 1.5):
        print("  wrong:", senders, [(str(signal), signal.relative_db) for signal in signals])
        return "wrong"
    if len(signals) < 2:
        return "not found"
    if share_db is None:
        return "fading, no level" if is_fading else "no level"
    return "right level"


def emulated(_, random):
    """The command, through librtlsdr. The crystal's error shows as an offset."""
    met = True
    for stem in REFERENCES:
        ppm = random.choice([-50, 0, 50])
        prefix = dongle(f"{stem.name}@626:50,echo=5.5/-12", unit=random.integers(300, 400), ppm=ppm)
        began_s = time.monotonic()
        (signal,) = answer("identify", "rtlsdr", "--freq", 626, prefix=prefix)["signals"]
        missed = {key for key, value in truth_of(stem).items() if signal[key] != value}
        error_hz = signal["freq_offset_hz"] + 626 * ppm / (1 + ppm / 1e6)
        print(
            f"{stem.name}, {ppm} ppm: {time.monotonic() - began_s:.0f} s, {error_hz:+.0f} Hz, "
            f"not read: {missed or 'nothing'}, {signal['echoes']}"
        )
        met &= missed <= L1_POST and abs(error_hz) <= 15
    return met


def speed(_, random):
    """Recordings of 2 s at 10 MS/s; the median of three runs."""
    scenes = [
        [],
        ["dvbt-8k-a@626:5"],
        *([f"{name}@626:60"] for name in MODES),
        ["dvbt2-32k-a@626:60", "dvbt-8k-b@626:48"],
    ]
    worst_s = 0.0
    with tempfile.TemporaryDirectory() as folder:
        for scene in scenes:
            path, times_s = make_recording(Path(folder, "scene"), *scene), []
            for _ in range(3):
                began_s = time.process_time()
                dvbfield.identify(path)
                times_s.append(time.process_time() - began_s)
            print(f"{' and '.join(scene) or 'noise'}: {np.median(times_s):.2f} CPU s")
            worst_s = max(worst_s, np.median(times_s))
    return worst_s <= 2


def main():
    asked = chosen(
        __doc__,
        [accuracy, sensitivity, honesty, depth, moving, emulated, speed],
        modes={"type": Path, "help": "keep the modulated signals here, or take them from here"},
        seed={"type": int, "default": 2026},
    )
    with tempfile.TemporaryDirectory() as folder:
        stems = REFERENCES + [
            modulate(Path(asked.modes or folder, name), truth) for name, truth in FURTHER_MODES.items()
        ]
        run_parts(asked.parts, lambda: (stems, np.random.default_rng(asked.seed)))


if __name__ == "__main__":
    main()
