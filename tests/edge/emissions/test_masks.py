"""Spectrum masks, on traces, recordings and the emulated dongle."""

import numpy as np
import pytest

from core.model.errors import InputError
from edge.emissions.inspections import inspect_mask
from edge.emissions.measuring_path import MeasuringPath
from edge.importers.masks import mask_names, read_mask
from edge.importers.traces import TraceOptions
from edge.tools.merge import merge
from tests.support.command import answer, refusal, run
from tests.support.pages import client_for
from tests.support.scenes import dongle, make_recording
from tests.support.traces import CENTRE_HZ, TEXTS, mask_trace, mirrored, write_trace

DRM_KHZ = (4.5, 5, 9, 10, 18, 20)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "trace.csv"


def check(source, name="gost-standard", bench=None, **options):
    return inspect_mask(
        str(source),
        CENTRE_HZ,
        name,
        MeasuringPath(**bench or {}),
        TraceOptions(),
        **{"power_w": 100} | options,
    )


def states(inspection):
    return {one.state for one in inspection.stretches}


def figure(inspection, name):
    return next(one for one in inspection.checks if one.name == name)


def in_mhz(corners):
    return [(pytest.approx(hz / 1e6), pytest.approx(db, abs=1e-9)) for hz, db in corners]


def test_every_corner_equals_its_text():
    assert set(mask_names()) == {*TEXTS, *(f"norms-drm-{khz}" for khz in DRM_KHZ)}
    for name, (corners, _) in TEXTS.items():
        assert corners == in_mhz(read_mask(name).corners)
    for khz in DRM_KHZ:
        control_mhz = 1.2 * khz / 1e3
        assert mirrored((control_mhz / 2, -30), (2.7 * control_mhz / 2, -60)) == in_mhz(
            read_mask(f"norms-drm-{khz}").corners
        )


@pytest.mark.parametrize(
    ("name", "dbm"),
    [("emission-standard", (11.2, -29, -41, -66)), ("emission-critical", (11.2, -39, -51, -76))],
)
def test_under_25_w_the_limits_are_in_dbm(name, dbm):
    at_10_w = zip((3.81, 4.2, 6, 12), np.subtract(dbm, 40), strict=True)
    assert mirrored(*at_10_w) == in_mhz(read_mask(name).for_power(10, None).corners)
    assert TEXTS[name][0] == in_mhz(read_mask(name).for_power(25, None).corners)


def test_an_analogue_neighbour_moves_the_mask_by_the_ratio_of_the_powers(path):
    found = check(mask_trace(path, over_db=-1), power_w=1000, analogue_w=500)
    assert (found.verdict, found.worst_margin_db) == ("fail", pytest.approx(1 - 3.01, abs=0.3))


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize(
    ("rbw_khz", "filtered"), [(1, False), (3, True), (4, False), (10, True), (30, False), (30, True)]
)
def test_1_db_inside_passes_and_1_db_outside_fails(path, name, rbw_khz, filtered):
    reach_mhz = TEXTS[name][0][-1][0] + 0.1
    for over_db, verdict in ((-1, "pass"), (1, "fail")):
        found = check(
            mask_trace(path, name, over_db, rbw_khz=rbw_khz, filtered=filtered, reach_mhz=reach_mhz), name
        )
        assert (found.verdict, found.worst_margin_db) == (verdict, pytest.approx(-over_db, abs=0.3))


@pytest.mark.parametrize(("over_db", "verdict"), [(-1, "pass"), (1, "fail")])
@pytest.mark.parametrize("khz", DRM_KHZ)
def test_drm(path, khz, over_db, verdict):
    offsets_hz, corners_hz = np.arange(-1800 * khz, 1800 * khz, 5), [600 * khz, 1620 * khz]
    skirts_db = np.interp(abs(offsets_hz), corners_hz, [-30, -60]) + over_db
    levels_db = np.where(abs(offsets_hz) <= 500 * khz, 0, skirts_db)
    found = check(
        write_trace(path, CENTRE_HZ + offsets_hz, levels_db, "RBW 5 Hz\nHz,dBm"), f"norms-drm-{khz}"
    )
    assert (found.verdict, found.worst_margin_db) == (verdict, pytest.approx(-over_db, abs=0.3))


