"""GOST R 55696's series: the frequency over a month (7.4.6), and the 24-hour run (7.3.2)."""

from dataclasses import replace
from datetime import timedelta

import pytest

from core.method.emissions import series
from core.method.emissions.conditions import StatedConditions
from core.method.emissions.transmitter import frequency_check
from core.model.errors import InputError
from core.model.inspection import InspectionVerdict, Parameter, SeriesReading
from core.model.times import iso_time
from storage.database import open_store
from storage.inspections import add_inspection
from tests.support import posts
from tests.support.command import answer, refusal, run
from tests.support.inspections import (
    MONTH,
    MONTH_H,
    RUN,
    START,
    entered,
    month_of,
    recorded,
    run_of,
    series_in,
    spectrum,
    store_all,
)
from tests.support.pages import client_for
from tests.support.records import execute


@pytest.fixture
def db(tmp_path):
    return tmp_path / "a.db"


def missing(inspection):
    assert inspection.verdict == "undecided"
    return [remedy.code.removeprefix("stability.") for remedy in inspection.remedies]


def test_the_instability_is_the_greatest_of_50_differences_in_a_month(db):
    result = series_in(store_all(db, month_of({7: -93, 30: 61})))
    greatest, relative = result.checks
    assert (result.verdict, greatest.value, relative.value) == ("pass", -93, pytest.approx(-93 / 626e6))
    assert [reading.time for reading in result.series.readings] == [
        iso_time(START + timedelta(hours=hours)) for hours in MONTH_H
    ]
    assert (result.transmitter, result.series.records, result.series.unsigned) == ("Мачта", 50, 0)


@pytest.mark.parametrize(("offset_hz", "verdict"), [(93.7, "pass"), (93.8, "undecided"), (-106.3, "fail")])
def test_each_reading_is_held_against_100_hz_with_its_error(db, offset_hz, verdict):
    assert series_in(store_all(db, month_of({49: offset_hz}))).verdict == verdict


def test_one_reading_that_is_surely_outside_fails_whatever_else_is_missing(db):
    reading = replace(recorded(entered(offset_hz=107), 0, name=None), time_source="system")
    assert series_in(store_all(db, [reading])).verdict == "fail"


@pytest.mark.parametrize(
    ("hours", "expected"),
    [
        (MONTH_H[:20] + MONTH_H[21:], ["too_few"]),
        ([12 * step for step in range(50)], ["month_too_short"]),
        ([24 * day + minute / 60 for day in range(30) for minute in (0, 1)], ["bunched"]),
        ([*range(1, 41), *range(0, 721, 72)], ["bunched"]),
        ([24 * day + hour for day in range(30) for hour in (0, 8) if not 10 <= day < 14], ["month_gap"]),
        ([24 * day for day in range(50)], ["too_few"]),  # only 32 of them lie within a month
    ],
)
def test_the_readings_must_be_spread_over_a_month(db, hours, expected):
    assert missing(series_in(store_all(db, month_of(hours=hours)))) == expected


@pytest.mark.parametrize("time_source", ["system", "replay", "recording", None])
def test_a_time_that_nothing_confirms_gives_no_pass(db, time_source):
    first, *rest = month_of()
    result = series_in(store_all(db, [replace(first, time_source=time_source), *rest]))
    assert missing(result) == ["clock_unconfirmed"]


def test_a_failure_says_that_its_time_is_not_confirmed(db):
    first, *rest = month_of({0: 150})
    result = series_in(store_all(db, [replace(first, time_source="replay"), *rest]))
    assert result.verdict == "fail"
    assert any(note.startswith("Records whose time is not confirmed: 1 of 50.") for note in result.notes)


@pytest.mark.parametrize(
    ("reference_ppm", "expected"), [(None, "no_reference_error"), (0.2, "reference_too_poor")]
)
def test_a_poor_reference_gives_no_pass(db, reference_ppm, expected):
    doubtful = recorded(entered(offset_hz=0, reference_ppm=reference_ppm), 100)
    assert missing(series_in(store_all(db, [*month_of(), doubtful]))) == [expected]


