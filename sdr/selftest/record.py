"""The self-test's file. It keeps observations and no findings, so that newer code can judge them anew."""
# ruff: noqa: RUF012  # pydantic copies its defaults

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from core.model.message import Message
from sdr.calibration.record import Celsius, Decibels, FileRecord, check_format, save_record
from sdr.errors import SourceInputError, errors_naming_file
from sdr.json_files import read_json, validated
from sdr.receivers.driver import ReceiverDescription

FORMAT = 1

UHF_CHANNEL, VHF_CHANNEL = 35, 6
CENTRES_HZ = {UHF_CHANNEL: 586e6, VHF_CHANNEL: 178e6}
"""The channels of the self-test. Each holds one of a dongle's filter switches."""

Change = Literal["retune", "gain_up", "gain_down"]

_MAX_SETTLE_S = 10
_Hertz = Annotated[float, Field(gt=1e6, lt=1e10)]


class MeasuredLevel(FileRecord):
    """What the receiver gave at one setting."""

    gain_db: Decibels
    density_db: Decibels  # in the band that was measured, in dBFS per hertz
    power_dbfs: Decibels  # of all that the samples hold
    clipped: bool  # a measurement would have flagged it

    def is_in_range(self, ceiling_dbfs: float) -> bool:
        return not self.clipped and self.power_dbfs <= ceiling_dbfs


class WarmUpPoint(FileRecord):
    """One level while the receiver warms."""

    minutes: Annotated[float, Field(ge=0, le=1e6)]  # since the receiver was opened
    density_db: Decibels
    temperature_c: Celsius | None


class Transient(FileRecord):
    """The power in each millisecond after a change, over the steady power. It is the mean of some repeats."""

    change: Change
    unsettled_db: Annotated[list[Decibels], Field(min_length=30)]  # with nothing discarded
    settled_db: Annotated[list[Decibels], Field(min_length=1)]  # as a measurement gets it


class Ladder(FileRecord):
    """The gain steps at one generator level, from the lowest to the first that clips."""

    level_dbuv: Decibels  # what the user was asked to set
    beside_edge: bool  # the receiver was tuned beside the signal's edge, to overload its converter
    rungs: Annotated[list[MeasuredLevel], Field(min_length=1)]


class Crossing(FileRecord):
    """The density just below a filter switch and just above it."""

    switch_hz: _Hertz
    gain_db: Decibels
    below_db: Decibels
    above_db: Decibels

    @property
    def step_db(self) -> float:
        return self.above_db - self.below_db


class FilterScan(FileRecord):
    """The level across one channel, which shows its filter switch."""

    centre_hz: _Hertz
    densities_db: Annotated[dict[_Hertz, Decibels], Field(min_length=2)]  # for each tuning, at one gain
    crossings: list[Crossing] = []


class Load(FileRecord):
    """The receiver's own noise."""

    middle_db: dict[Decibels, Decibels]  # for each gain step: the density in the band that a ladder measures
    edge_db: dict[Decibels, Decibels]  # likewise for a ladder beside the edge
    switches_db: dict[_Hertz, Decibels]  # the filter steps that a terminated calibration run inferred


class SelfTest(FileRecord):
    """The observations of one self-test, as far as it came."""

    format: Literal[1]
    software: str
    note: str = ""
    receiver: ReceiverDescription
    warm_up: list[WarmUpPoint] = []
    transients: list[Transient] = []
    ladders: list[Ladder] = []
    filter_scans: list[FilterScan] = []
    load: Load | None = None

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if not _rises([point.minutes for point in self.warm_up]):
            raise ValueError(Message("selftest.minutes_do_not_rise"))
        for ladder in self.ladders:
            if not _rises([rung.gain_db for rung in ladder.rungs]):
                raise ValueError(Message("selftest.gains_do_not_rise"))
        if self.receiver.settle_s is not None and not 0 <= self.receiver.settle_s <= _MAX_SETTLE_S:
            raise ValueError(Message("selftest.settling_time_out_of_range", max_s=_MAX_SETTLE_S))
        return self


def _rises(values: list[float]) -> bool:
    return values == sorted(set(values))


def load(path: Path) -> SelfTest:
    file_kind = Message("selftest.file_kind")
    with errors_naming_file(str(path)), path.open("rb") as file:
        document = read_json(file, file_kind)
        if not isinstance(document, dict) or not {"format", "software"} & document.keys():
            raise SourceInputError(Message("selftest.file_is_no_selftest"))
        if "expires" in document:
            raise SourceInputError(Message("selftest.file_is_calibration"))
        check_format(document, FORMAT)
        return validated(SelfTest, document, file_kind)


def create(test: SelfTest, path: Path) -> None:
    """Save a self-test for the first time, and never over a file."""
    with errors_naming_file(str(path)):
        path.touch(exist_ok=False)
    save_record(test, path)
