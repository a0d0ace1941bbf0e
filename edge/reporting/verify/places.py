"""Working places and zones out again, from each reading's U, σsp and flags, and from the settings."""

from collections.abc import Iterable
from dataclasses import replace

from core.method.rcc.assessment import assess
from core.method.rcc.azimuth import true_azimuth_deg
from core.method.rcc.reading import with_fields
from core.method.rcc.verdicts import judge_place, judge_zone
from core.model.campaign import Campaign
from core.model.campaign_results import WantedSeries, admitted_visits
from core.model.message import Message
from core.model.results import Place, PlaceResult, Zone
from core.model.setup import Setup
from edge.config.chain import Chain
from edge.config.service import Service
from edge.config.setup import SOFTWARE, as_interferer, make_setup
from edge.reporting.verify.verification import Verification
from storage.readings import Store
from storage.row_names import RowNames


class PlaceCheck:
    """Takes a place at a time, since a post has too many to hold at once. Places come before their zones."""

    def __init__(self, store: Store, verification: Verification) -> None:
        self._store, self._verification = store, verification
        self._names = RowNames(store)
        self._zones_with_faults = set[int | None]()
        self._rejudged: dict[int, Place] = {}

    def check_places(self, places: Iterable[Place]) -> None:
        setups: dict[Setup, None] = {}  # as an ordered set
        for place in places:
            self._check_place(place)
            setups[place.setup] = None
        self._check_setups(setups)

    def check_campaign(self, campaign: Campaign) -> None:
        """Check each azimuth, and judge each zone from its visits, whichever places are stored as in it."""
        for visit in campaign.visits:
            azimuth_deg = true_azimuth_deg(visit.compass_deg, visit.declination_deg, visit.lobe_deg)
            if visit.compass_deg is not None or not _is_from_table(visit.place):
                where = Message("verify.visit", label=visit.label, zone=visit.zone)
                self._verification.compare_value(where, "azimuth_deg", visit.azimuth_deg, azimuth_deg)
        self._rejudged |= {place.id: place for place in campaign.rejudged}
        self._check_setups(dict.fromkeys(place.setup for place in campaign.rejudged))
        stored = {(zone.name, zone.transmitter): zone for zone in self._store.zones(campaign_id=campaign.id)}
        for assessed in assess(campaign).zones:
            for series in assessed.measured:
                if isinstance(series, WantedSeries):
                    zone = stored.pop((assessed.site.name, series.transmitter.name), None)
                    self._check_planned_zone(assessed.site.name, zone, series)
                elif any(entry.visit.place and entry.visit.place.zone_id for entry in series.entries):
                    self._verification.add_fault(Message("verify.wrong_places", zone=assessed.site.name))
        for zone in stored.values():
            self._verification.add_fault(Message("verify.wrong_places", zone=str(zone.name)))

    def check_unplanned_zones(self) -> None:
        for zone in self._store.zones(campaign_id=None):
            places = list(self._store.places_in_zone(zone.id))
            self._check_zone(zone, places)
            if zone.transmitter is not None:
                self._verification.add_fault(Message("verify.wrong_places", zone=str(zone.name)))

    def _check_setups(self, setups: Iterable[Setup]) -> None:
        for setup in setups:
            where = Message("verify.setup", freq_mhz=setup.freq_hz / 1e6)
            self._verification.compare(where, setup, _plan_again(setup))

    def _check_place(self, place: Place) -> None:
        verification, faults_before = self._verification, self._verification.fault_count
        readings = []
        for number, stored in enumerate(self._store.each_reading(place.id, envelopes=False), 1):
            computed = with_fields(stored, place.setup)
            if computed != stored:
                where = Message("verify.reading_of", number=number, place=self._names.place(place.id))
                verification.compare(where, stored, computed)
            readings.append(computed)
        result = judge_place(readings, place.setup, place.result.signals)
        if result != place.result:
            verification.compare(self._names.place(place.id), place.result, result)
        if verification.fault_count > faults_before:
            self._zones_with_faults.add(place.zone_id)
        verification.readings += len(readings)
        verification.places += 1

    def _check_planned_zone(self, name: str, zone: Zone | None, series: WantedSeries) -> None:
        """A zone is stored once it has an admitted place, and holds just those."""
        admitted = [entry.visit.place for entry in admitted_visits(series.entries) if entry.visit.place]
        places = list(self._store.places_in_zone(zone.id)) if zone else []
        places = [self._rejudged.get(place.id, place) for place in places]
        in_a_zone = [entry.visit.place for entry in series.entries if entry.visit.place]
        in_a_zone = [place for place in in_a_zone if place.zone_id is not None]
        if not _ids(admitted) == _ids(places) == _ids(in_a_zone):
            self._verification.add_fault(Message("verify.wrong_places", zone=name))
        if zone:
            self._check_zone(zone, places)
        if zone and _ids(admitted) != _ids(places):
            self._verification.compare(Message("verify.zone", name=name), zone.result, series.result)

    def _check_zone(self, zone: Zone, places: list[Place]) -> None:
        where = Message("verify.zone", name=str(zone.name))
        result = judge_zone([self._true_result(place) for place in places])
        self._verification.compare(where, zone.result, result)
        for name in ("freq_hz", "mode", "emed_dbuvm"):
            for value in {getattr(place.setup, name) for place in places}:
                self._verification.compare_value(where, name, getattr(zone, name), value)
        if places and places[-1].setup.software == SOFTWARE:  # an earlier release had other sentences
            self._verification.compare_value(where, "reason", zone.result.reason, result.reason)
        self._verification.zones += 1

    def _true_result(self, place: Place) -> PlaceResult:
        """The stored result serves if all the zone's places have been found right."""
        if place.zone_id not in self._zones_with_faults or place.id in self._rejudged:
            return place.result
        readings = [with_fields(reading, place.setup) for reading in self._store.readings(place.id)]
        return judge_place(readings, place.setup, place.result.signals)


def _ids(places: Iterable[Place]) -> set[int]:
    return {place.id for place in places}


def _is_from_table(place: Place | None) -> bool:
    """A table states the true azimuth, and no compass reading."""
    return bool(place and place.setup.from_table)


def _plan_again(setup: Setup) -> Setup:
    """The setup with its C/N and Emed worked out again from its mode and reception."""
    if not setup.mode:
        return setup
    service = Service(
        setup.mode,
        reception=setup.reception or "fixed",
        locations_percent=setup.locations_percent or 95,
        noise_figure_db=setup.budget_noise_figure_db,
        gain_dbd=setup.budget_gain_dbd,
        feeder_loss_db=setup.budget_feeder_loss_db,
    )
    again = make_setup(setup.tuning, service, Chain())
    if setup.interferer:
        again = as_interferer(again)
    planned = {name: getattr(again, name) for name in ("cn_gauss_db", "cn_rayleigh_db", "emed_dbuvm")}
    return replace(setup, **planned)