def test_two_transmitters_or_channels_are_never_pooled(db):
    others = [recorded(entered(offset_hz=500), 100, "Башня"), recorded(entered(41, offset_hz=0), 101)]
    store_all(db, [*month_of(), *others])
    assert missing(series_in(db)) == ["mixed_channels", "mixed_transmitters"]
    assert missing(series_in(db, transmitter="Мачта")) == ["mixed_channels"]
    assert series_in(db, transmitter="Мачта", freq_hz=626e6).verdict == "pass"
    assert series_in(db, transmitter="Башня").verdict == "fail"


def test_readings_with_no_name_may_be_of_several_transmitters(db):
    assert missing(series_in(store_all(db, month_of(name=None)))) == ["no_name"]


def test_the_hour_of_warming_and_the_daily_operation_are_not_assumed(db):
    store_all(db, month_of(warm_up_min=None))
    unstated = replace(MONTH, conditions=StatedConditions())
    assert missing(series_in(db, unstated)) == ["needs_frequency_warm_up", "needs_daily_operation"]
    stated = replace(MONTH, conditions=StatedConditions(warm_up_min=60, daily_operation=True))
    assert series_in(db, stated).verdict == "pass"


def test_a_reading_in_the_first_hour_is_left_out(db):
    result = series_in(store_all(db, [*month_of(), recorded(entered(offset_hz=500), 100, warm_up_min=59)]))
    assert (result.verdict, result.checks[0].value) == ("pass", 20)
    assert [reading.value for reading in result.series.readings if reading.verdict is None] == [500]


@pytest.mark.parametrize(
    ("standard", "verdict"), [("DVB-T", "pass"), ("DVB-T2", "fail"), (None, "undecided")]
)
def test_a_networks_readings_keep_their_limit(db, standard, verdict):
    values = {"offset_hz": 0.8, "reference_ppm": 0, "in_network": True, "mode": standard}
    month = [recorded(entered(**values), at, in_network=True, common_reference=True) for at in MONTH_H]
    assert series_in(store_all(db, month)).verdict == verdict


def test_a_networks_limit_can_be_asked_for_afterwards(db):
    store_all(db, [recorded(entered(offset_hz=0.8, reference_ppm=0), at) for at in MONTH_H])
    assert series_in(db, replace(MONTH, in_network=True, standard="DVB-T2")).verdict == "fail"
    assert missing(series_in(db, replace(MONTH, in_network=True, standard="DVB-T"))) == [
        "needs_common_reference"
    ]


def test_a_networks_limit_is_not_lost_among_other_readings_nor_eased_by_a_wrong_mode(db):
    networked = entered(offset_hz=0.1, reference_ppm=0, in_network=True, mode="DVB-T2")
    store_all(db, [*month_of(), recorded(networked, 100)])
    assert missing(series_in(db)) == ["mixed_limits"]
    assert missing(series_in(db, replace(MONTH, in_network=True, standard="DVB-T")))[0] == "other_standard"


def test_the_period_ends_at_the_latest_reading_unless_it_is_chosen(db):
    store_all(db, [recorded(entered(offset_hz=500), -24 * 40), *month_of()])
    latest = series_in(db)
    assert (latest.verdict, latest.notes[-1].values) == ("pass", {"outside": 1})
    assert series_in(db, start=iso_time(START - timedelta(days=41))).verdict == "fail"


@pytest.mark.parametrize("change", ["time = '2020-01-01T00:00:00.000Z'", "freq_hz = 634e6", "findings = '{'"])
def test_an_altered_reading_is_refused(db, change):
    store_all(db, month_of({3: 500}, hours=range(5)))
    execute(db, f"UPDATE inspections SET {change} WHERE verdict = 'fail'")
    with pytest.raises(InputError, match="altered"):
        series_in(db, freq_hz=626e6)


