"""The monthly report's figures, against the readings and the times that were planted."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from core.model.acknowledgement import Acknowledgement
from core.model.errors import InputError
from core.model.monthly import CalendarMonth, MonthChoice
from edge.reporting.issuer import Issuer
from edge.tools.merge import merge
from storage.acknowledgements import add_acknowledgement
from storage.database import open_store
from tests.support.command import answer, refusal
from tests.support.hubs import MadeUpPost, as_of_0_6_0, hear, messages_of
from tests.support.monthly import JUNE_S, minutes, month_of, report_on, words_of
from tests.support.posts import INTERFERER, NO_CALIBRATION, START, STATION, Board, by_minute, run_post
from tests.support.records import execute

ON_41 = {"transmitters": [INTERFERER | {"limit_dbuvm": 50}]}
FIELDS = np.round(np.random.default_rng(7).normal(47, 4, 300), 1)
NOISE_ADDS_DB = 0.051  # the ideal receiver's noise, and the tally's step


def planted(channel, time_s):
    return float(FIELDS[int(time_s // 2) % FIELDS.size])


def exceeded(fields, percent):
    """The highest level that so many per cent of the fields reach."""
    return np.sort(fields)[::-1][int(np.ceil(percent * len(fields) / 100)) - 1]


def levels(figures):
    return [level.level_dbuvm for level in figures]


def expected(fields, plus_db=0):
    return pytest.approx([exceeded(fields, percent) + plus_db for percent in (1, 10, 50)], abs=NOISE_ADDS_DB)


def periods(db, **choice):
    (post,) = month_of(db, **choice).posts
    return [period for series in post.series for channel in series.channels for period in channel.periods]


@pytest.fixture
def db(tmp_path):
    return tmp_path / "post.db"


def test_an_interferers_fields_are_held_against_its_limit(db):
    run_post(db, planted, 10, **ON_41)
    (period,) = periods(db)
    assert levels(period.e) == expected(FIELDS)
    assert [level.over_threshold_db for level in period.e] == expected(FIELDS, -50)
    assert [level.is_over for level in period.e] == [True, True, False]
    assert (period.finding, period.e_norm, period.percentiles.readings) == ("over_10", (), 300)


def test_it_is_enorm_and_not_e_that_is_held_against_emed(db):
    run_post(db, by_minute(52), 4)  # under Emed, which is 55.2 dBµV/m, but a flat spectrum's Enorm is over it
    (period,) = periods(db)
    assert (levels(period.e), period.e[2].is_over) == ([52, 52, 52], None)
    e_norm_dbuvm = np.median(execute(db, "SELECT e_norm_dbuvm FROM readings"))
    assert period.e_norm[2].over_threshold_db == pytest.approx(e_norm_dbuvm - 55.2, abs=0.1)
    assert period.finding == "reaches_emed"


def test_each_limit_has_its_own_readings_also_when_it_comes_back(db):
    for hour, (limit_dbuvm, e_dbuvm) in enumerate([(50, 45), (40, 43), (50, 47)]):
        transmitters = [INTERFERER | {"limit_dbuvm": limit_dbuvm}]
        run_post(db, by_minute(e_dbuvm), 4, transmitters=transmitters, board=Board(minutes(60 * hour)))
    found = [(period.threshold_dbuvm, levels(period.e), period.finding) for period in periods(db)]
    assert found == [(50, [47, 47, 47], "within_limit"), (40, [43, 43, 43], "over_50")]
    assert [period.percentiles.readings for period in periods(db)] == [240, 120]


def test_no_figure_pools_two_series(db):
    run_post(db, by_minute(45), 4, **ON_41)
    run_post(db, by_minute(55), 4, **ON_41, board=Board(minutes(4)), position=(54.5, 27.5, 100))
    (post,) = month_of(db).posts
    assert [levels(period.e) for period in periods(db)] == [[45] * 3, [55] * 3]
    assert post.series[1].point == (54.5, 27.5)


@pytest.mark.parametrize(
    ("air", "length", "why_none", "finding"),
    [
        (by_minute(45), 3, ["few_readings", None, None], "undecided"),
        (by_minute({"e_dbuvm": 45, "clipped": 0.5}, 45), 6, ["overloaded", "overloaded", None], "undecided"),
        (by_minute({"e_dbuvm": 55, "broadcast": False}), 4, [None] * 3, "undecided"),
        (by_minute(None), 4, [None] * 3, "within_limit"),
        (by_minute(50), 4, [None] * 3, "undecided"),
    ],
    ids=["few", "overloaded", "a bound over the limit", "a bound under it", "on the limit"],
)
def test_what_cannot_be_known_gets_no_verdict(db, air, length, why_none, finding):
    run_post(db, air, length, **ON_41)
    (period,) = periods(db)
    assert ([level.why_none for level in period.e], period.finding) == (why_none, finding)


def test_a_lost_wanted_signal_has_a_bound_and_no_enorm(db):
    run_post(db, by_minute(60, None), 4)
    (period,) = periods(db)
    assert (period.e[2].upper_bound, period.e_norm[2].why_none) == (True, "no_e_norm")
    assert period.finding == "no_e_norm"


def test_too_large_an_uncertainty_gives_figures_but_no_verdict(db):
    run_post(db, by_minute(60), 4, **ON_41, stamp={"uncertainty_db": 3.5})
    (period,) = periods(db)
    assert (levels(period.e), period.finding) == ([60] * 3, "undecided")


def test_an_uncalibrated_channel_has_no_field_but_was_measuring(db):
    run_post(db, by_minute(60), 4, chain=NO_CALIBRATION)
    (period,) = periods(db)
    assert (period.e, period.e_norm, period.finding) == ((), (), "uncalibrated")
    assert month_of(db).posts[0].availability.percent == 100


def test_availability_counts_gaps_by_cause_and_not_the_time_outside_the_records(db):
    run_post(db, by_minute(60), 5, board=Board(minutes(100)))
    run_post(db, by_minute(60), 3, board=Board(minutes(115)), absent_s=120)
    (post,) = month_of(db).posts
    shares = post.availability
    assert {gap.cause: gap.duration_s for gap in shares.gaps} == {"stopped": 600, "receiver": 120}
    assert (shares.measured_s, shares.unknown_s, shares.percent) == (480, 0, 40)
    assert (shares.before_first_record_s, shares.after_last_record_s) == (6000, JUNE_S - 7200)
    assert post.open_gap == "stopped"


def test_a_month_inside_one_gap_is_reported_and_one_outside_the_records_is_refused(db):
    run_post(db, by_minute(60), 1)
    run_post(db, by_minute(60), 1, board=Board(START + timedelta(days=70)))
    assert month_of(db, "2026-07").posts[0].availability.percent == 0
    assert month_of(db, None).scope.month == "2026-08"
    for month in ("2026-05", "2026-09", "2031-01"):
        with pytest.raises(InputError, match=f"nothing was recorded in {month}.* from 2026-06 to 2026-08"):
            month_of(db, month)


def test_readings_and_alarms_are_cut_at_midnight(db):
    run_post(db, by_minute(*[60] * 4, 70), 10, **ON_41, board=Board(minutes(-4.5)))
    (may,), (june,) = (month_of(db, month).posts for month in ("2026-05", "2026-06"))
    assert [periods(db, month=month)[0].percentiles.readings for month in ("2026-05", "2026-06")] == [
        135,
        165,
    ]
    assert [post.availability.measured_s for post in (may, june)] == [270, 330]
    cut = [(alarm.duration_s, alarm.began_earlier, alarm.had_not_ended) for alarm in may.alarms + june.alarms]
    assert cut == [(270, False, True), (330, True, False)]


def test_an_alarm_has_its_notes_as_text(db):
    run_post(db, by_minute(40, 60, 60, 60, 40), 8, **ON_41)
    (alarm,) = month_of(db).posts[0].alarms
    assert (alarm.kind, alarm.start[11:16], alarm.duration_s) == ("interference", "00:01", 180)
    with open_store(db, write=True) as store, store.atomic():
        note = Acknowledgement(event_uuid=alarm.uuid, time=alarm.end, operator="Duty", note="<b>Ducting</b>")
        add_acknowledgement(store, note)
    assert "&lt;b&gt;Ducting&lt;/b&gt;" in report_on(db).html


def test_identities_with_their_times_and_whether_they_were_declared(db):
    def signals(channel, time_s):
        return (replace(STATION, cell_id=12 if time_s < 200 else 77, mer_db=time_s / 10),)

    run_post(db, by_minute(45), 5, transmitters=[INTERFERER | {"cell_id": 12}], signals=signals)
    (channel,) = month_of(db).posts[0].series[0].channels
    seen = [
        (
            one.cell_id,
            one.declared,
            one.transmitters,
            one.first_round[11:16],
            one.last_round[11:16],
            one.rounds,
        )
        for one in channel.identities
    ]
    assert seen == [(12, True, ("Theirs",), "00:00", "00:02", 3), (77, False, (), "00:03", "00:04", 2)]


def test_a_hub_gives_the_posts_own_figures_in_whatever_order_it_hears_them(db, tmp_path):
    hear(hub := tmp_path / "hub.db", messages_of(db, planted, 10, **ON_41)[::-1], minutes(10))
    assert month_of(hub).posts == month_of(db).posts
    assert "Rounds that a hub received as MQTT messages: 10." in words_of(report_on(hub))


def test_a_hub_that_has_yet_to_add_up_its_hours_gives_every_reading(db, tmp_path):
    hear(hub := tmp_path / "hub.db", messages_of(db, planted, 10, **ON_41), minutes(10))
    execute(
        hub, "INSERT INTO hours_to_add_up SELECT NULL, watch_id, start FROM summaries WHERE span_s = 3600"
    )
    execute(hub, "DELETE FROM summaries WHERE span_s > 60")
    assert levels(periods(hub)[0].e) == expected(FIELDS)


def test_figures_from_medians_and_unsigned_messages_are_said_to_be_so(db, tmp_path):
    hear(hub := tmp_path / "hub.db", as_of_0_6_0(messages_of(db, planted, 10, **ON_41)), minutes(10))
    (period,) = periods(hub)
    medians = np.repeat(np.median(FIELDS.reshape(10, 30), axis=1), 30)
    assert levels(period.e) == pytest.approx([exceeded(medians, share) for share in (1, 10, 50)], abs=0.11)
    text = words_of(report_on(hub))
    assert "these figures come from the rounds' medians" in text
    assert "* From the medians of rounds" in text
    assert "The messages are not signed" in text


def test_medians_cannot_show_that_a_limit_was_kept(db, tmp_path):
    def peaks(channel, time_s):
        return 60 if time_s % 60 < 10 else 45

    hear(hub := tmp_path / "hub.db", as_of_0_6_0(messages_of(db, peaks, 4, **ON_41)), minutes(4))
    (heard,), (true,) = periods(hub), periods(db)
    assert (heard.finding, true.finding) == ("only_medians", "over_10")
    assert [level.is_over for level in heard.e] == [None] * 3


def test_time_that_a_hub_has_no_messages_for_is_not_known(db):
    silent, other = MadeUpPost("Silent", channels=[40]), MadeUpPost("Talking", channels=[40])
    rounds = [silent.round(minutes(number), 40, 60) for number in range(10)]
    hear(db, rounds[:4] + rounds[6:], minutes(10))
    hear(db, [other.round(minutes(19), 40, 60)], minutes(20))
    shares = month_of(db).posts[0].availability
    assert (shares.measured_s, shares.unknown_s, shares.gaps) == (480, 120 + 600, ())
    text = words_of(report_on(db))
    assert "Availability: ≥ 40.00 % of 20 min 0 s" in text
    assert "Messages that had not reached the hub, of any month: 2." in text


def test_a_gap_lasts_while_the_post_says_so_but_one_whose_end_was_lost_has_no_length(db):
    post = MadeUpPost("Hill", channels=[40])
    heard = [post.round(minutes(0), 40, 60), post.event("gap", minutes(1), cause="receiver")]
    hear(db, [*heard, post.health(minutes(10), receiver_fault="It is unplugged.")], minutes(10))
    shares = month_of(db).posts[0].availability
    assert (shares.gap_s, shares.percent) == (540, 10)
    hear(db, [post.round(minutes(19), 40, 60), post.health(minutes(20))], minutes(20))
    shares = month_of(db).posts[0].availability
    assert (shares.measured_s, shares.gap_s, shares.unknown_s) == (120, 0, 1080)


def test_a_running_month_ends_at_the_time_of_issue(db):
    run_post(db, by_minute(60), 4)
    report = report_on(db, now=minutes(10))
    assert "The month has not ended. This report covers it until 2026-06-01 00:10 UTC." in words_of(report)
    assert month_of(db, now=minutes(10)).posts[0].availability.future_s == JUNE_S - 600


def test_too_many_alarms_are_all_counted_and_the_longest_listed(db, monkeypatch):
    monkeypatch.setattr("edge.reporting.monthly.gathering._MOST_ALARMS_LISTED", 5)
    post = MadeUpPost("Hill")
    alarms = [post.event("interference", minutes(10 * n), minutes(11 * n), 41) for n in range(1, 9)]
    hear(db, [post.round(START, 40, 60), *alarms])
    (figures,) = month_of(db).posts
    assert [(total.count, total.duration_s) for total in figures.alarm_totals] == [(8, 60 * 36)]
    assert [alarm.duration_s / 60 for alarm in figures.alarms] == [4, 5, 6, 7, 8]
    assert "Only the longest are listed: 5 of 8." in words_of(report_on(db))


def test_the_report_on_all_names_every_post_and_keeps_two_of_one_name_apart(db, tmp_path):
    sources = [tmp_path / f"{number}.db" for number in range(3)]
    for source, name, start in zip(sources, ("Twin", "Twin", "Gone"), (0, 0, -100), strict=True):
        run_post(source, by_minute(60), 1, post={"name": name}, board=Board(minutes(start)))
    merge(sources, db)
    gone, first, second = month_of(db).posts
    text = words_of(report_on(db))
    table = text[text.index("All posts Post") : text.index("Unattended post")]
    assert "Gone No round and no gap is recorded in this month." in table
    assert f"Twin ({first.uuid[:8]}) 100.00 %" in table
    assert f"Twin ({second.uuid[:8]}) 100.00 %" in table
    with pytest.raises(InputError, match=f"several posts .* {first.uuid} or {second.uuid}"):
        month_of(db, post="Twin")
    with pytest.raises(InputError, match="nothing was recorded"):
        month_of(db, post=gone.uuid)


def test_a_rehearsal_is_marked_and_does_not_mark_real_posts(db):
    run_post(db, by_minute(60), 1, post={"name": "Trial"}, stamp={"demo": True})
    assert "This is not a measurement." in words_of(report_on(db))
    run_post(db, by_minute(60), 1)
    text = words_of(report_on(db))
    assert ("Trial DEMO DATA" in text, "post: Trial (DEMO DATA)" in text) == (True, True)
    assert text.count("DEMO DATA") == 2


@pytest.mark.parametrize(
    "change",
    [
        "UPDATE summaries SET e_tally = x'e80378000000' WHERE span_s = 86400",
        "DELETE FROM summaries WHERE span_s = 86400",
        "UPDATE watches SET channel = 42",
        "UPDATE places SET limit_dbuvm = 90 WHERE id = 2",
        "UPDATE events SET end = start WHERE kind = 'interference'",
        "DELETE FROM events WHERE kind = 'interference'",
    ],
)
def test_altered_rows_give_no_report(db, change):
    run_post(db, by_minute(60), 4, **ON_41)
    execute(db, change)
    with open_store(db) as store, pytest.raises(InputError, match="does not verify"):
        Issuer().checked_month(store, MonthChoice(month=CalendarMonth(2026, 6)))


def test_the_command(db, tmp_path):
    run_post(db, planted, 10, **ON_41)
    written = answer("report", "monthly", "--db", db, "--out", tmp_path, "--number", "17/4")
    assert [report["file"] for report in written["reports"]] == [
        str(tmp_path / f"monthly-Hill-2026-06-{language}.html") for language in ("en", "ru")
    ]
    (post,) = written["posts"]
    (period,) = post["series"][0]["channels"][0]["periods"]
    assert [level["level_dbuvm"] for level in period["e"]] == expected(FIELDS)
    assert (written["month"], post["availability"]["percent"]) == ("2026-06", 100)
    russian = (tmp_path / "monthly-Hill-2026-06-ru.html").read_text()
    assert "17/4" in russian
    assert f"<strong>{exceeded(FIELDS, 10):.1f}</strong>".replace(".", ",") in russian

    out = tmp_path / "none.html"
    for flags, reason in [
        (["monthly", "--month", "2026-07"], "nothing was recorded in 2026-07"),
        (["monthly", "--month", "2026-13"], "is not a month"),
        (["monthly", "--post", "Dale"], "choose one of these: Hill"),
        (["protocol", "--month", "2026-06"], "only for the monthly report"),
    ]:
        assert reason in refusal("report", *flags, "--db", db, "--out", out)
    assert not out.exists()
