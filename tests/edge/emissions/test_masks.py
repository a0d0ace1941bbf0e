"""Spectrum masks, on traces, recordings and the emulated dongle."""

import numpy as np
import pytest

from core.model.errors import InputError
from edge.config.settings import Settings
from edge.emissions.inspections import inspect_mask
from edge.emissions.measuring_path import MeasuringPath
from edge.instrument.opening import FileOptions
from edge.tools.merge import merge
from tests.support.command import answer, refusal, run
from tests.support.pages import client_for
from tests.support.scenes import dongle, make_recording
from tests.support.traces import CENTRE_HZ, DRM_KHZ, TEXTS, mask_trace, write_trace

pytestmark = pytest.mark.slow


@pytest.fixture
def path(tmp_path):
    return tmp_path / "trace.csv"


def check(source, name="gost-standard", losses=None, **options):
    return inspect_mask(
        Settings().with_source(str(source)),
        FileOptions(),
        CENTRE_HZ,
        name,
        MeasuringPath(**losses or {}),
        **{"power_w": 100} | options,
    )


def states(inspection):
    return {stretch.state for stretch in inspection.stretches}


def figure(inspection, name):
    return next(check for check in inspection.checks if check.name == name)


def test_an_analogue_neighbour_moves_the_mask_by_the_ratio_of_the_powers(path):
    result = check(mask_trace(path, over_db=-1), power_w=1000, analogue_w=500)
    assert (result.verdict, result.worst_margin_db) == ("fail", pytest.approx(1 - 3.01, abs=0.3))


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize(
    ("rbw_khz", "filtered"), [(1, False), (3, True), (4, False), (10, True), (30, False), (30, True)]
)
def test_1_db_inside_passes_and_1_db_outside_fails(path, name, rbw_khz, filtered):
    reach_mhz = TEXTS[name][0][-1][0] + 0.1
    for over_db, verdict in ((-1, "pass"), (1, "fail")):
        result = check(
            mask_trace(path, name, over_db, rbw_khz=rbw_khz, filtered=filtered, reach_mhz=reach_mhz), name
        )
        assert (result.verdict, result.worst_margin_db) == (verdict, pytest.approx(-over_db, abs=0.3))


@pytest.mark.parametrize(("over_db", "verdict"), [(-1, "pass"), (1, "fail")])
@pytest.mark.parametrize("khz", DRM_KHZ)
def test_drm(path, khz, over_db, verdict):
    offsets_hz, corners_hz = np.arange(-1800 * khz, 1800 * khz, 5), [600 * khz, 1620 * khz]
    skirts_db = np.interp(abs(offsets_hz), corners_hz, [-30, -60]) + over_db
    levels_db = np.where(abs(offsets_hz) <= 500 * khz, 0, skirts_db)
    result = check(
        write_trace(path, CENTRE_HZ + offsets_hz, levels_db, "RBW 5 Hz\nHz,dBm"), f"norms-drm-{khz}"
    )
    assert (result.verdict, result.worst_margin_db) == (verdict, pytest.approx(-over_db, abs=0.3))


@pytest.mark.parametrize(("over_db", "verdict"), [(-1, "pass"), (1, "fail")])
def test_scatter_is_not_taken_for_emission(path, random, over_db, verdict):
    freqs_hz, levels_db = np.loadtxt(mask_trace(path, over_db=over_db), delimiter=",", skiprows=2).T
    result = check(write_trace(path, freqs_hz, levels_db + random.normal(0, 0.4, levels_db.size)))
    assert (result.verdict, result.worst_margin_db) == (verdict, pytest.approx(-over_db, abs=0.4))


def test_a_short_span_is_undecided_and_says_what_was_verified(path):
    result = check(mask_trace(path, reach_mhz=5))
    verified = [(part.low_mhz, part.high_mhz) for part in result.stretches if part.state == "verified"]
    assert (result.verdict, verified) == (
        "undecided",
        [pytest.approx(ends, abs=0.02) for ends in ((-5, -3.9), (3.9, 5))],
    )
    assert result.remedies[0].startswith("Sweep ±12 MHz")


@pytest.mark.parametrize("averages", [1, 10, 1e6])
def test_a_floor_hides_the_answer_and_fails_nothing(path, random, averages):
    result = check(
        mask_trace(path, over_db=-3, add=lambda mhz: 1e-9 * random.gamma(averages, 1 / averages, mhz.size))
    )
    assert (result.verdict, "floor" in states(result)) == ("undecided", True)


def test_a_carrier_above_the_floor_fails(path):
    result = check(mask_trace(path, over_db=-3, rbw_khz=4, add=lambda mhz: 1e-9 + 1e-7 * np.isclose(mhz, 9)))
    assert (result.verdict, result.worst_mhz, result.worst_margin_db) == (
        "fail",
        9,
        pytest.approx(-27.5, abs=0.3),
    )


@pytest.mark.parametrize("skirts_db", [-20, -3])
def test_a_carrier_in_a_wide_filter_is_not_scaled_down_as_noise_would_be(path, skirts_db):
    line = 10 ** ((-97.5 + 1) / 10) * 4 / 30  # 1 dB over the mask at 9 MHz
    result = check(mask_trace(path, over_db=skirts_db, rbw_khz=30, add=lambda mhz: line * np.isclose(mhz, 9)))
    assert (result.verdict, states(result)) == ("undecided", {"verified", "resolution"})