def test_a_month_whose_failing_reading_was_deleted_is_refused(db):
    store_all(db, [recorded(entered(offset_hz=500), 100), *month_of()])
    execute(db, "DELETE FROM inspections WHERE verdict = 'fail'")
    with pytest.raises(InputError, match="has been deleted"):
        series_in(db)


def test_unsigned_readings_are_counted(db):
    with open_store(store_all(db, month_of(hours=[0])), write=True) as store, store.atomic():
        add_inspection(store, recorded(entered(offset_hz=0), 5))
    result = series_in(db).series
    assert (result.records, result.unsigned) == (2, 1)


def test_a_run_passes_if_every_parameter_holds_for_24_hours(db):
    result = series_in(store_all(db, run_of()), RUN)
    assert (result.verdict, len(result.series.readings)) == ("pass", 6 * 7)
    assert [check.value for check in result.checks] == pytest.approx([-4, 1e-10, 37, 3, 3, 20])
    assert "5.3" in result.series.not_checked[0]


@pytest.mark.parametrize(
    "outside",
    [
        entered(power_w=1101, rated_w=1000),
        entered(ber=2e-9, mode="DVB-T"),
        entered(mer_db=34.9),
        spectrum("mask", -0.5),
        spectrum("spurious", -0.5),
        entered(offset_hz=107),
    ],
)
def test_a_run_fails_if_any_parameter_does_once(db, outside):
    result = series_in(store_all(db, [*run_of(), recorded(outside, 13)]), RUN)
    assert (result.verdict, [check.verdict for check in result.checks].count("fail")) == ("fail", 1)


@pytest.mark.parametrize(
    ("hours", "expected"),
    [([0, 4, 8, 12, 16, 20, 23.99], "run_too_short"), ([0, 4, 8, 16, 20, 24], "run_gap")],
)
def test_a_run_must_be_watched_throughout(db, hours, expected):
    assert set(missing(series_in(store_all(db, run_of(hours)), RUN))) == {expected}


def test_an_attempt_that_found_no_signal_keeps_a_run_open_and_is_no_reading_of_a_month(db):
    no_lock = replace(entered(offset_hz=0), checks=(frequency_check(None, None, None, in_network=False),))
    store_all(db, [*run_of(), recorded(no_lock, 13)])
    assert missing(series_in(db, RUN)) == ["undecided_readings"]
    assert len(series_in(db).series.readings) == 7


@pytest.mark.parametrize("test", [MONTH, RUN])
def test_a_series_whose_readings_were_all_too_early_is_undecided(db, test):
    result = series_in(store_all(db, month_of({0: 500}, hours=[0, 5], warm_up_min=10)), test)
    assert (result.verdict, result.checks) == ("undecided", ())


@pytest.mark.parametrize("other", [{"title": "Licence 7"}, {"settings": {"Mask file": "copy.toml"}}])
def test_a_run_needs_gosts_own_mask_and_the_statement_that_it_was_continuous(db, other):
    others = [replace(each, **other) if each.kind == "mask" else each for each in run_of()]
    result = series_in(store_all(db, others), replace(RUN, conditions=StatedConditions()))
    assert missing(result) == ["parameters_unread", "needs_continuous"]
    assert result.series.not_checked[0] == "Margin to the mask (5.6): there are no readings."


def run_post(db, offsets_hz, **options):
    """A round for each offset."""

    def signals(channel, time_s):
        return (replace(posts.STATION, freq_offset_hz=offsets_hz[round(time_s / 60) - 1]),)

    posts.run_post(db, posts.by_minute(70), len(offsets_hz), signals=signals, **options)
    return db


@pytest.mark.parametrize(("offset_hz", "verdict"), [(226, "undecided"), (-227, "fail")])
def test_a_post_can_show_a_failure_beyond_its_own_error(db, offset_hz, verdict):
    """The error is 6.26 Hz for the reference, and 120 Hz for the synthesiser's steps."""
    result = series_in(run_post(db, [0, offset_hz, 10]), post="Hill", reference_ppm=0.01)
    assert (result.verdict, result.checks[0].value, result.series.records) == (verdict, offset_hz, 3)


