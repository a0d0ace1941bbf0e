"""The `zones` command, on tables of places from another instrument."""

import pytest

from tests.support.campaigns import OURS, THEIRS, campaign, mast, store_campaign, visits
from tests.support.command import MODE, answer, refusal, run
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
