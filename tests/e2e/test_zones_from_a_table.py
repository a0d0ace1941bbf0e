"""The `zones` command, on tables of places from another instrument."""

import pytest

import dvbfield
from storage.campaigns import whole_campaigns
from storage.database import open_store
from tests.support.campaigns import OURS, THEIRS, campaign, mast, store_campaign, visits
from tests.support.command import MODE, answer, refusal, run
from tests.support.pages import client_for
from tests.support.sample_files import HEADING


def table(path, *zones):
    lines = [
        f"{name},{place},{role},{53 + index / 10},{27 + place / 1e4},{e_dbuvm},{sigma_db}\n"
        for index, (name, *groups) in enumerate(zones)
        for role, fields_dbuvm, sigma_db in groups
        for place, e_dbuvm in enumerate(fields_dbuvm, 1)
    ]
    path.write_text(HEADING + "".join(lines))
    return path


def test_zones_from_another_instruments_table(tmp_path):
    """Under Emed as measured, 55 dBµV/m at σsp = 2 dB normalises to 56.8, which is over it."""
    path = table(
        tmp_path / "places.csv",
        ("Север", ("wanted", [55] * 6 + [40] * 4, 2), ("interferer", [45] * 5 + [47] * 5, 1)),
        ("Tie", ("wanted", [55] * 5 + [40] * 5, 2), ("interferer", [45] * 3, "")),
        ("Nine", ("wanted", [70] * 9, 2)),
        ("Echoes", ("wanted", [56] * 10, 4)),
        ("Theirs", ("interferer", [60] * 10, 1)),
    )
    north, tie, nine, *_ = zones = answer("zones", path, "--channel", 40, *MODE)["zones"]
    assert [zone["verdict"] for zone in zones] == [
        "served",
        "undecided",
        "undecided",
        "not_served",
        "undecided",
    ]
    assert (north["zone"], north["e_norm_dbuvm"], north["warnings"]) == ("Север", pytest.approx(56.8), [])
    expected = {
        "e_dbuvm": 46,
        "limit_dbuvm": pytest.approx(45.51, abs=0.01),
        "exceeded": True,
        "complete": True,
    }
    assert {key: north["interference"][key] for key in expected} == expected
    assert north["nuisances"][0]["nuisance_dbuvm"] == 46 + 20
    assert (tie["interference"]["exceeded"], tie["interference"]["complete"], nine["interference"]) == (
        False,
        False,
        None,
    )
    assert (
        "within the limit. 10 valid places" in run("zones", path, "--freq", 626, *MODE, "--limit", 50).stdout
    )


def test_a_column_in_another_unit_is_refused(tmp_path):
    (path := tmp_path / "places.csv").write_text(
        HEADING.replace("e_dbuvm", "E (mV/m)") + "A,1,wanted,53,27,5,2\n"
    )
    assert "no column is headed e_dbuvm" in refusal("zones", path, "--channel", 40, *MODE)


def test_an_interferers_channel_is_read_and_other_columns_are_named(tmp_path):
    (path := tmp_path / "places.csv").write_text(
        "zone,place,type,channel,E,sigma,weather\nA,1,wanted,40,60,3,dry\nA,1,interferer,41,50,3,dry\n"
    )
    result = answer("zones", path, "--channel", 40, *MODE)
    assert result["zones"][0]["nuisances"][0]["ratio_db"] == -30
    assert "These columns were not read: weather." in result["notes"]


def test_an_export_reads_back_with_its_transmitters_limits_and_doubts(tmp_path):
    second, agreed = mast("Second", 5), mast("Agreed", 90, interferer=True, freq_hz=634e6, limit_dbuvm=58)
    made = campaign(
        visits(OURS, [65] * 5),
        visits(second, [65] * 5),
        visits(THEIRS, [50] * 10, alone=False),
        visits(agreed, [52] * 10),
        transmitters=(OURS, second, THEIRS, agreed),
    )
    answer("export", "--db", store_campaign(tmp_path / "a.db", made), "--out", tmp_path / "a.csv")
    zones = answer("zones", tmp_path / "a.csv", "--channel", 40, *MODE)["zones"]
    assert [(zone["transmitter"], zone["verdict"]) for zone in zones] == [
        ("Ours", "undecided"),
        ("Second", "undecided"),
    ]
    assert {source["transmitter"]: source["exceeded"] for source in zones[0]["interferers"]} == {
        "Theirs": None,
        "Agreed": False,
    }


