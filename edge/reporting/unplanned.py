"""Places with no plan, seen as a campaign: those of `measure`, and those of another instrument."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from core.method.estimators.geodesy import middle
from core.method.rcc.reading import with_fields
from core.method.rcc.series import with_median_position
from core.method.rcc.verdicts import judge_place
from core.method.tables.carrier_to_noise import parse_mode
from core.model.campaign import Campaign, PlannedZone, Visit
from core.model.channel import Channel
from core.model.errors import InputError
from core.model.flags import Flag
from core.model.position import Point
from core.model.reading import Reading
from core.model.results import Place
from core.model.setup import Setup
from core.model.transmitter import Transmitter
from edge.config.setup import Chain, Service, as_interferer, make_setup
from edge.importers.places import StatedPlace
from storage.readings import Store

_NO_CORRECTIONS = Chain(full_scale_dbuv=0, antenna_factor_db=0)


def from_store(store: Store, limit: int | None = None) -> Campaign:
    """The first so many places. One that is in no zone is given a zone of its own."""
    transmitters, visits = dict[str, Transmitter](), []
    for serial, place in enumerate(list(store.unplanned_places())[:limit], 1):
        transmitter, readings = _transmitter(place.setup), store.readings(place.id)
        transmitters[transmitter.name] = transmitter
        visit = Visit(
            serial=serial,
            zone=place.zone or f"#{serial}",
            label=str(serial),
            transmitter=transmitter.name,
            time=readings[0].time if readings else None,
            place=place,
        )
        visits.append(with_median_position(visit, readings))
    return _campaign(list(transmitters.values()), visits)


def from_table(
    places: Sequence[StatedPlace],
    channel: Channel,
    service: Service,
    unwanted: str | None,
    limit_dbuvm: float | None,
) -> Campaign:
    """Wanted rows of another frequency are left out. Interferers are normalised for the wanted mode.

    `unwanted` and `limit_dbuvm` override what the rows say.
    """
    visits, transmitters = list[Visit](), dict[str, Transmitter]()
    setups = {
        freq_hz: make_setup(replace(channel, freq_hz=freq_hz or channel.freq_hz), service, _NO_CORRECTIONS)
        for freq_hz in {None, *(place.freq_hz for place in places)}
    }
    for place in places:
        setup = setups[place.freq_hz]
        transmitter = _transmitter(setup)
        if place.interferer:
            setup = as_interferer(setup)
            transmitter = replace(
                transmitter,
                name=f"{setup.freq_hz / 1e6:.9g} MHz",
                interferer=True,
                mode=unwanted or place.mode or parse_mode(service.mode).standard,
                limit_dbuvm=place.limit_dbuvm if limit_dbuvm is None else limit_dbuvm,
            )
        elif setup.freq_hz != channel.freq_hz:
            continue
        transmitter = replace(transmitter, name=place.transmitter or transmitter.name)
        if transmitters.setdefault(transmitter.name, transmitter) != transmitter:
            raise InputError(
                f'line {place.line}: "{transmitter.name}" had another role, channel, mode or limit above; '
                "name each transmitter differently"
            )
        visits.append(_stated_visit(len(visits) + 1, place, transmitter, setup))
    has_wanted = not all(one.interferer for one in transmitters.values())
    return _campaign([*transmitters.values(), *[_transmitter(setups[None])] * (not has_wanted)], visits)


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
    return Visit(
        serial=serial,
        zone=place.zone,
        label=place.label,
        transmitter=transmitter.name,
        **_where(place.point),
        azimuth_deg=place.azimuth_deg,
        alone=place.alone,
        place=Place(id=serial, source=f"line {place.line}", setup=setup, result=result),
    )


def _transmitter(setup: Setup) -> Transmitter:
    """What the setup knows of it. Places that are held against different Emeds must not mix."""
    emed = None if setup.emed_dbuvm is None else f"Emed {setup.emed_dbuvm:.2f}"
    return Transmitter(
        name=", ".join(filter(None, [f"{setup.freq_hz / 1e6:.9g} MHz", setup.mode, emed])),
        freq_hz=setup.freq_hz,
        width_hz=setup.width_hz,
        channel=setup.channel,
        mode=setup.mode,
    )


def _campaign(transmitters: Sequence[Transmitter], visits: Sequence[Visit]) -> Campaign:
    points = defaultdict[str, list[Point]](list)
    for visit in visits:
        points[visit.zone] += [visit.point] if visit.point else []
    sites = (
        PlannedZone(name=name, **_where(middle(some) if some else None)) for name, some in points.items()
    )
    return Campaign(transmitters=tuple(transmitters), sites=tuple(sites), visits=tuple(visits))


def _where(point: Point | None) -> dict[str, Any]:
    return point._asdict() if point else {}
