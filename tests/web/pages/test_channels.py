"""One channel across all posts. Fields are stated, so each rise and median is plain arithmetic."""

import json
import re
from dataclasses import replace
from datetime import timedelta
from html import unescape

import pytest

from edge.tools.merge import merge
from storage.database import open_store
from tests.support.campaigns import THEIRS, setup_of
from tests.support.channel_history import OVERLOAD, add_series, bound
from tests.support.hubs import MadeUpPost, hear
from tests.support.pages import client_for
from tests.support.posts import NO_CALIBRATION, START, by_minute, indicative, run_post

YESTERDAY = -600
HOUR = "span=hour&until=2026-06-01T00:59Z"


def steps(usual, *fields):
    """The usual field, the day before, and then one for each five minutes of the hour. None is a gap."""
    in_hour = {5 * step: field for step, field in enumerate(fields) if field is not None}
    return in_hour if usual is None else {YESTERDAY: usual} | in_hour


@pytest.fixture
def store(tmp_path):
    with open_store(tmp_path / "all.db", write=True) as store:
        store.db.execute("PRAGMA synchronous = OFF")
        yield store


def values(store, query=HOUR):
    document = client_for(store.path).get(f"/api/channel?{query}").json
    return document | {"by_post": {series["post"]: series for series in document["series"]}}


def page(store, query=HOUR, language="en"):
    return client_for(store.path).get(f"/channels?{query}", headers={"Accept-Language": language}).text


def paths(html, chart):
    section = html.partition(f'id="{chart}-chart"')[2].partition("</figure>")[0]
    return dict(re.findall(r'<path class="line (.*?)" d="(.*?)"', section))


def readout(html, chart):
    rows = json.loads(unescape(re.search(rf'(?s)id="{chart}-chart".*?data-readout="(.*?)"', html)[1]))["rows"]
    return {row["label"]: [cell and cell.replace("\xa0", " ") for cell in row["cells"]] for row in rows}


def table(html):
    """The text of each row's cells, without the time."""
    body = re.sub(r"<time.*?</time>", "", html.partition("<tbody>")[2].partition("</tbody>")[0])
    rows = [re.findall(r"(?s)<td.*?</td>", row) for row in body.split("</tr>")[:-1]]
    return [[" ".join(unescape(re.sub(r"<.*?>", " ", cell)).split()) for cell in row] for row in rows]


@pytest.fixture
def lift_then_excess(store):
    add_series(store, "Dale", steps(30, 30, 38, 30, 30), limit_dbuvm=45.7)
    add_series(store, "Hill", steps(40, 40, 49, 40, 40), limit_dbuvm=45.7)
    add_series(store, "Vale", steps(50, 50, 60, 50, 62), limit_dbuvm=70)
    return store


def test_a_lift_moves_the_median_and_an_excess_leaves_it(lift_then_excess):
    found = values(lift_then_excess)
    assert found["median"]["rise_db"][:5] == [0, 9, 0, 0, None]
    assert found["median"]["posts"][:5] == [3, 3, 3, 3, 0]
    vale = found["series"][0]
    assert (vale["post"], vale["usual_dbuvm"], vale["limit_dbuvm"]) == ("Vale", 50, 70)
    assert (vale["e50_dbuvm"][:4], vale["rise_db"][:4]) == ([50, 60, 50, 62], [0, 10, 0, 12])
    assert (found["times"][1], found["step_s"]) == ("2026-06-01T00:05:00.000Z", 300)


def test_the_page_gives_the_same_in_the_readers_numbers(lift_then_excess):
    html = page(lift_then_excess)
    assert table(html) == [
        ["1 Vale", "+12.0", "50.0", "62.0", "70.0"],
        ["2 Hill", "+0.0", "40.0", "▲ 49.0", "45.7"],
        ["3 Dale", "−1.0", "30.0", "38.0", "45.7"],
    ]
    assert "dB: <strong>+9.0</strong>" in html
    assert readout(html, "rise")["Median of the posts"][:5] == ["0.0", "9.0", "0.0", "0.0", None]
    assert {"limit post-1", "limit post-2"} < paths(html, "field").keys()
    assert table(page(lift_then_excess, language="ru"))[2] == ["3 Dale", "−1,0", "30,0", "38,0", "45,7"]


