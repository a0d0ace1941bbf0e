"""A transmitter's emissions, held against a standard. None always means "not known".

Its sentences are messages, except in a record that an earlier release stored, which has plain English.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from uuid import uuid4

from core.model.conditions import Condition, InstrumentSet
from core.model.message import Message

FREQUENCY_SERIES, CONTINUOUS_RUN = "frequency_series", "continuous_run"
"""The kinds of inspection that rest on other records."""
STATED_TIME = "stated"  # the source of a time that the operator gave


class InspectionVerdict(StrEnum):
    """`PASS` is given only to what was really checked, and `FAIL` only to what stands above the floor."""

    PASS = "pass"
    FAIL = "fail"
    UNDECIDED = "undecided"

    @classmethod
    def of_all(cls, verdicts: Iterable[InspectionVerdict]) -> InspectionVerdict:
        """One failure fails the whole, and it passes only if every part does."""
        distinct = set(verdicts)
        if cls.FAIL in distinct:
            return cls.FAIL
        return cls.PASS if distinct == {cls.PASS} else cls.UNDECIDED

    @property
    def label(self) -> Message:
        return Message(f"inspection.label_{self}")

    @property
    def word(self) -> Message:
        """The verdict as it stands inside a sentence."""
        return Message(f"inspection.word_{self}")


class StretchState(StrEnum):
    """The result for a stretch of frequencies. All but the first two say why it is undecided."""

    VERIFIED = "verified"
    OVER = "over"
    SPAN = "span"
    FLOOR = "floor"
    RESOLUTION = "resolution"
    NEIGHBOUR = "neighbour"
    SCATTER = "scatter"

    @property
    def verdict(self) -> InspectionVerdict:
        if self is StretchState.VERIFIED:
            return InspectionVerdict.PASS
        if self is StretchState.OVER:
            return InspectionVerdict.FAIL
        return InspectionVerdict.UNDECIDED

    @property
    def label(self) -> Message:
        return Message(f"inspection.state_{self}")


@dataclass(frozen=True)
class Stretch:
    """A range of frequencies in one state. For a mask, they are offsets from the centre."""

    low_mhz: float
    high_mhz: float
    state: StretchState


@dataclass(frozen=True, kw_only=True)
class ParameterCheck:
    """One measured figure. With no limit it has no verdict."""

    name: str
    value: float | None
    unit: str
    at_least: bool = False  # the value is only a lower bound
    limit: str | None = None
    verdict: InspectionVerdict | None = None
    remark: str | None = None
    uncertainty: float | None = None  # a frequency offset's
    nominal: float | None = None  # a power's rating


@dataclass(frozen=True)
class InspectionPlot:
    """The highest level of each step, with the limit and the floor there."""

    unit: str
    mhz: list[float]
    levels: list[float | None]
    limits: list[float | None]
    floors: list[float | None]


class Parameter(StrEnum):
    """What a series follows. Power is its deviation from the rating, and a spectrum is its margin."""

    POWER = "power"
    BER = "ber"
    MER = "mer"
    MASK = "mask"
    SPURIOUS = "spurious"
    FREQUENCY = "frequency"

    @property
    def label(self) -> Message:
        return Message(f"stability.parameter_{self}")

    @property
    def unit(self) -> str:
        return {Parameter.POWER: "%", Parameter.BER: "", Parameter.FREQUENCY: "Hz"}.get(self, "dB")


@dataclass(frozen=True, kw_only=True)
class SeriesReading:
    """One parameter at one time, in the parameter's unit. With no verdict, it was left out as too early."""

    time: str
    record: str  # the UUID of the inspection or the round that it comes from
    parameter: Parameter
    value: float | None
    uncertainty: float | None = None
    at_least: bool = False
    verdict: InspectionVerdict | None


@dataclass(frozen=True, kw_only=True)
class ReadingSeries:
    """What a series rests on: so many `records`, of which `unsigned` had no signature."""

    start: str
    end: str
    limit_hz: float | None
    records: int
    unsigned: int
    demo: bool
    not_checked: tuple[str, ...]
    readings: tuple[SeriesReading, ...]


@dataclass(frozen=True, kw_only=True)
class Inspection:
    """The result of a command. A mask's verdict does not depend on its `checks`.

    A field that is added must be None in older rows, which leaves it out of their reports' hashes.
    """

    kind: str
    title: str
    verdict: InspectionVerdict
    reason: str
    worst_margin_db: float | None = None  # limit less level: at the worst failure, or else the least verified
    worst_mhz: float | None = None
    stretches: tuple[Stretch, ...] = ()
    remedies: tuple[str, ...] = ()
    checks: tuple[ParameterCheck, ...] = ()
    plot: InspectionPlot | None = None
    notes: tuple[str, ...] = ()
    analogue_correction_db: float | None = None  # the ΔP applied to a mask, if an analogue power was stated

    uuid: str = field(default_factory=lambda: str(uuid4()))
    time: str = ""
    freq_hz: float = 0.0
    settings: dict[str, str] = field(default_factory=dict)
    software: str = ""
    time_source: str | None = None  # `ntp`, `system`, `stated`, `recording`, or `replay` if a file has none
    conditions: tuple[Condition, ...] | None = None
    instruments: tuple[InstrumentSet, ...] | None = None
    series: ReadingSeries | None = None
    demo: bool | None = None  # True if what was measured is simulated

    @property
    def is_demo(self) -> bool:
        """Whether it is simulated, or is a series that holds something which is."""
        return bool(self.demo or (self.series and self.series.demo))

    @property
    def transmitter(self) -> str | None:
        return self.settings.get(Message("bench.transmitter"))
