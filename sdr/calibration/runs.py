"""The two runs of a calibration: a reference of known level, and a terminated input."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from core.model.spectrum import Band
from sdr.calibration.hop_taker import HopTaker
from sdr.calibration.record import Reference, Termination
from sdr.calibration.reference_run import take_reference
from sdr.calibration.terminated_run import take_termination
from sdr.receivers.driver import Driver


@dataclass(frozen=True)
class CalibrationRunner:
    """Takes a calibration's runs on one channel, from a receiver with a steady signal or a load."""

    driver: Driver
    channel: Band
    progress: Callable[[int, int], None]

    def reference(self, level_dbuv: float, error_db: float, today: date) -> Reference:
        return take_reference(HopTaker(self.driver, self.channel, self.progress), level_dbuv, error_db, today)

    def termination(self, today: date) -> Termination:
        return take_termination(HopTaker(self.driver, self.channel, self.progress), today)
