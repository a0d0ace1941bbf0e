"""A survey's plan and measurements. Rows are only ever added, so any earlier state is a prefix of them."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from core.model.correction import Correction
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
    fix: str | None = None
    """`phone` if the crew's phone gave the position."""
    accuracy_m: float | None = None
    """How far off that phone said the position may be."""
    moved_m: float | None = None
    compass_deg: float | None = None
    compass: str | None = None
    """`typed`, `nmea` or `phone`."""
    compass_error_deg: float | None = None
    """How far off a phone said its heading may be."""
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
    corrections: tuple[Correction, ...] = ()
    rejudged: tuple[Place, ...] = ()
    """The places that the corrections alter, as they come out now. They are not stored."""

    @property
    def extent(self) -> RowCounts:
        return RowCounts(len(self.transmitters), len(self.sites), len(self.visits), len(self.exclusions), 0)

    def as_at(self, extent: RowCounts) -> Self:
        """The campaign as it was when it had so many rows. Its corrected places must be judged again."""
        return replace(
            self,
            transmitters=self.transmitters[: extent.transmitters],
            sites=self.sites[: extent.sites],
            visits=self.visits[: extent.visits],
            exclusions=self.exclusions[: extent.exclusions],
            corrections=tuple(made for made in self.corrections if made.position < extent.transmitters),
            rejudged=(),
        )

    @property
    def transmitters_by_name(self) -> dict[str, Transmitter]:
        """The transmitters as they stand, without those that were withdrawn."""
        return self._declared(len(self.transmitters))

    @property
    def judged_transmitters(self) -> list[Transmitter]:
        """Those for which each zone is judged.

        A table's campaign also keeps declared transmitters that it has no rows for, but only to say which
        of them lie where an interferer is. They change no verdict and no margin.
        """
        transmitters = list(self.transmitters_by_name.values())
        if not any(visit.place and visit.place.setup.from_table for visit in self.visits):
            return transmitters
        in_rows = {visit.transmitter for visit in self.visits}
        return [each for each in transmitters if each.name in in_rows or not each.point]

    @property
    def sites_by_name(self) -> dict[str, PlannedZone]:
        return {site.name: site for site in self.sites}

    @property
    def judged_visits(self) -> tuple[Visit, ...]:
        """The visits as the corrections leave them, without those to a withdrawn transmitter."""
        if not self.corrections:
            return self.visits
        rejudged = {place.id: place for place in self.rejudged}
        visits = []
        for visit in self.visits:
            corrections = self.corrections_of(visit)
            if corrections and corrections[-1].withdrawn:
                continue
            name = self.transmitters[corrections[-1].position].name if corrections else visit.transmitter
            place = rejudged.get(visit.place.id, visit.place) if visit.place else None
            visits.append(replace(visit, transmitter=name, place=place))
        return tuple(visits)

    def corrections_of(self, visit: Visit) -> list[Correction]:
        """The corrections that were made to a stored visit's transmitter after the visit."""
        name, corrections = visit.transmitter, []
        for correction in self.corrections:
            if correction.corrects == name and visit.serial <= correction.visits_before:
                corrections.append(correction)
                if correction.withdrawn:
                    break
                name = self.transmitters[correction.position].name
        return corrections

    def visits_under(self, correction: Correction) -> list[Visit]:
        """The stored visits that a correction applies to."""
        return [visit for visit in self.visits if correction in self.corrections_of(visit)]

    def before_and_after(self, correction: Correction) -> tuple[Transmitter, Transmitter]:
        earlier = {transmitter.name: transmitter for transmitter in self.transmitters[: correction.position]}
        return earlier[correction.corrects], self.transmitters[correction.position]

    def declared_after(self, correction: Correction) -> dict[str, Transmitter]:
        """The transmitters as a correction left them."""
        return self._declared(correction.position + 1)

    def _declared(self, rows: int) -> dict[str, Transmitter]:
        """What the first so many rows come to. A corrected transmitter keeps its place in the order."""
        corrections = {correction.position: correction for correction in self.corrections}
        declared: dict[str, Transmitter] = {}
        for position, transmitter in enumerate(self.transmitters[:rows]):
            correction = corrections.get(position)
            if correction and correction.withdrawn:
                del declared[correction.corrects]
                continue
            declared[correction.corrects if correction else transmitter.name] = transmitter
            declared = {known.name: known for known in declared.values()}
        return declared