@pytest.mark.parametrize(("over_db", "verdict"), [(-1, "pass"), (1, "fail")])
def test_scatter_is_not_taken_for_emission(path, random, over_db, verdict):
    freqs_hz, levels_db = np.loadtxt(mask_trace(path, over_db=over_db), delimiter=",", skiprows=2).T
    found = check(write_trace(path, freqs_hz, levels_db + random.normal(0, 0.4, levels_db.size)))
    assert (found.verdict, found.worst_margin_db) == (verdict, pytest.approx(-over_db, abs=0.4))


def test_a_short_span_is_undecided_and_says_what_was_verified(path):
    found = check(mask_trace(path, reach_mhz=5))
    verified = [(one.low_mhz, one.high_mhz) for one in found.stretches if one.state == "verified"]
    assert (found.verdict, verified) == (
        "undecided",
        [pytest.approx(ends, abs=0.02) for ends in ((-5, -3.9), (3.9, 5))],
    )
    assert found.remedies[0].startswith("Sweep ±12 MHz")


@pytest.mark.parametrize("averages", [1, 10, 1e6])
def test_a_floor_hides_the_answer_and_fails_nothing(path, random, averages):
    found = check(
        mask_trace(path, over_db=-3, add=lambda mhz: 1e-9 * random.gamma(averages, 1 / averages, mhz.size))
    )
    assert (found.verdict, "floor" in states(found)) == ("undecided", True)


def test_a_carrier_above_the_floor_fails(path):
    found = check(mask_trace(path, over_db=-3, rbw_khz=4, add=lambda mhz: 1e-9 + 1e-7 * np.isclose(mhz, 9)))
    assert (found.verdict, found.worst_mhz, found.worst_margin_db) == (
        "fail",
        9,
        pytest.approx(-27.5, abs=0.3),
    )


@pytest.mark.parametrize("skirts_db", [-20, -3])
def test_a_carrier_in_a_wide_filter_is_not_scaled_down_as_noise_would_be(path, skirts_db):
    line = 10 ** ((-97.5 + 1) / 10) * 4 / 30  # 1 dB over the mask at 9 MHz
    found = check(mask_trace(path, over_db=skirts_db, rbw_khz=30, add=lambda mhz: line * np.isclose(mhz, 9)))
    assert (found.verdict, states(found)) == ("undecided", {"verified", "resolution"})


def test_a_coarse_trace_cannot_pass(path):
    found = check(mask_trace(path, over_db=-5, rbw_khz=300, filtered=True))
    assert (found.verdict, states(found)) == ("undecided", {"resolution"})


@pytest.mark.parametrize("level_db", [20, 0, -30, -42])
@pytest.mark.parametrize("reach_mhz", [5.5, 13])
def test_a_neighbour_is_not_blamed_on_the_transmitter(path, level_db, reach_mhz):
    def neighbour(mhz):
        return 10 ** ((level_db - 32.8) / 10) * (abs(mhz - 8) < 3.8) * (1 + 0.5 * np.cos(3 * mhz))

    mask_trace(path, over_db=-8, reach_mhz=reach_mhz, add=neighbour)
    assert [check(path, bench=bench).verdict for bench in ({}, {"coupler_db": 0})] == ["undecided", "fail"]


def test_a_stated_floor_lets_a_flat_excess_fail(path):
    mask_trace(path, over_db=-8, add=lambda mhz: 1e-9)
    assert [check(path, bench={"coupler_db": 0, "floor": floor}).verdict for floor in (None, -120)] == [
        "undecided",
        "fail",
    ]


def test_the_couplers_slope_and_the_filters_response_are_added(path, tmp_path):
    (coupler := tmp_path / "coupler.csv").write_text("MHz,Coupling\n606,38\n646,42")
    (response := tmp_path / "filter.csv").write_text(
        "MHz,S21\n610,-30.5\n621.9,-30.5\n622.1,-0.5\n629.9,-0.5\n630.1,-30.5\n642,-30.5"
    )
    assert check(
        mask_trace(path, over_db=-2), bench={"coupler_db": coupler}
    ).worst_margin_db == pytest.approx(2 - 1.2, abs=0.1)
    mask_trace(path, over_db=-12, add=lambda mhz: 10**-8.2)
    found = check(path, bench={"filter_db": response})
    assert (check(path).verdict, found.verdict, found.worst_margin_db) == (
        "undecided",
        "pass",
        pytest.approx(2, abs=0.1),
    )


