"""A place from an analyser's sweeps (RCC method, 9.1, 9.2 and А.3)."""

import time

import pytest

import dvbfield
from tests.support import sweeps as made
from tests.support.command import MODE, answer, refusal

pytestmark = pytest.mark.slow

CHAIN = dvbfield.Chain(antenna_factor_db=14, full_scale_dbuv=107)
FLAGS = ("--channel", 40, *MODE, "--antenna-factor", 14)


def measure(source, **more):
    return dvbfield.measure(source, MODE[1], CHAIN, channel=40, **more)


def saved(tmp_path, text):
    (path := tmp_path / "a.csv").write_text(text)
    return path


def test_thirty_sweeps_make_a_complete_place(tmp_path):
    """A flat spectrum earns (20.3 - 16.7) / 2 × 3 dB in DVB-T 64-QAM 2/3 (Б.2)."""
    paths = made.write_files(tmp_path)
    place = measure(paths)
    assert [reading.u_dbuv for reading in place.readings] == pytest.approx(
        list(map(made.u_dbuv, range(30))), abs=0.02
    )
    assert (place.e_dbuvm, place.e_norm_dbuvm) == pytest.approx((64.5 + 14, 64.5 + 14 + 5.4), abs=0.02)
    assert (place.complete, place.verdict, place.readings[0].flags) == (True, "covered", ())
    assert not any("is not used" in note for note in place.notes)
    assert not measure(paths[1:]).complete
    assert not measure(tmp_path, readings=29).complete


def test_one_file_thirty_times_is_one_short_reading(tmp_path):
    place = measure(made.write_files(tmp_path, 1) * 30)
    assert ([reading.flags for reading in place.readings], place.complete) == ([("short",)], False)
    assert any("are not counted: 29." in note for note in place.notes)


@pytest.mark.parametrize(
    ("text", "complete"),
    [
        (made.power_log(30), True),
        (made.power_log(30, step_s=0.01), False),
        (made.power_log(30, step_s=1), False),
        (made.waterfall(["Time"], [["03.02.2026 08:00"]] * 30), True),
        (made.waterfall(["Time (s)"], [[str(number / 10)] for number in range(30)]), False),
        ("Date: 2026-02-03 08:00:00\n" + made.LAYOUTS["named columns"](30), True),
        ("Sweep Time,2.0,Sec\n" + made.LAYOUTS["named blocks"](30), True),
        ("Sweep Time,20,ms\n" + made.LAYOUTS["named blocks"](30), False),
    ],
    ids=range(8),
)
def test_sweeps_that_were_quicker_than_the_methods_are_short(tmp_path, text, complete):
    place = measure(saved(tmp_path, text))
    assert (place.valid_readings, place.complete) == (30, complete)
    assert any("needs sweeps of 2 s" in note for note in place.notes) != complete


def test_a_time_without_a_zone_is_this_computers(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "MSK-3")
        time.tzset()
        local = measure(saved(tmp_path, made.power_log(2)))
        zoned = measure(saved(tmp_path, made.TIMED["rows after times"](2)))
    time.tzset()
    assert (local.readings[1].time, zoned.readings[1].time) == (
        "2026-02-03T05:00:02.000Z",
        "2026-02-03T08:00:02.000Z",
    )
    assert any("(UTC+03:00)" in note for note in local.notes)


def test_a_log_gives_a_position_only_to_sweeps_whose_time_zone_is_known(tmp_path, shared):
    log = shared / "faults/iq/drive.nmea"
    zoned = measure(saved(tmp_path, made.TIMED["rows after times"](2)), gnss=log)
    local = measure(saved(tmp_path, made.power_log(2)), gnss=log)
    assert (zoned.readings[0].lat, local.readings[0].lat) == (pytest.approx(52.1, abs=0.01), None)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"RBW: 100 kHz\nno numbers\n", "s17.csv: .*no rows of numbers"),
        (made.trace(16).encode()[:-900], "s17.csv"),
        (None, "s17.csv: .*No such file"),
    ],
    ids=["text", "cut off", "absent"],
)
def test_one_bad_file_stores_nothing(tmp_path, content, cause):
    paths = made.write_files(tmp_path)
    paths[16].write_bytes(content) if content else paths[16].unlink()
    with pytest.raises(dvbfield.InputError, match=cause):
        measure(paths, db=tmp_path / "a.db")
    assert not (tmp_path / "a.db").exists()


def test_only_traces_make_a_place_together(tmp_path):
    (recording := tmp_path / "g001_626M_10000k.cu8").write_bytes(bytes(range(256)) * 99)
    (trace,) = made.write_files(tmp_path / "place", 1)
    for sources in ([trace, recording], [recording, trace], [recording, recording]):
        with pytest.raises(dvbfield.InputError, match="cu8 is no analyser's trace"):
            measure(sources)
    with pytest.raises(dvbfield.InputError, match="no file is given"):
        measure([])


def test_peak_sweeps_are_refused(tmp_path):
    with pytest.raises(dvbfield.InputError, match="peak detector"):
        measure(saved(tmp_path, made.columns([f"Max hold {number}" for number in range(30)])))


def test_from_files_to_a_verified_report(tmp_path):
    db, paths = tmp_path / "a.db", made.write_files(tmp_path / "place")
    place = answer("measure", *paths, *FLAGS, "--db", db, "--zone", "Hill", "--position", "53.9,27.5,210")
    assert (place["complete"], place["readings"][29]["alt_m"]) == (True, 210)
    assert dvbfield.judge(db).zones[0].result.covered == 1
    answer("report", "--db", db, "--out", tmp_path / "a.html")
    assert "sweep time not stated, taken to be 2" in (tmp_path / "a.html").read_text()
    assert answer("verify", "--db", db, tmp_path / "a.html")["readings"] == 30
    assert "rtlsdr is no analyser's trace" in refusal("measure", *paths, "rtlsdr", *FLAGS)
