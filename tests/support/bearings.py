"""Transmitters at known positions, and the bearings that zones take to them. The truth is geographiclib's."""

from dataclasses import replace

import numpy as np
from geographiclib.geodesic import Geodesic

from core.model.campaign import PlannedZone
from core.model.position import Point
from core.model.triangulation import MeasuredBearing
from tests.support.campaigns import OURS, THEIRS, campaign, visits

SOURCE = Point(54.1, 28.2)
UNKNOWN = replace(THEIRS, name="Unknown", lat=None, lon=None)
THREE_SIDES = {"West": (265, 40e3), "South": (190, 30e3), "Lake": (320, 55e3)}
"""Each zone's direction and distance from the source."""


def away(start, direction_deg, distance_m):
    line = Geodesic.WGS84.Direct(*start, direction_deg, distance_m)
    return Point(line["lat2"], line["lon2"])


def azimuth_deg(start, end):
    return Geodesic.WGS84.Inverse(*start, *end)["azi1"] % 360


def apart_m(first, second):
    return Geodesic.WGS84.Inverse(*first, *second)["s12"]


def bearing_to(source, direction_deg, distance_m, off_deg=0.0, error_deg=5.0):
    point = away(source, direction_deg, distance_m)
    measured_deg = (azimuth_deg(point, source) + off_deg) % 360
    return MeasuredBearing(point=point, azimuth_deg=measured_deg, error_deg=error_deg)


def holds(point, centre, semi_major_m, semi_minor_m, major_axis_deg):
    """Inside an ellipse, the ways to its two foci are together no longer than its long axis."""
    to_focus_m = (semi_major_m**2 - semi_minor_m**2) ** 0.5
    foci = [away(centre, major_axis_deg + turn_deg, to_focus_m) for turn_deg in (0, 180)]
    return sum(apart_m(focus, point) for focus in foci) <= 2 * semi_major_m


def anywhere(random):
    return Point(random.uniform(-80, 80), random.uniform(-180, 180))


def zones_all_round(random, sector_deg=360):
    """The directions and distances from a transmitter of 2 to 6 zones, 5 to 150 km away."""
    count = random.integers(2, 7)
    return np.column_stack([random.uniform(0, sector_deg, count), random.uniform(5e3, 150e3, count)]).tolist()


def zone_visits(name, way, off_deg=(0,), *, transmitter=UNKNOWN, source=SOURCE, **stated):
    """A place for each of `off_deg`, 6 m apart, whose azimuth is that far from the true one."""
    made = visits(transmitter, [50] * len(off_deg), zone=name, **stated)
    for number, visit in enumerate(made):
        point = away(away(source, *way), 0, 6 * number)
        measured_deg = (azimuth_deg(point, source) + off_deg[number]) % 360
        yield replace(visit, azimuth_deg=measured_deg, **point._asdict())


def campaign_of_zones(*zones, transmitters=(OURS, UNKNOWN), exclusions=()):
    """Each zone is planned at its first place."""
    zones = [list(zone) for zone in zones]
    sites = {first.zone: PlannedZone(name=first.zone, lat=first.lat, lon=first.lon) for first, *_ in zones}
    return campaign(*zones, transmitters=transmitters, sites=tuple(sites.values()), exclusions=exclusions)


def located_campaign(*others, interferer=UNKNOWN, source=SOURCE):
    """Three zones of three places, whose median azimuths meet exactly at the source."""
    zones = [
        zone_visits(name, way, (-2, 0, 2), transmitter=interferer, source=source)
        for name, way in THREE_SIDES.items()
    ]
    return campaign_of_zones(*zones, transmitters=(OURS, interferer, *others))


def write_table(path, made, azimuth_column="azimuth_deg"):
    """A campaign's places, as another instrument would give them."""
    rows = [
        f"{v.zone},{v.label},interferer,{v.lat:.7f},{v.lon:.7f},50,2,{v.azimuth_deg:.4f}" for v in made.visits
    ]
    path.write_text("\n".join([f"zone,place,role,lat,lon,e_dbuvm,sigma_sp_db,{azimuth_column}", *rows]))
    return path