def test_widths_and_shoulders(path):
    found = check(mask_trace(path, "norms-dvbt-critical", -5, rbw_khz=4), "norms-dvbt-critical")
    # Each skirt holds as much as 11 kHz of the plateau.
    assert figure(found, "Occupied bandwidth").value == pytest.approx(0.99 * (7600 + 2 * 11), abs=10)
    # The skirt falls 50.2 dB in 400 kHz from −37.8 dB.
    width = figure(found, "Width at −60 dB")
    assert (width.value, width.verdict) == (pytest.approx(2 * (3800 + 400 * 22.2 / 50.2), abs=10), "pass")
    assert figure(found, "Upper shoulder").value == pytest.approx(88 - 32.8, abs=0.3)
    hidden = check(mask_trace(path, "norms-dab", -3, add=lambda mhz: 10**-6.8), "norms-dab")
    assert [one.verdict for one in hidden.checks if one.limit] == ["pass", "pass", "undecided", "undecided"]


def test_a_users_own_mask(path, tmp_path):
    (own := tmp_path / "own.toml").write_text('title = "Licence 7"\ncorners = [[4.2, -70], [6, -82]]')
    found = check(mask_trace(path), str(own))
    assert (found.title, found.verdict, found.worst_margin_db) == (
        "Licence 7",
        "pass",
        pytest.approx(4, abs=0.2),
    )
    own.write_text('title = "Licence 7"\ncorners = [[4.2, 70], [6, 82]]')
    with pytest.raises(InputError, match="minus sign"):
        check(path, str(own))


@pytest.mark.parametrize(
    ("signals", "rate", "verdict"),
    [
        (["dvbt-2k@626:60,raw"], 10, "fail"),
        (["dvbt2-8k@626:60,raw"], 25, "fail"),
        (["dvbt-2k@626:60"], 10, "undecided"),
        (["dvbt2-8k@626.03:60,echo=1/-8"], 10, "undecided"),
        (["dvbt2-8k@626:50", "dvbt-2k@634:60"], 25, "undecided"),
        (["dvbt2-8k@626:90"], 10, "undecided"),
        ([], 10, "undecided"),
    ],
)
def test_recordings(tmp_path, signals, rate, verdict):
    assert check(make_recording(tmp_path / "a", *signals, rate=rate, seconds=0.2)).verdict == verdict


def test_a_clean_wide_recording_passes(tmp_path):
    options = {"rate": 26, "seconds": 0.2, "datatype": "cf32_le", "full_scale_dbuv": 125}
    assert check(make_recording(tmp_path / "a", "dvbt2-8k@626:105", **options)).verdict == "pass"


@pytest.mark.parametrize("level_dbuv", [45, 95])
def test_the_dongle_is_undecided(emulator, level_dbuv):
    prefix = dongle(f"dvbt2-8k@626:{level_dbuv}", ppm=50)
    found = answer("mask", "rtlsdr", "--channel", 40, "--mask", "gost-standard", prefix=prefix)
    assert (found["verdict"], {one["state"] for one in found["stretches"]} >= {"verified", "floor"}) == (
        "undecided",
        True,
    )


def test_a_result_is_stored_shown_reported_and_merged(path, tmp_path):
    db, report, name = tmp_path / "a.db", tmp_path / "a.html", "<script>Мачта"
    flags = ["--channel", 40, "--mask", "gost-standard", "--name", name, "--db", db, "--report", report]
    headline = run("mask", mask_trace(path, over_db=2), *flags).stdout.split()
    assert (headline[0], float(headline[1])) == ("Fail:", pytest.approx(2, abs=0.3))
    assert [merge([db], tmp_path / "all.db").added["inspections"] for _ in range(2)] == [1, 0]
    client = client_for(tmp_path / "all.db")
    (stored,) = client.get("/api/inspections").json["inspections"]
    page, saved = client.get("/inspections").text, client.get(f"/inspections/{stored['uuid']}/report").text
    assert (saved, stored["settings"]["Transmitter"]) == (report.read_text(), name)
    assert all("&lt;script&gt;Мачта" in html and 'class="line emed"' in html for html in (page, saved))
    assert ("Emissions" in client.get("/").text, client.get("/inspections/none").status_code) == (True, 404)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--mask", "gost"], "gost-critical, gost-standard"),
        (["--mask", "emission-standard"], "give --power"),
        (["--mask", "gost-standard", "--channel", 21], "no points in the channel"),
    ],
)
def test_refusals(path, flags, cause):
    assert cause in refusal("mask", mask_trace(path), "--channel", 40, *flags)
