"""A visit as it begins: what the crew states of it, and what the navigator knows."""

from dataclasses import dataclass, replace

from core.method.rcc.azimuth import true_azimuth_deg
from core.model.campaign import Visit
from core.model.position import PHONE
from edge.instrument.navigation import Navigator


@dataclass(frozen=True, kw_only=True)
class Observation:
    """What the crew states of a place. With no azimuth, the compass is read."""

    azimuth_deg: float | None = None
    true_north: bool = False
    height_m: float | None = None
    on_roof: bool = False
    obstructed: bool = False
    alone: bool = False
    notes: str | None = None


def with_observation(visit: Visit, observation: Observation) -> Visit:
    return replace(
        visit,
        height_m=observation.height_m,
        on_roof=observation.on_roof,
        obstructed=observation.obstructed,
        alone=observation.alone,
        notes=observation.notes,
    )


def with_position(visit: Visit, navigator: Navigator) -> Visit:
    phone_fix = navigator.phone.fix()
    location = navigator.location()
    if not location:
        return visit
    visit = replace(visit, lat=location.lat, lon=location.lon, alt_m=location.alt_m)
    if location.fix != PHONE:
        return visit
    return replace(visit, fix=PHONE, accuracy_m=phone_fix.accuracy_m if phone_fix else None)


def with_azimuth(
    visit: Visit, observation: Observation, navigator: Navigator, declination_deg: float | None
) -> Visit:
    """Add the azimuth that the crew typed, or else the compass's, or else the phone's."""
    if observation.azimuth_deg is not None:
        visit = replace(visit, compass="typed", compass_deg=observation.azimuth_deg)
        is_true = observation.true_north
    elif heading := navigator.heading():
        visit = replace(visit, compass="nmea", compass_deg=heading.heading_deg)
        is_true = heading.true_north
    elif phone := navigator.phone.heading():
        visit = replace(
            visit, compass=PHONE, compass_deg=phone.heading_deg, compass_error_deg=phone.error_deg
        )
        is_true = False
    else:
        return visit
    declination_deg = 0.0 if is_true else declination_deg
    azimuth_deg = true_azimuth_deg(visit.compass_deg, declination_deg, visit.lobe_deg)
    return replace(visit, declination_deg=declination_deg, azimuth_deg=azimuth_deg)


def without_azimuth(visit: Visit) -> Visit:
    unread = replace(visit, compass=None, compass_deg=None, compass_error_deg=None)
    return replace(unread, declination_deg=None, azimuth_deg=None)
