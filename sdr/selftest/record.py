"""The self-test's file. It keeps observations and no findings, so that newer code can judge them anew."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from sdr.errors import SourceInputError, blaming
from sdr.json_files import read_json, validated, write_whole
from sdr.receivers.driver import ReceiverDescription

FORMAT = 1

Change = Literal["retune", "gain_up", "gain_down"]

_Decibels = Annotated[float, Field(gt=-300, lt=300)]
_Hertz = Annotated[float, Field(gt=1e6, lt=1e10)]


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, extra="forbid")


class MeasuredLevel(_Frozen):
    """What the receiver gave at one setting."""

    gain_db: _Decibels
    density_db: _Decibels
    """In the band that was looked at, in dBFS per hertz."""
    power_dbfs: _Decibels
    """Of all that the samples hold."""
    clipped: bool
    """A measurement would have flagged it."""

    def is_in_range(self, ceiling_dbfs: float) -> bool:
        return not self.clipped and self.power_dbfs <= ceiling_dbfs


class WarmUpPoint(_Frozen):
    """One look while the receiver warms."""

    minutes: Annotated[float, Field(ge=0, le=1e6)]
    """Since the receiver was opened."""
    density_db: _Decibels
    temperature_c: Annotated[float, Field(ge=-55, le=125)] | None


class Transient(_Frozen):
    """The power in each millisecond after a change, over the steady power. It is the mean of some repeats."""

    change: Change
    unsettled_db: Annotated[list[_Decibels], Field(min_length=30)]
    """With nothing discarded."""
    settled_db: Annotated[list[_Decibels], Field(min_length=1)]
    """As a measurement gets it."""


class Ladder(_Frozen):
    """The gain steps at one generator level, from the lowest to the first that clips."""

    level_dbuv: _Decibels
    """What the user was asked to set."""
    beside_edge: bool
    rungs: Annotated[list[MeasuredLevel], Field(min_length=1)]


class Crossing(_Frozen):
    """The density just below a filter switch and just above it."""

    switch_hz: _Hertz
    gain_db: _Decibels
    below_db: _Decibels
    above_db: _Decibels


class FilterScan(_Frozen):
    """One channel's filter switch."""

    centre_hz: _Hertz
    densities_db: Annotated[dict[_Hertz, _Decibels], Field(min_length=2)]
    """For each tuning, at one gain."""
    crossings: list[Crossing] = []


class Load(_Frozen):
    """The receiver's own noise."""

    middle_db: dict[_Decibels, _Decibels]
    """For each gain step: the density in the band that a ladder looks at."""
    edge_db: dict[_Decibels, _Decibels]
    """Likewise for a ladder beside the edge."""
    switches_db: dict[_Hertz, _Decibels]
    """The filter steps that a terminated calibration run inferred."""


class SelfTest(_Frozen):
    """One run, as far as it came."""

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
        _check_rising([point.minutes for point in self.warm_up], "the minutes of warm_up")
        for ladder in self.ladders:
            _check_rising([rung.gain_db for rung in ladder.rungs], "the gains of a ladder")
        if self.receiver.settle_s is not None and not 0 <= self.receiver.settle_s <= 10:
            raise ValueError("the receiver's settle_s is not from 0 to 10")
        return self


def _check_rising(values: list[float], what: str) -> None:
    if values != sorted(set(values)):
        raise ValueError(f"{what} do not rise")


def load(path: Path) -> SelfTest:
    with blaming(str(path)), path.open("rb") as file:
        document = read_json(file, "the self-test")
        if not isinstance(document, dict) or not {"format", "software"} & document.keys():
            raise SourceInputError("it is not a self-test; name a file that `dvbfield selftest --out` wrote")
        if "expires" in document:
            raise SourceInputError("it is a calibration; name a file that `dvbfield selftest --out` wrote")
        if isinstance(stated := document.get("format"), int) and stated > FORMAT:
            raise SourceInputError("a newer dvbfield wrote it; upgrade this one")
        return validated(SelfTest, document, "the self-test")


def create(test: SelfTest, path: Path) -> None:
    """Save it for the first time, and never over a file."""
    with blaming(str(path)):
        path.touch(exist_ok=False)
    save(test, path)


def save(test: SelfTest, path: Path) -> None:
    with blaming(str(path)):
        write_whole(path, test.model_dump_json(indent=1) + "\n")