def test_an_excess_that_fills_the_chart_is_still_a_rise(store):
    add_series(store, "Hill", steps(40, 52, 52, 52))
    add_series(store, "New", steps(None, 40, 40, 47))
    found = values(store)["by_post"]
    assert (found["Hill"]["rise_db"][:3], found["Hill"]["usual_days"]) == ([12, 12, 12], 1)
    assert (found["New"]["rise_db"][:3], found["New"]["usual_days"]) == ([0, 0, 7], 0)
    assert table(page(store))[1][2] == "40.0*"


def test_two_posts_have_no_median(store):
    for name in ("Hill", "Dale"):
        add_series(store, name, steps(40, 45))
    assert values(store)["median"]["rise_db"] == [None] * 12
    assert "There is no median" in page(store)


def test_a_rise_in_a_step_with_no_median_is_not_given_as_a_departure(store):
    add_series(store, "Hill", steps(40, 41, 55))
    for name in ("Dale", "Vale"):
        add_series(store, name, steps(40, 40))
    assert table(page(store))[0][:2] == ["1 Hill", "+1.0"]


def test_a_line_breaks_at_a_gap(store):
    add_series(store, "Hill", steps(40, 40, 41, None, 42, 43))
    assert re.sub(r"[^ML]", "", paths(page(store), "field")["post-1"]) == "MLML"


def test_two_series_of_a_post_are_never_joined_and_count_once(store):
    first = add_series(store, "Hill", steps(40, 40, 40))
    add_series(store, "Hill", {7: 60, 10: 60}, after=first)
    add_series(store, "Dale", steps(30, 30, 30, 30))
    found = values(store)
    of_hill = [series for series in found["series"] if series["post_uuid"] == first]
    assert sorted(series["usual_dbuvm"] for series in of_hill) == [40, 60]
    assert {rise for series in of_hill for rise in series["rise_db"]} == {0, None}
    assert found["median"]["posts"][:3] == [2, 2, 2]
    assert "Hill, series 2 of 2" in page(store)


def test_bounds_are_marked_and_a_signal_out_of_silence_stands_out(store):
    add_series(store, "Dale", steps(bound(20), bound(20), bound(45)), limit_dbuvm=40)
    add_series(store, "Hill", steps(bound(20), bound(20), 32))
    add_series(store, "Vale", steps(50, 50, bound(44)))
    found, html = values(store), page(store)
    assert found["by_post"]["Dale"]["upper_bound_steps"] == [0, 1]
    assert found["by_post"]["Dale"]["rise_db"][:2] == [None, None]
    assert [row[:4] for row in table(html)] == [
        ["1 Hill", "≥ +12.0", "≤ 20.0", "32.0"],
        ["2 Vale", "≤ −6.0", "50.0", "50.0"],
        ["3 Dale", "+0.0", "≤ 20.0", "≤ 45.0"],
    ]
    assert readout(html, "field")["1. Hill"][:2] == ["≤ 20.0", "32.0"]
    assert readout(html, "rise")["1. Hill"][:2] == ["not known", "≥ 12.0"]
    assert ("post-3 bound" in paths(html, "field"), "post-3" in paths(html, "field")) == (True, False)
    assert "Over the limit" not in html


@pytest.mark.parametrize("query", [HOUR, "span=week&until=2026-06-01T00:59Z"])
def test_an_overloaded_post_stands_out_with_no_number(store, query):
    add_series(store, "Dale", steps(40, 42))
    add_series(store, "Hill", steps(40, OVERLOAD))
    first = values(store, query)["series"][0]
    (step,) = first["overloaded_steps"]
    assert (first["post"], first["e50_dbuvm"][step], first["rise_db"][step]) == ("Hill", None, None)
    assert "post-1 overloaded" in paths(page(store, query), "field")


def test_among_many_posts_those_that_stand_out_are_drawn_and_the_rest_counted(store):
    with store.atomic():
        uuids = [
            add_series(store, f"Post {n}", steps(40, 40, 48 + n / 100, 40), limit_dbuvm=60) for n in range(40)
        ]
        add_series(store, "Rises alone", steps(20, 20, 28, 29), limit_dbuvm=60)
        add_series(store, "Falls alone", steps(40, 40, 48, 33), limit_dbuvm=60)
        add_series(store, "Always over", steps(65, 65, 73.2, 65), limit_dbuvm=60)
    html = page(store, f"{HOUR}&post={uuids[20]}")
    drawn = [name.partition(". ")[2] for name in readout(html, "field")]
    assert (drawn[:3], drawn[-1]) == (["Rises alone", "Falls alone", "Always over"], "Post 20")
    assert ("Compared: 43. Drawn as lines: 6." in html, "1 of 43" in html) == (True, True)
    assert (paths(html, "rise")["others"].count("M"), len(table(html))) == (3, 20)
    assert len(values(store)["series"]) == 43


