"""A post under `dvbfield start`, on the emulated dongle: each page's time and weight, and the memory."""

import re
import tempfile
import time
from html import unescape
from pathlib import Path
from urllib.parse import urlsplit

import tomlkit

from benchmarks.memory import family, memory_mb
from benchmarks.post_month import DAYS, READINGS_A_DAY, SWELL_H, repeat, run_fast
from edge.config.passwords import write_password
from storage.history import SPANS
from tests.support.browser import PHONE, chromium
from tests.support.command import answer, serving
from tests.support.posts import INTERFERER, WANTED, events_in
from tests.support.records import execute
from tests.support.scenes import dongle

UNIT, PASSWORD = 301, "a password to measure with"
MOST_MS, MOST_KB, MOST_MB = 200, 500, 170
FIRST_ROUND_S = 300
NOT_FOLLOWED = re.compile(r"/(static|language|logout|evidence|export|public-key|events/.+/)")
SETTINGS = {
    "device": {"role": "post"},
    "post": {"name": "Hill"},
    "receiver": {"source": "rtlsdr", "calibration": "calibration.json"},
    "antenna": {"factor_db": 14},
    "position": {"lat": 53.9, "lon": 27.5},
    "channels": [{"channel": 40, "role": "interferer"}, WANTED | {"channel": 42}],
    "transmitters": [INTERFERER],
}


def appliance(_):
    """It needs no other part. Its month is copies of six hours, with one of three channels uncalibrated."""
    with tempfile.TemporaryDirectory() as name, chromium() as browser:
        folder = Path(name)
        db = prepare(folder)
        ((rounds,),) = execute(db, "SELECT max(id) FROM places")
        air = dongle("dvbt2-32k-a@626:60", unit=UNIT)  # a 32K signal takes the most memory
        with serving("start", "--data", folder, prefix=air) as (process, url):
            wait_for_a_round(db, rounds)
            url = url.replace("http:", "https:").rstrip("/")
            visitor = {"ignore_https_errors": True, "viewport": PHONE, "base_url": url}
            visitor["storage_state"] = logged_in(browser, visitor)
            paths = ["/", f"/events/{events_in(db, 'interference')[0].uuid}/report/ru"]
            paths += [f"/history/{watch_id}/{span}" for watch_id in (1, 2, 3) for span in SPANS]
            times_ms = {code: answer_times_ms(browser, visitor, code, paths) for code in ("ru", "en")}
            weights_kb = {path: first_load_kb(browser, visitor, path) for path in to_weigh(times_ms["ru"])}
            wait_for_a_round(db, execute(db, "SELECT max(id) FROM places")[0][0])  # with every page loaded
            peaks_mb = [memory_mb(pid, "VmHWM") for pid in family(process.pid)[1:]]
        print(f"{rounds:,} rounds, {db.stat().st_size / 1e9:.1f} GB")
    for code, by_path in times_ms.items():
        print(f"The first request for each page in {code}, ms: {listed(by_path)}")
    print(f"The first load with an empty cache, kB: {listed(weights_kb)}")
    print(f"Peak memory, post and receiver: {' + '.join(f'{mb:.0f}' for mb in peaks_mb)} MB")
    slowest_ms = max(ms for by_path in times_ms.values() for ms in by_path.values())
    return slowest_ms <= MOST_MS and max(weights_kb.values()) < MOST_KB and sum(peaks_mb) <= MOST_MB


def prepare(folder):
    """Fill a data folder as its owner would have, and give its database."""
    db = folder / "readings.db"
    run_fast(db, READINGS_A_DAY * SWELL_H // 24, uncalibrated=[42])
    repeat(db, DAYS * 24 // SWELL_H - 1, hours_apart=SWELL_H)
    calibrate = ["calibrate", "rtlsdr", "--channel", 40, "--calibration", folder / "calibration.json"]
    answer(*calibrate, "--terminated", prefix=dongle(unit=UNIT))
    answer(*calibrate, "--level-dbuv", 60, prefix=dongle("dvbt-2k@626:60", unit=UNIT))
    write_password(folder / "password.hash", PASSWORD)
    (folder / "station.toml").write_text(tomlkit.dumps(SETTINGS))
    return db


def wait_for_a_round(db, after_id):
    """The stations are identified at a round's end, and that is the post's peak."""
    deadline_s = time.monotonic() + FIRST_ROUND_S
    while not execute(db, f"SELECT 1 FROM places WHERE id > {after_id} AND raw != 'open' AND fault IS NULL"):
        assert time.monotonic() < deadline_s, "the post does not measure"
        time.sleep(1)


def logged_in(browser, visitor):
    """The cookies of a session. The page after the login is not opened, so that it is still to be timed."""
    with browser.new_context(**visitor) as context:
        fields = re.findall(r'type="hidden" name="(\w+)" value="(.*?)"', context.request.get("/login").text())
        response = context.request.post("/login", form=dict(fields, password=PASSWORD), max_redirects=0)
        assert response.status == 303, response.text()
        return context.storage_state()


def answer_times_ms(browser, visitor, language, first_paths):
    """Ask once for each of these pages, and for every other that their links lead to."""
    times_ms, waiting = {}, list(first_paths)
    with browser.new_context(**visitor, extra_http_headers={"Accept-Language": language}) as context:
        for path in waiting:
            start_s = time.perf_counter()
            response = context.request.get(path)
            times_ms[path] = 1e3 * (time.perf_counter() - start_s)
            assert (response.ok, "/login" in response.url) == (True, False), path
            for link in re.findall(r'<a [^>]*href="(/[^"]*)"', response.text()):
                found = urlsplit(unescape(link)).path
                if found not in waiting and not NOT_FOLLOWED.match(found) and "/report/" not in found:
                    waiting.append(found)
    return times_ms


def to_weigh(paths):
    """Every page, but of the histories only the interferer's, which have the most events, and one other."""
    histories = ("/history/3/", "/history/2/day")
    return [
        path
        for path in paths
        if "/report/" not in path and (path.startswith(histories) or "/history/" not in path)
    ]


def first_load_kb(browser, visitor, path):
    """All that a browser fetches for a page in Russian, with the headers, as it crosses the network."""
    with browser.new_context(**visitor, locale="ru") as context:
        page, requests = context.new_page(), []
        page.on("requestfinished", lambda request: requests.append(request))
        page.goto(path, wait_until="networkidle")
        sizes = [request.sizes() for request in list(requests) if request.url.startswith("https:")]
    return sum(size["responseHeadersSize"] + size["responseBodySize"] for size in sizes) / 1e3


def listed(by_path):
    return ", ".join(
        f"{path} {value:.0f}" for path, value in sorted(by_path.items(), key=lambda item: -item[1])
    )