def test_a_coarse_trace_cannot_pass(path):
    result = check(mask_trace(path, over_db=-5, rbw_khz=300, filtered=True))
    assert (result.verdict, states(result)) == ("undecided", {"resolution"})


@pytest.mark.parametrize("level_db", [20, 0, -30, -42])
@pytest.mark.parametrize("reach_mhz", [5.5, 13])
def test_a_neighbour_is_not_blamed_on_the_transmitter(path, level_db, reach_mhz):
    def neighbour(mhz):
        return 10 ** ((level_db - 32.8) / 10) * (abs(mhz - 8) < 3.8) * (1 + 0.5 * np.cos(3 * mhz))

    mask_trace(path, over_db=-8, reach_mhz=reach_mhz, add=neighbour)
    assert [check(path, losses=losses).verdict for losses in ({}, {"coupler_db": 0})] == ["undecided", "fail"]


def test_a_stated_floor_lets_a_flat_excess_fail(path):
    mask_trace(path, over_db=-8, add=lambda mhz: 1e-9)
    assert [check(path, losses={"coupler_db": 0, "floor": floor}).verdict for floor in (None, -120)] == [
        "undecided",
        "fail",
    ]


def test_the_couplers_slope_and_the_filters_response_are_added(path, tmp_path):
    (coupler := tmp_path / "coupler.csv").write_text("MHz,Coupling\n606,38\n646,42")
    (response := tmp_path / "filter.csv").write_text(
        "MHz,S21\n610,-30.5\n621.9,-30.5\n622.1,-0.5\n629.9,-0.5\n630.1,-30.5\n642,-30.5"
    )
    assert check(
        mask_trace(path, over_db=-2), losses={"coupler_db": coupler}
    ).worst_margin_db == pytest.approx(2 - 1.2, abs=0.1)
    mask_trace(path, over_db=-12, add=lambda mhz: 10**-8.2)
    result = check(path, losses={"filter_db": response})
    assert (check(path).verdict, result.verdict, result.worst_margin_db) == (
        "undecided",
        "pass",
        pytest.approx(2, abs=0.1),
    )


def test_widths_and_shoulders(path):
    result = check(mask_trace(path, "norms-dvbt-critical", -5, rbw_khz=4), "norms-dvbt-critical")
    # Each skirt holds as much as 11 kHz of the plateau.
    assert figure(result, "Occupied bandwidth").value == pytest.approx(0.99 * (7600 + 2 * 11), abs=10)
    # The skirt falls 50.2 dB in 400 kHz from −37.8 dB.
    width = figure(result, "Width at −60 dB")
    assert (width.value, width.verdict) == (pytest.approx(2 * (3800 + 400 * 22.2 / 50.2), abs=10), "pass")
    assert figure(result, "Upper shoulder").value == pytest.approx(88 - 32.8, abs=0.3)
    hidden = check(mask_trace(path, "norms-dab", -3, add=lambda mhz: 10**-6.8), "norms-dab")
    assert [width.verdict for width in hidden.checks if width.limit] == [
        "pass",
        "pass",
        "undecided",
        "undecided",
    ]


def test_a_users_own_mask(path, tmp_path):
    (own := tmp_path / "own.toml").write_text('title = "Licence 7"\ncorners = [[4.2, -70], [6, -82]]')
    result = check(mask_trace(path), str(own))
    assert (result.title, result.verdict, result.worst_margin_db) == (
        "Licence 7",
        "pass",
        pytest.approx(4, abs=0.2),
    )
    assert result.settings["Mask file"] == "own.toml"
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
    result = answer("mask", "rtlsdr", "--channel", 40, "--mask", "gost-standard", prefix=prefix)
    assert (
        result["verdict"],
        {stretch["state"] for stretch in result["stretches"]} >= {"verified", "floor"},
    ) == (
        "undecided",
        True,
    )


def findings_of(report):
    """What stands between its date of issue and its signature, which differ each time that it is written."""
    return report[report.index("Held against") : report.index("Data and signatures")]


def test_a_result_is_stored_shown_reported_and_merged(path, tmp_path):
    db, report, name = tmp_path / "a.db", tmp_path / "a.html", "<script>Мачта"
    flags = ["--channel", 40, "--mask", "gost-standard", "--name", name, "--db", db, "--report", report]
    headline = run("mask", mask_trace(path, over_db=2), *flags).stdout.split()
    assert (headline[0], float(headline[1])) == ("Fail:", pytest.approx(2, abs=0.3))
    assert [merge([db], tmp_path / "all.db").added["inspections"] for _ in range(2)] == [1, 0]
    client = client_for(tmp_path / "all.db")
    (stored,) = client.get("/api/inspections").json["inspections"]
    page, saved = client.get("/inspections").text, client.get(f"/inspections/{stored['uuid']}/report").text
    assert (findings_of(saved), stored["settings"]["Transmitter"]) == (findings_of(report.read_text()), name)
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
