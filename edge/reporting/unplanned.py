"""The places that `measure` stored, which have no plan, seen as a campaign."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from core.method.estimators.geodesy import box_centre
from core.method.rcc.assessment import assess_zone
from core.method.rcc.series import with_median_position
from core.model.campaign import Campaign, PlannedZone, Visit
from core.model.campaign_results import AssessedZones, ZoneAssessment
from core.model.results import Place
from core.model.setup import Setup
from core.model.transmitter import Transmitter
from storage import campaigns
from storage.readings import Store


class StreamedResults(AssessedZones):
    """The results of more unplanned places than should be held at once. It serves exports, but no report."""

    def __init__(self, store: Store) -> None:
        self._setups = campaigns.unplanned_setups(store)
        super().__init__(Campaign(), _StoredZones(store, _transmitters(self._setups)))

    @property
    def setups(self) -> list[Setup]:
        return self._setups


@dataclass(frozen=True)
class _StoredZones:
    """Reads and judges one zone at a time, whenever it is iterated."""

    store: Store
    transmitters: list[Transmitter]

    def __iter__(self) -> Iterator[ZoneAssessment]:
        for places in campaigns.unplanned_places_by_zone(self.store):
            visits = [_stored_visit(self.store, serial, place) for serial, place in places]
            yield assess_zone(_zone_of(visits), self.transmitters, visits)


def from_store(store: Store, limit: int | None = None) -> Campaign:
    """The places that `measure` stored, as a campaign: all, or the first so many."""
    places = list(islice(campaigns.unplanned_places(store), limit))
    transmitters = _transmitters(place.setup for _, place in places)
    return campaign_of(transmitters, [_stored_visit(store, serial, place) for serial, place in places])


def _stored_visit(store: Store, serial: int, place: Place) -> Visit:
    readings = list(store.each_reading(place.id, envelopes=False))
    time = readings[0].time if readings else None
    zone = campaigns.unplanned_zone_name(serial, place)
    visit = Visit(serial=serial, zone=zone, label=str(serial), transmitter=transmitter_of(place.setup).name)
    return with_median_position(replace(visit, time=time, place=place), readings)


def transmitter_of(setup: Setup) -> Transmitter:
    """The transmitter, as far as a setup knows it. Its name keeps apart places that have different Emeds."""
    name = frequency_name(setup)
    if setup.mode:
        name += f", {setup.mode}"
    if setup.emed_dbuvm is not None:
        name += f", Emed {setup.emed_dbuvm:.2f}"
    return Transmitter(
        name=name, freq_hz=setup.freq_hz, width_hz=setup.width_hz, channel=setup.channel, mode=setup.mode
    )


def frequency_name(setup: Setup) -> str:
    return f"{setup.freq_hz / 1e6:.9g} MHz"


def _transmitters(setups: Iterable[Setup]) -> list[Transmitter]:
    """The setups' transmitters, one of each name."""
    return list({transmitter.name: transmitter for transmitter in map(transmitter_of, setups)}.values())


def campaign_of(transmitters: Sequence[Transmitter], visits: Sequence[Visit]) -> Campaign:
    visits_by_zone = defaultdict[str, list[Visit]](list)
    for visit in visits:
        visits_by_zone[visit.zone].append(visit)
    zones = tuple(map(_zone_of, visits_by_zone.values()))
    return Campaign(transmitters=tuple(transmitters), sites=zones, visits=tuple(visits))


def _zone_of(visits: Sequence[Visit]) -> PlannedZone:
    """The zone that these visits share. It lies in the middle of their positions."""
    points = [visit.point for visit in visits if visit.point]
    lat, lon = box_centre(points) if points else (None, None)
    return PlannedZone(name=visits[0].zone, lat=lat, lon=lon)
