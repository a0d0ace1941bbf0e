"""The results of a campaign or of an event: the records that pages, reports and exports show."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from statistics import median

from core.model.campaign import Campaign, Exclusion, PlannedZone, Visit
from core.model.event_snapshot import EventSnapshot
from core.model.position import Located
from core.model.results import ZoneResult
from core.model.setup import Setup
from core.model.signal import Signal, Signals, excludes_others
from core.model.transmitter import Transmitter
from core.model.warnings import MethodWarning


class VisitStatus(StrEnum):
    """Whether a visit enters its zone's verdict, or why not."""

    COUNTED = "counted"
    EXCLUDED = "excluded"
    ANOMALOUS = "anomalous"
    INCOMPLETE = "incomplete"
    UNDECIDED = "undecided"


@dataclass(frozen=True, kw_only=True)
class CheckedVisit:
    """A visit, checked against the plan."""

    visit: Visit
    status: VisitStatus
    bearing_deg: float | None
    distance_m: float | None
    deviation_deg: float | None
    """The azimuth of arrival less the bearing."""
    exclusions: tuple[Exclusion, ...]
    warnings: tuple[MethodWarning, ...]

    @property
    def signals(self) -> Signals:
        place = self.visit.place
        return (place.result.signals or ()) if place else ()

    @property
    def is_alone(self) -> bool:
        """Whether the other stations were switched off, or their share has been taken out."""
        return self.visit.alone or excludes_others(self.signals)


@dataclass(frozen=True, kw_only=True)
class Series(Located):
    """One transmitter in one zone. The figures are medians over the counted places."""

    transmitter: Transmitter
    entries: tuple[CheckedVisit, ...]
    counted: int
    alt_m: float | None
    e_dbuvm: float | None
    upper_bound: bool
    e_norm_dbuvm: float | None
    azimuth_deg: float | None
    bearing_deg: float | None
    distance_m: float | None
    warnings: tuple[MethodWarning, ...]

    @property
    def arrival_deg(self) -> float | None:
        """The measured azimuth of arrival or, failing that, the bearing to the transmitter."""
        return self.bearing_deg if self.azimuth_deg is None else self.azimuth_deg

    @property
    def counted_visits(self) -> list[Visit]:
        return [checked.visit for checked in counted_visits(self.entries)]

    @property
    def setups(self) -> list[Setup]:
        places = [checked.visit.place for checked in self.entries]
        return list(dict.fromkeys(place.setup for place in places if place))

    @property
    def place_warnings(self) -> list[tuple[MethodWarning, list[str]]]:
        """Each warning on the admitted places, once, with the labels of the places that it holds for."""
        grouped: dict[str, tuple[MethodWarning, list[str]]] = {}
        for checked in admitted_visits(self.entries):
            for warning in checked.warnings:
                _, labels = grouped.setdefault(str(warning), (warning, []))
                labels.append(checked.visit.label)
        return list(grouped.values())

    @property
    def stations(self) -> list[tuple[Signal, list[str]]]:
        """Each identity that was read at the admitted places, with its median field and their labels."""
        grouped = defaultdict[object, list[tuple[Signal, str]]](list)
        for checked in admitted_visits(self.entries):
            for signal in checked.signals:
                grouped[str(signal), signal.transmitters].append((signal, checked.visit.label))
        stations = []
        for pairs in grouped.values():
            fields_dbuvm = [signal.e_dbuvm for signal, _ in pairs if signal.e_dbuvm is not None]
            signal = replace(pairs[0][0], e_dbuvm=median(fields_dbuvm) if fields_dbuvm else None)
            stations.append((signal, [label for _, label in pairs]))
        return stations


class LimitBasis(StrEnum):
    """Why an interferer is held against a limit, or why it is not. Its value is the word in JSON."""

    STATED = "stated"
    WATCHED = "watched"
    CO_CHANNEL = "co_channel"
    OVERLAP = "overlap"
    NO_WANTED = "no_wanted"
    OTHER_CHANNEL = "other_channel"
    OUTSIDE_BANDS = "outside_bands"


@dataclass(frozen=True, kw_only=True)
class InterfererSeries(Series):
    """An interferer's field against its limit."""

    limit_basis: LimitBasis
    limit_dbuvm: float | None
    """None if no limit applies."""
    overlap_hz: float | None
    """How much of its channel lies in a wanted one, if that is only a part."""
    exceeded: bool | None
    margin_db: float | None
    """The limit less the field."""
    places_above: int | None
    """The counted places that are certainly over the limit."""
    places_maybe_above: int | None
    """Those that read over it, where noise or another signal could account for that."""
    share_above_percent: float | None
    """The share of `places_above`. None while `exceeded` is."""
    missing: int
    """How many more places the method asks for."""


@dataclass(frozen=True, kw_only=True)
class Nuisance:
    """What one interferer costs one wanted service. With no ratio for the pair there is no field."""

    interferer: str
    e_dbuvm: float
    upper_bound: bool
    ratio_db: float | None
    """For the service's class of reception."""
    rayleigh_ratio_db: float | None
    """For the Rayleigh channel, to which Enorm is referred."""
    table: str | None
    ratio_stated: bool
    """The user stated the ratio, so it comes from no table."""
    angle_deg: float | None
    cross_polarised: bool
    """The discrimination is the one for crossed polarisations, which is the same at every angle."""
    discrimination_db: float
    nuisance_dbuvm: float | None
    corrected_nuisance_dbuvm: float | None
    """With the Rayleigh ratio, and the service's combined location correction."""


