"""How often the 95 % ellipse holds the transmitter, by geometry and by kind of error.

Each case is a table of places, and goes the way of `dvbfield zones --json`. The transmitter is anywhere
between 80° S and 80° N.
"""

import io
import json
import sys
import tempfile
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from core.model.position import Point
from edge.cli import cli
from tests.support import bearings
from tests.support.command import MODE

Ways = list[list[float]]
"""Each zone's direction and distance from the transmitter."""


@dataclass(frozen=True)
class Scenario:
    """The errors are standard deviations, but for the reflection, which turns the first zone's bearing."""

    name: str
    ways: Callable[[np.random.Generator], Ways] = bearings.zones_all_round
    places: int = 1
    zone_error_deg: float = 5
    place_error_deg: float = 0
    common_error_deg: float = 0
    reflection_deg: float = 0


def fan(zones: int, width_deg: float) -> Callable[[np.random.Generator], Ways]:
    return lambda random: [[direction_deg, 50e3] for direction_deg in np.linspace(0, width_deg, zones)]


SCENARIOS = [
    Scenario("2 to 6 zones, all round"),
    Scenario("2 to 6 zones, within 90°", partial(bearings.zones_all_round, sector_deg=90)),
    *(Scenario(f"2 zones, {angle_deg}° apart", fan(2, angle_deg)) for angle_deg in (90, 45, 30, 20, 10, 170)),
    Scenario("2 zones at 10 and 100 km", lambda random: [[0, 10e3], [90, 100e3]]),
    Scenario("3 zones over 60°", fan(3, 60)),
    Scenario("6 zones over 60°", fan(6, 60)),
    Scenario("10 places, 5° shared and 2° each", places=10, place_error_deg=2),
    Scenario("10 places, 5° each", places=10, zone_error_deg=0, place_error_deg=5),
    Scenario("3° more, shared by all zones", common_error_deg=3),
    Scenario("8° in place of 5°", zone_error_deg=8),
    Scenario("3 zones over 120°, one 30° off", fan(3, 120), reflection_deg=30),
]


def trial(scenario: Scenario, random: np.random.Generator, table: Path) -> bool | None:
    """Whether the ellipse holds the transmitter; None if there is no position."""
    source, ways = bearings.anywhere(random), scenario.ways(random)
    zones_off_deg = random.normal(
        random.normal(0, scenario.common_error_deg), scenario.zone_error_deg, len(ways)
    )
    zones_off_deg[0] += scenario.reflection_deg
    zones = []
    for number, (way, off_deg) in enumerate(zip(ways, zones_off_deg, strict=True)):
        places_off_deg = random.normal(off_deg, scenario.place_error_deg, scenario.places)
        zones.append(bearings.zone_visits(f"Z{number}", way, places_off_deg, source=source))
    bearings.write_table(table, bearings.campaign_of_zones(*zones))
    with redirect_stdout(io.StringIO()) as printed:
        cli.main(["zones", str(table), "--channel", "40", *MODE, "--json"], standalone_mode=False)
    (found,) = json.loads(printed.getvalue())["positions"]
    if found["refusal"]:
        return None
    axes = found["semi_major_m"], found["semi_minor_m"], found["major_axis_deg"]
    return bool(bearings.holds(source, Point(found["lat"], found["lon"]), *axes))


def main(cases: int = 1000, first_seed: int = 100) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for seed, scenario in enumerate(SCENARIOS, first_seed):
            random = np.random.default_rng(seed)
            outcomes = [trial(scenario, random, Path(folder, "places.csv")) for _ in range(cases)]
            held, missed, refused = (outcomes.count(outcome) for outcome in (True, False, None))
            share = f"{100 * held / (held + missed):.1f} %" if held + missed else "none"
            print(f"{scenario.name}: {refused} refused, {missed} missed, {held} held ({share})", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
