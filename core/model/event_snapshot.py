"""What the report on a post's interference event is written from."""

from dataclasses import dataclass, replace
from typing import Self

from core.model.campaign import PlannedZone, RowCounts, Visit
from core.model.transmitter import Transmitter


@dataclass(frozen=True, kw_only=True)
class EventStatistics:
    """The field that was exceeded for 1, 10 and 50 % of the time, as at an event's start or at its end.

    The figures run from `since` to `time`: over the day up to the alarm, or over the whole event.
    """

    ended: bool
    time: str
    time_source: str
    since: str
    readings: int
    e1_dbuvm: float | None
    e10_dbuvm: float | None
    e50_dbuvm: float | None
    bounds: tuple[str, ...]
    """The names of the fields that are only upper bounds."""
    start: str
    cause: str | None = None
    evidence: str | None = None
    evidence_sha256: str | None = None
    unchanged_since: str | None = None
    """Since when the post's position, antenna and calibration are known to have been the same."""
    antenna_azimuth_deg: float | None = None
    """As installed, wherever the interferer lies. Releases before 0.5.0 stored neither of these."""


@dataclass(frozen=True, kw_only=True)
class EventSnapshot:
    """The rounds that raised an interference alarm, fixed at that moment. Only statistics are added later."""

    uuid: str
    site: PlannedZone
    """The post's name and position."""
    transmitters: tuple[Transmitter, ...]
    visits: tuple[Visit, ...]
    """One round of each transmitter, the interferer's first."""
    statistics: tuple[EventStatistics, ...]
    """Those at the alarm, then those at the end."""

    @property
    def extent(self) -> RowCounts:
        return RowCounts(len(self.transmitters), 1, len(self.visits), 0, len(self.statistics))

    def as_at(self, extent: RowCounts) -> Self:
        """The snapshot as it was when it had so many rows."""
        return replace(self, statistics=self.statistics[: extent.event_statistics])

    @property
    def transmitters_by_name(self) -> dict[str, Transmitter]:
        return {transmitter.name: transmitter for transmitter in self.transmitters}