@dataclass(frozen=True, kw_only=True)
class WantedSeries(Series):
    """A wanted transmitter's service in a zone."""

    result: ZoneResult
    emed_dbuvm: float | None
    missing: int
    """The fewest further places that could decide it."""
    nuisances: tuple[Nuisance, ...]
    usable_dbuvm: float | None
    margin_db: float | None
    """Enorm less the usable field."""
    locations_percent: float | None
    location_correction_db: float | None
    """GE06's combined correction, from 50 % of locations to the service's own percentage."""
    corrected_usable_dbuvm: float | None
    corrected_margin_db: float | None
    """Enorm less the usable field of the corrected nuisance fields."""

    @property
    def usable_is_bound(self) -> bool:
        """Whether the usable fields are only upper bounds, so that the margins are lower bounds."""
        return any(nuisance.upper_bound for nuisance in self.nuisances)


AnySeries = WantedSeries | InterfererSeries
Subject = Campaign | EventSnapshot


@dataclass(frozen=True, kw_only=True)
class ZoneAssessment:
    """A zone, with a series for each of the campaign's transmitters, measured there or not."""

    site: PlannedZone
    wanted: tuple[WantedSeries, ...]
    interferers: tuple[InterfererSeries, ...]
    warnings: tuple[MethodWarning, ...]

    @property
    def series(self) -> tuple[AnySeries, ...]:
        return (*self.wanted, *self.interferers)

    @property
    def measured(self) -> list[AnySeries]:
        return [series for series in self.series if series.entries]

    @property
    def measured_wanted(self) -> list[WantedSeries]:
        return [series for series in self.wanted if series.entries]

    @property
    def interfered(self) -> bool:
        """Whether an interferer was measured here."""
        return any(series.entries for series in self.interferers)


@dataclass(frozen=True)
class AssessedZones:
    """A campaign or an event, with its judged zones. Reports and exports are written from it."""

    subject: Subject
    zones: Iterable[ZoneAssessment]

    @property
    def name(self) -> str:
        return self.subject.name if isinstance(self.subject, Campaign) else ""

    @property
    def visits(self) -> Sequence[Visit]:
        """The visits as they were judged. The subject has them as they are stored."""
        return self.subject.judged_visits if isinstance(self.subject, Campaign) else self.subject.visits

    @property
    def setups(self) -> list[Setup]:
        return list(dict.fromkeys(visit.place.setup for visit in self.visits if visit.place))

    @property
    def chains(self) -> list[Setup]:
        """One setup for each set of instruments and corrections."""
        return list({_chain(setup): setup for setup in self.setups}.values())

    def chain_number(self, setup: Setup) -> int:
        return list(map(_chain, self.chains)).index(_chain(setup)) + 1

    @property
    def services(self) -> list[Setup]:
        """One setup for each Emed."""
        by_emed = {(setup.freq_hz, setup.emed_dbuvm): setup for setup in self.setups if setup.emed_dbuvm}
        return list(by_emed.values())

    @property
    def demo(self) -> bool:
        return any(setup.demo for setup in self.setups)

    def entries(self) -> Iterator[tuple[AnySeries, CheckedVisit]]:
        """Every visit, with the series that it belongs to."""
        for zone in self.zones:
            for series in zone.series:
                for checked in series.entries:
                    yield series, checked


@dataclass(frozen=True)
class CampaignResults(AssessedZones):
    """Every zone of a campaign, in the plan's order."""

    subject: Campaign
    zones: tuple[ZoneAssessment, ...]

    @property
    def campaign(self) -> Campaign:
        return self.subject


def counted_visits(visits: Sequence[CheckedVisit]) -> list[CheckedVisit]:
    return [visit for visit in visits if visit.status is VisitStatus.COUNTED]


def admitted_visits(visits: Sequence[CheckedVisit]) -> list[CheckedVisit]:
    """The visits that belong to the zone, whether or not they came to a verdict."""
    return [visit for visit in visits if visit.status not in (VisitStatus.EXCLUDED, VisitStatus.ANOMALOUS)]


def zone_verdict(zone: ZoneAssessment) -> str:
    """One word for a zone: the verdict that its measured services share."""
    verdicts = {wanted.result.verdict for wanted in zone.measured_wanted}
    if not verdicts:
        return "unmeasured"
    return verdicts.pop() if len(verdicts) == 1 else "mixed"


def _chain(setup: Setup) -> tuple[object, ...]:
    """What makes two setups the same set of instruments in a report."""
    instruments = (setup.equipment, setup.receiver, setup.calibration, setup.full_scale_dbuv, setup.software)
    corrections = (setup.freq_hz, setup.antenna_factor_db, setup.cable_loss_db)
    uncertainty = (setup.uncertainty_db, setup.heat_error_db, setup.heat_cause)
    errors = (setup.receiver_error_db, setup.antenna_error_db, setup.cable_error_db)
    readings = (setup.bandwidth_hz, setup.reading_s, setup.rbw_hz, setup.from_table)
    return instruments, setup.instruments, corrections, uncertainty, errors, readings