def test_lost_signals_and_overloads_do_not_bury_one_excess(store):
    with store.atomic():
        for number, field in enumerate([50] * 20 + [bound(15)] * 7 + [OVERLOAD] * 7):
            add_series(store, f"Post {number}", steps(50, field))
        add_series(store, "Rises alone", steps(30, 35))
    assert list(readout(page(store), "rise"))[1:4] == ["1. Rises alone", "2. Post 20", "3. Post 27"]


def test_many_posts_get_longer_steps(store):
    with store.atomic():
        for number in range(12):
            add_series(store, f"Post {number}", steps(40, 40))
    assert values(store, "span=day")["step_s"] == 600
    add_series(store, "One more", steps(40, 40))
    assert values(store, "span=day")["step_s"] == 3600


def test_a_rehearsal_is_never_compared_with_real_posts(store):
    add_series(store, "Rehearsal", steps(40, 70), setup=replace(setup_of(THEIRS), demo=True))
    assert 'id="demo"' in page(store)
    add_series(store, "Hill", steps(40, 40))
    found = values(store)
    assert (list(found["by_post"]), found["left_out"][0]["cause"]) == (["Hill"], "rehearsal")


def test_what_the_figures_rest_on_is_said(store):
    add_series(store, "Hill", steps(40, 40), from_medians=30, unconfirmed=30)
    html = page(store)
    assert ("rounds' medians" in html, "clock was not confirmed" in html) == (True, True)


def test_a_clock_far_ahead_does_not_take_the_chart_with_it(store):
    add_series(store, "Hill", steps(40, 40))
    add_series(store, "Dale", {60 * 24 * 365 * 80: 40})
    assert values(store, "span=hour")["end"] == "2026-06-01T00:05:00.000Z"


def test_real_posts_merged_give_their_own_medians_and_only_field_strengths(tmp_path):
    air = by_minute(60, 62, 70)
    posts = {
        "Hill": {"air": air},
        "Relative": {"air": air, "chain": NO_CALIBRATION},
        "Rough": indicative(air),
    }
    files = [run_post(tmp_path / f"{n}.db", minutes=3, post={"name": n}, **posts[n]).db for n in posts]
    merge(files, tmp_path / "all.db")
    for span in ("hour", "day", "week", "month", "3months"):
        found = client_for(tmp_path / "all.db").get(f"/api/channel?freq_mhz=626&span={span}").json
        assert [(series["post"], series["e50_dbuvm"][-1]) for series in found["series"]] == [("Hill", 62)]
        assert [each["post"] for each in found["left_out"]] == ["Relative", "Rough"]


def test_a_hub_gives_each_channel_with_its_latest_limit(tmp_path):
    post = MadeUpPost("Hill")
    rounds = [post.round(START + timedelta(minutes=n), 40 + n % 2, 70 - 20 * (n % 2), 0) for n in range(4)]
    hear(tmp_path / "hub.db", rounds[::-1], START + timedelta(minutes=5))
    client = client_for(tmp_path / "hub.db")
    assert [each["channel"] for each in client.get("/api/channels").json["channels"]] == [40, 41]
    (series,) = client.get("/api/channel?freq_mhz=634").json["series"]
    assert (series["e50_dbuvm"][-1], series["limit_dbuvm"]) == (50, 45.7)


@pytest.mark.parametrize(
    ("query", "status"),
    [
        ("span=year", 400),
        ("freq_mhz=x", 400),
        ("until=x", 400),
        ("freq_mhz=634", 404),
        ("until=1990-01-01", 200),
    ],
)
def test_a_query_that_is_bad_or_finds_nothing_is_answered_plainly(lift_then_excess, query, status):
    client = client_for(lift_then_excess.path)
    assert [client.get(f"{path}?{query}").status_code for path in ("/channels", "/api/channel")] == [
        status
    ] * 2


def test_a_database_with_no_posts_says_so(db):
    assert "No post has measured" in client_for(db).get("/channels").text
    assert client_for(db).get("/api/channels").json == {"channels": []}
