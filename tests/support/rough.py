"""The emulated dongle with its rough front end, on a fast clock and without the USB stack.

The samples come from the same code as virtual-dongle's. What librtlsdr would do to the registers is done
here, and a test holds the two to the same calibration.
"""

from dataclasses import replace
from datetime import date
from functools import cache
from types import SimpleNamespace

import numpy as np

import dvbfield
from core.model.channel import Channel
from core.model.spectrum import Band
from edge.instrument.receiver import LiveReceiver
from sdr.calibration import record, review
from sdr.calibration.runs import CalibrationRunner
from sdr.live import LiveSource
from sdr.receivers.driver import Burst, ReceiverDescription, ReceiverIdentity
from tests.bench.dongle import LNA_DB, MIXER_DB, Dongle
from tests.bench.frontend import FrontEnd
from tests.bench.scene import Signal, truth
from tests.support.fakes import SimulatedClock, noise_samples
from tests.support.instruments import measure_live
from tests.support.scenes import MODES, located

RATE_HZ, TODAY = 2.4e6, date(2026, 6, 1)
TUNER_STEPS_DB = (0.0, 3.7, 7.7, 12.5, 15.7, 19.7, 22.9, 28.0, 32.8, 36.4, 40.2, 43.4, 48.0)
IF_STEPS_DB = (-3.5, 51.5, 55.0, 58.5)
SWITCHES_HZ = (178.4e6, 586.4e6)
# As virtual-dongle takes them under the real library, settling included.
RETUNE_S, GAIN_CHANGE_S, CALL_S = 0.04, 0.02, 0.003

_signal = cache(lambda text: Signal(located(text)))


def _stages(tuner_db):
    """The library raises the LNA and the mixer in turn until the labels reach the gain."""
    lna = mixer = 0
    while LNA_DB[lna] + MIXER_DB[mixer] < tuner_db - 0.01:
        lna, mixer = (lna + 1, mixer) if lna == mixer else (lna, mixer + 1)
    return lna, mixer


class RoughDongle(SimulatedClock, Dongle):
    """A `Driver`, and its own clock."""

    def __init__(self, *signals, unit=1, celsius=25.0, v4=False):
        model = "v4" if v4 else "r820t"
        super().__init__(
            SimpleNamespace(signal=[], unit=unit, ppm=0, model=model, rough=True, celsius=celsius)
        )
        self.signals += map(_signal, signals)
        self.random, self.time_s, self._setting = np.random.default_rng(unit), 0.0, (None, None)
        self.description = ReceiverDescription(
            identity=ReceiverIdentity(
                f"RTL-SDR {'R828D' if v4 else 'R820T'}", f"{unit:08}", "bench", RATE_HZ
            ),
            datatype="cu8",
            gains_db=tuple(sorted(TUNER_STEPS_DB + IF_STEPS_DB * (not v4))),
            ceiling_dbfs=-10.0,
            spur_step_hz=28.8e6,
            front_end_bottom_db=TUNER_STEPS_DB[0],
            front_end_top_db=TUNER_STEPS_DB[-1],
            filter_switches_hz=SWITCHES_HZ,
        )

    def capture(self, centre_hz, gain_db, samples):
        self.time_s += RETUNE_S * (centre_hz != self._setting[0]) + GAIN_CHANGE_S * (
            gain_db != self._setting[1]
        )
        self._setting = (centre_hz, gain_db)
        tuner_db = min(max(gain_db, TUNER_STEPS_DB[0]), TUNER_STEPS_DB[-1])
        lna, mixer = _stages(tuner_db)
        true_db = self.lna[lna] + self.mixer[mixer] + gain_db - tuner_db
        band = (sum(centre_hz >= switch_hz for switch_hz in SWITCHES_HZ), 0)
        self.changes = [(0.0, (centre_hz, RATE_HZ, float(true_db), band, self.lna[-1] - self.lna[lna]))]
        data = self.render(self.time_s, samples)
        self.time_s += samples / RATE_HZ + CALL_S
        return Burst(centre_hz, gain_db, data)

    def noise(self, count, power):
        return noise_samples(count, self.random) * np.float32(np.sqrt(power))

    def close(self):
        pass


def with_run(calibration, mhz, level_dbuv, *, thermometer=True, **dongle):
    """Add a run at this level or, with none, a terminated one."""
    receiver = RoughDongle(*[f"dvbt-2k@{mhz}:{level_dbuv}"] * bool(level_dbuv), **dongle)
    celsius = receiver.args.celsius if thermometer else None
    return with_run_on(receiver, calibration, mhz, level_dbuv, celsius=celsius)


def with_run_on(receiver, calibration, mhz, level_dbuv, *, celsius=25.0, width_mhz=8):
    """The same on any receiver, with whatever is on its input."""
    description = receiver.description
    bench = CalibrationRunner(receiver, Band(mhz * 1e6, width_mhz * 1e6), lambda done, total: None)
    run = bench.reference(level_dbuv, 0.4, TODAY) if level_dbuv else bench.termination(TODAY)
    run = run.model_copy(update={"temperature_c": celsius})
    empty = record.Calibration(receiver=description.identity, date=TODAY, expires=date(2036, 6, 1))
    return review.with_run(calibration or empty, description, run)


def calibrated(*channels_mhz, also_at_c=(), **dongle):
    """By the manual's recipe."""
    calibration = None
    for mhz in channels_mhz:
        for level_dbuv in (None, 35, 55, 75):
            calibration = with_run(calibration, mhz, level_dbuv, **dongle)
    for celsius in also_at_c:
        calibration = with_run(calibration, channels_mhz[0], 55, **dongle | {"celsius": celsius})
    return calibration


def source_on(receiver, calibration, *, thermometer=True):
    return LiveSource(receiver, calibration, receiver, lambda: receiver.args.celsius if thermometer else None)


def measure(receiver, calibration, mhz, *, mode=MODES["dvbt-8k-a"], readings=None, thermometer=True, **chain):
    """So many readings, or else a whole place."""
    source = source_on(receiver, calibration, thermometer=thermometer)
    chain = replace(dvbfield.Chain(antenna_factor_db=14), **chain)
    setup = LiveReceiver(source).setup(Channel(mhz * 1e6), mode and dvbfield.Service(mode), chain)
    return measure_live(source, setup, readings)


def truths(text, readings=30, start_s=0.0):
    """U, and the span from the swept to the instant σsp, for one signal in its own channel."""
    signal = _signal(text)
    exact, facts = truth([signal], signal.centre, readings, start_s), signal.facts
    bandwidth = "7.61" if not facts.get("extended") else "7.71" if facts["fft"] == "8K" else "7.77"
    return exact["u_dbuv"][bandwidth], sorted([exact["sigma_sp_db"], exact["sigma_sp_instant_db"]])


def beyond_db(value_db, span_db):
    """How far outside the span it lies, with its sign."""
    return value_db - min(max(value_db, span_db[0]), span_db[1])


def forget():
    """Free the signals and their loops, which take tens of megabytes each."""
    for cached in (_signal, Dongle.loops, FrontEnd._air, FrontEnd._products, FrontEnd._at_converter):
        cached.cache_clear()
