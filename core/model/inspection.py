"""A transmitter's emissions, held against a standard. None always means "not known"."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from uuid import uuid4


class InspectionVerdict(StrEnum):
    """`PASS` is given only to what was really checked, and `FAIL` only to what stands above the floor."""

    PASS = "pass"
    FAIL = "fail"
    UNDECIDED = "undecided"

    @classmethod
    def of_all(cls, verdicts: Iterable["InspectionVerdict"]) -> "InspectionVerdict":
        found = set(verdicts)
        return cls.FAIL if cls.FAIL in found else cls.PASS if found == {cls.PASS} else cls.UNDECIDED


class StretchState(StrEnum):
    """What became of a stretch of frequencies. All but the first two hide the answer."""

    VERIFIED = "verified"
    OVER = "over"
    SPAN = "span"
    FLOOR = "floor"
    RESOLUTION = "resolution"
    NEIGHBOUR = "neighbour"
    SCATTER = "scatter"

    @property
    def verdict(self) -> InspectionVerdict:
        return {StretchState.VERIFIED: InspectionVerdict.PASS, StretchState.OVER: InspectionVerdict.FAIL}.get(
            self, InspectionVerdict.UNDECIDED
        )

    @property
    def label(self) -> str:
        return _LABELS[self]


_LABELS = {
    StretchState.VERIFIED: "Within the limit",
    StretchState.OVER: "Over the limit",
    StretchState.SPAN: "Not seen",
    StretchState.FLOOR: "Under the floor",
    StretchState.RESOLUTION: "Not resolved",
    StretchState.NEIGHBOUR: "Under a neighbour",
    StretchState.SCATTER: "Too close to call",
}


@dataclass(frozen=True)
class Stretch:
    """A mask's are offsets from the centre."""

    low_mhz: float
    high_mhz: float
    state: StretchState


@dataclass(frozen=True, kw_only=True)
class ParameterCheck:
    """One figure. With no limit it has no verdict."""

    name: str
    value: float | None
    unit: str
    at_least: bool = False
    """The value is only a lower bound."""
    limit: str | None = None
    verdict: InspectionVerdict | None = None
    remark: str | None = None


@dataclass(frozen=True)
class InspectionPlot:
    """The highest level of each step, with the limit and the floor there."""

    unit: str
    mhz: list[float]
    levels: list[float | None]
    limits: list[float | None]
    floors: list[float | None]


@dataclass(frozen=True, kw_only=True)
class Inspection:
    """`kind` is the command that made it. A mask's verdict is the mask's alone, and not its checks'."""

    kind: str
    title: str
    verdict: InspectionVerdict
    reason: str
    worst_margin_db: float | None = None
    """The limit less the level: at the worst failure, or else the least over what was verified."""
    worst_mhz: float | None = None
    stretches: tuple[Stretch, ...] = ()
    remedies: tuple[str, ...] = ()
    checks: tuple[ParameterCheck, ...] = ()
    plot: InspectionPlot | None = None
    notes: tuple[str, ...] = ()

    uuid: str = field(default_factory=lambda: str(uuid4()))
    time: str = ""
    freq_hz: float = 0.0
    settings: dict[str, str] = field(default_factory=dict)
    software: str = ""