def test_what_a_post_cannot_measure_of_a_run_is_not_checked(db):
    result = series_in(run_post(db, [0, 0]), RUN, post="Hill", reference_ppm=0.01)
    assert {"parameters_unread", "post_too_coarse", "run_too_short"} <= set(missing(result))
    clauses = [item.values["clause"] for item in result.series.not_checked if "a post cannot" in item]
    assert clauses == ["5.2", "5.4", "5.6", "5.7"]


def test_a_posts_unconfirmed_clock_is_named(db):
    board = posts.Board()
    board.synchronised = False
    assert "post_clock_unconfirmed" in missing(series_in(run_post(db, [0], board=board), post="Hill"))


def test_a_post_that_was_moved_gives_no_pass(db):
    run_post(db, [0])
    run_post(db, [0], position=(50, 30, 100), board=posts.Board(posts.START + timedelta(hours=2)))
    assert "post_changed" in missing(series_in(db, post="Hill"))
    later = iso_time(posts.START + timedelta(hours=1))
    assert "post_changed" not in missing(series_in(db, post="Hill", start=later))


def test_a_post_that_hears_two_stations_in_turn_decides_nothing(db):
    def signals(channel, time_s):
        return (replace(posts.STATION, cell_id=round(time_s / 60), freq_offset_hz=5000),)

    posts.run_post(db, posts.by_minute(70), 2, signals=signals)
    assert missing(series_in(db, post="Hill", reference_ppm=0))[0] == "mixed_identities"


def test_a_run_names_the_rounds_that_found_no_signal(db):
    posts.run_post(db, posts.by_minute(70, None, 70), 3)
    assert "silent_rounds" in missing(series_in(db, RUN, post="Hill"))


def test_a_rehearsal_decides_nothing(db):
    run_post(db, [5000], stamp={"demo": True})
    result = series_in(db, post="Hill", reference_ppm=0)
    assert (missing(result)[0], result.series.demo, result.checks[0].verdict) == ("demo", True, "undecided")


def test_of_thousands_of_readings_the_worst_of_each_step_is_listed():
    def reading(minute):
        verdict = InspectionVerdict.FAIL if minute == 1000 else InspectionVerdict.UNDECIDED
        time = iso_time(START + timedelta(minutes=minute))
        return SeriesReading(
            time=time, record="", parameter=Parameter.FREQUENCY, value=-(minute % 60), verdict=verdict
        )

    listed = series.listed([reading(minute) for minute in range(24 * 60)], 3600)
    assert [each.value for each in listed] == [-59] * 16 + [-40] + [-59] * 7


@pytest.mark.slow
def test_the_command_stores_signs_shows_and_reports_its_result(db, tmp_path):
    store_all(db, month_of()[1:])
    reading = ["--channel", 40, "--offset-hz", -40, "--reference-ppm", 0.01, "--warm-up", 90]
    answer("transmitter", *reading, "--name", "Мачта", "--time", "2025-06-01T11:00+03:00", "--db", db)
    report = tmp_path / "month.html"
    for _ in range(2):  # the first result is no reading of the second
        result = answer("series", "frequency", "--db", db, "--daily-operation", "--report", report)
    assert (result["verdict"], result["series"]["records"], result["checks"][0]["value"]) == ("pass", 50, -40)
    assert result["series"]["start"] == "2025-06-01T08:00:00.000Z"
    assert 'class="line points"' in client_for(db).get("/inspections").text
    assert run("verify", report, "--db", db).returncode == 0
    assert "holds no inspection" in refusal("series", "24h", "--db", db, "--name", "Башня")
    assert 'no post "Hill"' in refusal("series", "24h", "--db", db, "--post", "Hill")
