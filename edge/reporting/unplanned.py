"""Places with no plan, seen as a campaign: those of `measure`, and those of another instrument."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from core.method.estimators.geodesy import box_centre
from core.method.rcc.assessment import assess_zone
from core.method.rcc.reading import with_fields
from core.method.rcc.series import with_median_position
from core.method.rcc.verdicts import judge_place
from core.method.tables.carrier_to_noise import parse_mode
from core.model.campaign import Campaign, PlannedZone, Visit
from core.model.campaign_results import AssessedZones, ZoneAssessment
from core.model.channel import Channel
from core.model.errors import InputError
from core.model.flags import Flag
from core.model.message import Message
from core.model.reading import Reading
from core.model.results import Place
from core.model.setup import Setup
from core.model.transmitter import Transmitter
from edge.config.chain import Chain
from edge.config.service import Service
from edge.config.setup import as_interferer, make_setup
from edge.importers.places import StatedPlace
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
    return _campaign(transmitters, [_stored_visit(store, serial, place) for serial, place in places])


def from_table(
    places: Sequence[StatedPlace],
    channel: Channel,
    service: Service,
    unwanted: str | None,
    limit_dbuvm: float | None,
) -> Campaign:
    """The places of a user's table, as a campaign. `unwanted` and `limit_dbuvm` override what the rows say.

    Wanted rows of another frequency are left out. Interferers are normalised for the wanted mode.
    """
    visits: list[Visit] = []
    transmitters: dict[str, Transmitter] = {}
    no_corrections = Chain(full_scale_dbuv=0, antenna_factor_db=0)
    setups = {
        freq_hz: make_setup(replace(channel, freq_hz=freq_hz or channel.freq_hz), service, no_corrections)
        for freq_hz in {None, *(place.freq_hz for place in places)}
    }
    for place in places:
        setup = setups[place.freq_hz]
        transmitter = _transmitter(setup)
        if place.interferer:
            setup = as_interferer(setup)
            transmitter = replace(
                transmitter,
                name=_frequency_name(setup),
                interferer=True,
                mode=unwanted or place.mode or parse_mode(service.mode).standard,
                limit_dbuvm=place.limit_dbuvm if limit_dbuvm is None else limit_dbuvm,
            )
        elif setup.freq_hz != channel.freq_hz:
            continue
        transmitter = replace(transmitter, name=place.transmitter or transmitter.name)
        if transmitters.setdefault(transmitter.name, transmitter) != transmitter:
            raise InputError(Message("campaign.transmitter_differs", line=place.line, name=transmitter.name))
        visits.append(_stated_visit(len(visits) + 1, place, transmitter, setup))
    declared = list(transmitters.values())
    if all(transmitter.interferer for transmitter in declared):
        declared.append(_transmitter(setups[None]))
    return _campaign(declared, visits)


def _stored_visit(store: Store, serial: int, place: Place) -> Visit:
    readings = list(store.each_reading(place.id, envelopes=False))
    time = readings[0].time if readings else None
    zone = campaigns.unplanned_zone_name(serial, place)
    visit = Visit(serial=serial, zone=zone, label=str(serial), transmitter=_transmitter(place.setup).name)
    return with_median_position(replace(visit, time=time, place=place), readings)


def _stated_visit(serial: int, place: StatedPlace, transmitter: Transmitter, setup: Setup) -> Visit:
    reading = Reading(
        time="",
        time_source="recording",
        duration_s=setup.reading_s,
        u_dbuv=place.e_dbuvm,
        sigma_sp_db=None if place.upper_bound else place.sigma_sp_db,
        flags=(Flag.NO_SIGNAL,) if place.upper_bound else (),
    )
    result = replace(judge_place([with_fields(reading, setup)], setup), complete=True)
    judged = Place(id=serial, source=f"line {place.line}", setup=setup, result=result)
    visit = Visit(serial=serial, zone=place.zone, label=place.label, transmitter=transmitter.name)
    lat, lon = place.point or (None, None)
    return replace(visit, lat=lat, lon=lon, azimuth_deg=place.azimuth_deg, alone=place.alone, place=judged)


def _transmitter(setup: Setup) -> Transmitter:
    """The transmitter, as far as a setup knows it. Its name keeps apart places that have different Emeds."""
    name = _frequency_name(setup)
    if setup.mode:
        name += f", {setup.mode}"
    if setup.emed_dbuvm is not None:
        name += f", Emed {setup.emed_dbuvm:.2f}"
    return Transmitter(
        name=name, freq_hz=setup.freq_hz, width_hz=setup.width_hz, channel=setup.channel, mode=setup.mode
    )


def _frequency_name(setup: Setup) -> str:
    return f"{setup.freq_hz / 1e6:.9g} MHz"


def _transmitters(setups: Iterable[Setup]) -> list[Transmitter]:
    """The setups' transmitters, one of each name."""
    return list({transmitter.name: transmitter for transmitter in map(_transmitter, setups)}.values())


def _campaign(transmitters: Sequence[Transmitter], visits: Sequence[Visit]) -> Campaign:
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
