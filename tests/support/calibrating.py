"""Calibrating off air, and holding what is then measured against the exact answers."""

from dataclasses import dataclass

import dvbfield
from core.model.channel import Channel
from edge.instrument.receiver import LiveReceiver
from sdr.live import LiveSource
from tests.support import rough
from tests.support.fakes import FakeReceiver
from tests.support.instruments import measure_live
from tests.support.scenes import MODES

RICE = ",echo=0.35/-14/70,echo=1.1/-15/200,echo=2.6/-18/310"
RAYLEIGH = ",echo=0.21/-1/130,echo=0.83/-3/20,echo=1.9/-4/250,echo=3.7/-6/80"


def level_and_mhz(signal):
    mhz, level_dbuv = signal.split("@")[1].split(",")[0].split(":")
    return float(level_dbuv), float(mhz)


@dataclass(frozen=True)
class Unit:
    """One receiver, which can be put on any air. Without a number it takes a channel in one capture."""

    number: int | None
    v4: bool = False

    def on(self, *signals):
        if self.number is None:
            return FakeReceiver(*signals, rate_hz=9e6)
        return rough.RoughDongle(*signals, unit=self.number, v4=self.v4)

    def calibrated(self, *signals, load=False):
        """By a run on the first signal, which a perfect meter reads as it starts; and one with a load."""
        level_dbuv, mhz = rough.truths(signals[0], readings=1)[0], level_and_mhz(signals[0])[1]
        calibration = rough.with_run_on(self.on(*signals), None, mhz, level_dbuv)
        return rough.with_run_on(self.on(), calibration, mhz, None) if load else calibration

    def reading(self, calibration, signal):
        receiver = self.on(signal)
        source = LiveSource(receiver, calibration, receiver, lambda: 25.0)
        channel, service = (
            Channel(1e6 * level_and_mhz(signal)[1]),
            dvbfield.Service(MODES[signal.split("@")[0]]),
        )
        setup = LiveReceiver(source).setup(channel, service, dvbfield.Chain(antenna_factor_db=0))
        return measure_live(source, setup, 1).readings[0]

    def errors_db(self, calibration, signal):
        """Those of U and of σsp in one reading of a still signal. None if the reading is not valid."""
        reading = self.reading(calibration, signal)
        if reading.e_norm_dbuvm is None:
            return None
        u_dbuv, (sigma_sp_db, _) = rough.truths(signal)
        return reading.u_dbuv - u_dbuv, reading.sigma_sp_db - sigma_sp_db
