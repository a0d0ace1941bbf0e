"""The map's answers, first load and memory: `python -m benchmarks.map`.

The survey has 5,000 places in 500 zones. The outlines are those round Norway, with its long coast.
"""

import math
import os
import sys
import time
from dataclasses import replace
from random import Random

from benchmarks.post import memory_mb
from core.method.estimators.geodesy import destination
from core.model.campaign import PlannedZone
from tests.support.browser import phone, served
from tests.support.campaigns import CENTRE, OURS, campaign, visits
from tests.web.pages.test_map import map_app, standing_survey
from web.pages.map import Crew

ZONES, PLACES_IN_A_ZONE = 500, 10
MOST_MS, MOST_KB, MOST_MB = 200, 500, 10
SCREENS = {"phone": (360, 640), "desktop": (1800, 1000)}


def large_campaign():
    chance = Random(1)
    covered, not_covered = visits(OURS, [60, 50])
    sites, made = [], []
    for number in range(ZONES):
        centre = destination(CENTRE, chance.uniform(0, 360), 30e3 * chance.random() ** 0.5)
        sites.append(PlannedZone(name=f"Zone {number}", **centre._asdict()))
        for label in range(1, PLACES_IN_A_ZONE + 1):
            point = destination(centre, 137.5 * label, 15 * label**0.5)
            visit = covered if chance.random() < 0.7 else not_covered
            made.append(replace(visit, zone=sites[-1].name, label=str(label), **point._asdict()))
    return campaign([replace(visit, azimuth_deg=None) for visit in made], sites=tuple(sites))


def outlines_path(zoom, width, height):
    """What the page asks for at 60° N 10° E: twice the screen each way."""
    pixel_deg = 360 / 256 / 2**zoom
    across, up = min(width * pixel_deg, 500), height * pixel_deg * math.cos(math.radians(60))
    return f"/map/outlines?zoom={zoom}&box={10 - across},{max(60 - up, -86)},{10 + across},{min(60 + up, 86)}"


def answer_ms(client, path):
    """The processor's time, which other work on the machine does not lengthen."""
    began_s = time.process_time()
    assert client.get(path, headers={"Accept-Encoding": "gzip"}).status_code == 200
    return 1e3 * (time.process_time() - began_s)


def first_load_kb(app):
    with served(app) as url, phone() as page:
        responses = []
        page.on("response", lambda response: responses.append(response))
        page.goto(f"{url}map")
        page.locator(".with-land").wait_for()
        return sum(int(response.headers["content-length"]) for response in responses) / 1e3


def main():
    app = map_app(survey=standing_survey(large_campaign(), Crew(CENTRE, 0)))
    client = app.test_client()
    times_ms = {"page": answer_ms(client, "/map")}
    before_mb = memory_mb(os.getpid(), "VmRSS")
    for name, size in SCREENS.items():
        slowest_ms = max(answer_ms(client, outlines_path(zoom, *size)) for zoom in range(10, 1, -1))
        times_ms[f"slowest outlines, {name}"] = slowest_ms
    grown_mb = memory_mb(os.getpid(), "VmRSS") - before_mb
    times_ms["state after a change"] = answer_ms(client, "/map/state")
    times_ms |= {path: answer_ms(client, f"/map/{path}") for path in ("state", "features", "popup/0/1")}
    load_kb = first_load_kb(app)
    for name, time_ms in times_ms.items():
        print(f"{name}: {time_ms:.0f} ms")
    print(f"first load: {load_kb:.0f} kB; memory of the outlines: {grown_mb:.1f} MB")
    return max(times_ms.values()) > MOST_MS or load_kb > MOST_KB or grown_mb > MOST_MB


if __name__ == "__main__":
    sys.exit(main())