ON_40 = ("--channel", 40, *MODE)
STATION = """
[operator]
name = "Operator 1"
[receiver]
name = "Analyser"
error_db = 0.5
[antenna]
name = "Log-periodic"
factor_db = 14
error_db = 2
[storage]
db = "own.db"
[[transmitters]]
name = "Theirs"
role = "interferer"
channel = 40
lat = 53.9
lon = 28.5
limit_dbuvm = 48
agreement = "Agreement 7"
"""


def full_table(path, wanted_dbuvm=70):
    lines = ["zone,place,role,lat,lon,E,sigma,azimuth,Altitude (m),Antenna height (m),Time (UTC),notes"]
    for place in range(10):
        where, more = f"{53.9 + place / 14e3},27.5", f"{200 + place},10,03.02.2026 08:{place:02},dry"
        lines.append(f"A,{place + 1},wanted,{where},{wanted_dbuvm},3,0,{more}")
        lines.append(f"A,{place + 1},interferer,{where},47,3,90,{more}")
    path.write_text("\n".join(lines))
    return path


def stored(db):
    with open_store(db) as store:
        return list(whole_campaigns(store))


def test_a_full_table_gives_both_reports_with_nothing_missing(tmp_path):
    path, db = full_table(tmp_path / "Hill.csv"), tmp_path / "a.db"
    (config := tmp_path / "station.toml").write_text(STATION)
    assert answer("zones", path, *ON_40, "--config", config) == answer("zones", path, *ON_40)
    printed = answer("zones", path, *ON_40, "--config", config, "--db", db)["zones"]
    assert not (tmp_path / "own.db").exists()
    interference = printed[0]["interference"]
    assert (interference["transmitter"], interference["e_dbuvm"], interference["limit_dbuvm"]) == (
        "Theirs",
        47,
        48,
    )

    (hill,) = stored(db)
    visit = hill.visits[2]
    assert (hill.name, visit.alt_m, visit.height_m, visit.notes) == ("Hill", 201, 10, "dry")
    assert visit.time == "2026-02-03T08:01:00.000Z"
    setup, result = visit.place.setup, visit.place.result
    assert (setup.uncertainty_db, setup.operator) == (pytest.approx((0.5**2 + 2**2) ** 0.5), "Operator 1")
    assert (result.e_dbuvm, result.u_dbuv, setup.full_scale_dbuv, setup.antenna_factor_db) == (
        70,
        None,
        None,
        None,
    )

    assert "lacks" not in run("report", "--db", db, "--out", tmp_path / "reports").stdout
    reports = sorted((tmp_path / "reports").iterdir())
    assert len(reports) == 4
    assert all("Hill.csv" in report.read_text() for report in reports)
    assert answer("verify", "--db", db, *reports)["places"] == 20
    answer("merge", db, "--db", tmp_path / "b.db")
    assert answer("verify", "--db", tmp_path / "b.db", reports[0])["places"] == 20
    assert dvbfield.judge(db).zones[0].result.e_norm_dbuvm == printed[0]["e_norm_dbuvm"] == 70


@pytest.mark.parametrize("name", ["other-channel.csv", "four-over.csv"])
def test_a_bare_table_goes_through_to_both_reports(tmp_path, shared, name):
    db = tmp_path / "a.db"
    answer("zones", shared / "faults/places" / name, *ON_40, "--db", db)
    assert {visit.time for visit in stored(db)[0].visits} == {None}
    answer("report", "--db", db, "--out", tmp_path)
    for kind in ("protocol", "interference"):
        assert answer("verify", "--db", db, tmp_path / f"{kind}-ru.html")["places"] == 20


