"""A survey's plan and measurements. Rows are only ever added, so any earlier state is a prefix of them."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from core.model.position import Located, Point
from core.model.results import Place
from core.model.transmitter import Transmitter


@dataclass(frozen=True, kw_only=True)
class PlannedZone(Located):
    """Where a zone is planned. A later row of the same name corrects it."""

    name: str
    outline: tuple[Point, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Visit(Located):
    """One transmitter, measured at one place of a zone. It is never changed once finished."""

    serial: int
    """Its number in the campaign, from 1."""
    zone: str
    label: str
    """The place's number in its zone, which a repeat and the other transmitters share."""
    transmitter: str
    time: str | None = None
    alt_m: float | None = None
    moved_m: float | None = None
    compass_deg: float | None = None
    compass: str | None = None
    """`typed` or `nmea`."""
    declination_deg: float | None = None
    lobe_deg: float = 0.0
    azimuth_deg: float | None = None
    height_m: float | None = None
    on_roof: bool = False
    obstructed: bool = False
    alone: bool = False
    """The other transmitters on the channel were off the air."""
    notes: str | None = None
    finished: bool = True
    place: Place | None = None
    """None if an anomalous arrival was logged, and nothing measured."""


@dataclass(frozen=True, kw_only=True)
class Exclusion:
    """A visit's exclusion, or the withdrawal of one."""

    serial: int
    time: str | None = None
    counts: bool
    """Whether the visit counts from now on."""
    reason: str


class RowCounts(NamedTuple):
    """How many rows of each kind a campaign or an event had at some moment. A report states them."""

    transmitters: int
    sites: int
    visits: int
    exclusions: int
    event_statistics: int


@dataclass(frozen=True, kw_only=True)
class Campaign:
    """Every finished row of a survey, in the order written."""

    id: int | None = None
    uuid: str | None = None
    """None for places that were measured with no plan."""
    name: str = ""
    open_zone: str | None = None
    transmitters: tuple[Transmitter, ...] = ()
    sites: tuple[PlannedZone, ...] = ()
    visits: tuple[Visit, ...] = ()
    exclusions: tuple[Exclusion, ...] = ()

    @property
    def extent(self) -> RowCounts:
        return RowCounts(len(self.transmitters), len(self.sites), len(self.visits), len(self.exclusions), 0)

    def as_at(self, extent: RowCounts) -> Self:
        """The campaign as it was when it had so many rows."""
        return replace(
            self,
            transmitters=self.transmitters[: extent.transmitters],
            sites=self.sites[: extent.sites],
            visits=self.visits[: extent.visits],
            exclusions=self.exclusions[: extent.exclusions],
        )

    @property
    def transmitters_by_name(self) -> dict[str, Transmitter]:
        return {transmitter.name: transmitter for transmitter in self.transmitters}

    @property
    def sites_by_name(self) -> dict[str, PlannedZone]:
        return {site.name: site for site in self.sites}
