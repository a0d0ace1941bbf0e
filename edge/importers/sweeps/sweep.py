"""An analyser's sweeps, as a file gives them."""

from dataclasses import dataclass, field

from core.model.message import Message
from core.model.trace import Trace
from edge.importers.times import StatedTime

MAX_SWEEPS = 1000


@dataclass(frozen=True, kw_only=True)
class FileSweep:
    """One sweep, with what its file says of it."""

    trace: Trace
    span_hz: tuple[float, float]
    """Its ends, even if their levels are blank."""
    duration_s: float | None = None
    time: StatedTime | None = None
    time_is_logged: bool = False
    """The time stands beside the levels. One in a title may be the whole file's."""


@dataclass(frozen=True)
class SweepFile:
    """A file's sweeps. A reader stops at one more than `MAX_SWEEPS`."""

    sweeps: list[FileSweep]
    form: Message
    notes: list[Message] = field(default_factory=list)