def test_a_table_is_stored_once_and_in_no_other_campaign(tmp_path):
    path, db = full_table(tmp_path / "Hill.csv"), tmp_path / "a.db"
    store_campaign(db, campaign(visits(OURS, [65])))
    answer("zones", path, *ON_40, "--db", db)
    before = stored(db)
    for again in (path, full_table(tmp_path / "Copy of Hill.csv")):
        assert 'as the campaign "Hill". Nothing was added.' in run("zones", again, *ON_40, "--db", db).stdout
    assert "name another" in refusal("zones", path, *ON_40, "--db", db, "--campaign", before[0].uuid)
    assert "name another" in refusal("zones", path, *ON_40, "--db", db, "--limit", 50)
    assert "name another" in refusal("zones", full_table(path, 71), *ON_40, "--db", db)
    assert stored(db) == before
    answer("zones", path, *ON_40, "--db", db, "--campaign", "Corrected")
    assert [len(each.visits) for each in stored(db)] == [1, 20, 20]


@pytest.mark.parametrize(
    ("rows", "flags", "cause"),
    [
        ("A,1,40,60,3\nA,2,40,x,3", (), "line 3"),
        ("A,1,40,60,3\nA,1,,60,3", (), "line 3: it repeats"),
        ("A,1,41,60,3", (), "nothing to store"),
        ("A,1,40,60,3", ("--campaign", " "), "name"),
        ("A,1,40,60,3", ("--protection-ratio", 500), "the protection ratio"),
    ],
)
def test_a_refusal_stores_nothing(tmp_path, rows, flags, cause):
    (path := tmp_path / "a.csv").write_text(f"zone,place,channel,E,sigma\n{rows}\n")
    assert cause in refusal("zones", path, *ON_40, "--db", tmp_path / "a.db", *flags)
    assert not (tmp_path / "a.db").exists()


def test_a_flag_overrides_a_stated_ratio_and_a_bad_detail_is_only_noted(tmp_path):
    (path := tmp_path / "a.csv").write_text(
        "zone,place,role,E,sigma,Protection ratio (dB),time\n"
        "A,1,wanted,60,3,,noon\nA,1,interferer,40,3,17,noon\n"
    )
    result = answer("zones", path, *ON_40)
    assert result["zones"][0]["nuisances"][0]["nuisance_dbuvm"] == 40 + 17
    assert any(note.startswith("Line 2: the time, 'noon'") for note in result["notes"])
    assert answer("zones", path, *ON_40, "--protection-ratio", 0)["zones"][0]["nuisances"][0]["ratio_db"] == 0


def test_a_bound_stays_a_bound_and_a_bearing_is_not_called_measured(tmp_path):
    (path := tmp_path / "a.csv").write_text("zone,place,E,sigma,upper_bound,bearing_deg\nA,1,30,,yes,12\n")
    answer("zones", path, *ON_40, "--db", tmp_path / "a.db")
    (visit,) = stored(tmp_path / "a.db")[0].visits
    assert (visit.place.result.upper_bound, visit.place.result.verdict) == (True, "not_covered")
    assert "not measured" in visit.notes
    assert answer("verify", "--db", tmp_path / "a.db")["places"] == 1


def test_a_stored_table_is_served_and_exported_with_its_figures(tmp_path):
    db = tmp_path / "a.db"
    printed = answer("zones", full_table(tmp_path / "Hill.csv"), *ON_40, "--db", db)["zones"]
    client = client_for(db)
    assert "Hill.csv" in client.get("/").text
    assert client.get("/api/status").json["zones"][0]["verdict"] == printed[0]["verdict"] == "served"
    answer("export", "--db", db, "--out", tmp_path / "export.csv")
    assert answer("zones", tmp_path / "export.csv", *ON_40)["zones"] == printed
