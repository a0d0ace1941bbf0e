"""Identities against declared transmitters: matching, separation, a survey's verdicts and a post's alarms."""

from dataclasses import replace

import pytest

from core.method.estimators.identity import ExpectedStations, match_to_transmitters, mismatched_parts
from core.model.signal import Plp, Signal
from core.model.transmitter import Transmitter
from edge.reporting.campaign_reader import CampaignReader
from edge.reporting.verify import verify_database
from storage import history
from storage.database import open_store
from tests.support.posts import INTERFERER, STATION, WANTED, by_minute, events_in, run_post, seconds

T2 = Signal(
    standard="DVB-T2", fft="32K", guard_interval="1/16", pilot_pattern="PP4", relative_db=-10, echoes=()
)
OURS = Transmitter(name="Ours", freq_hz=626e6, mode="DVB-T 64-QAM 2/3")
THEIRS = Transmitter(name="Theirs", freq_hz=626e6, interferer=True)
ON_40 = [
    WANTED | {"name": "Ours", "lat": 54.0, "lon": 27.5, "cell_id": 6699},
    INTERFERER | {"channel": 40, "mode": "DVB-T2"},
]


@pytest.mark.parametrize(
    ("signals", "own", "others", "expected"),
    [
        ([STATION], {}, [], [("Ours", True)]),
        ([STATION], {"cell_id": 1}, [], [("", False)]),
        ([STATION], {"mode": "DVB-T2 QPSK 1/2 PP2"}, [], [("Ours", True)]),  # flagged, and still measured
        ([STATION], {}, [THEIRS], [("Ours Theirs", None)]),
        ([STATION], {"cell_id": 6699}, [THEIRS], [("Ours", True)]),
        ([replace(STATION, cell_id=0)], {"cell_id": 0}, [THEIRS], [("Ours Theirs", None)]),
        ([STATION], {}, [replace(THEIRS, cell_id=6699)], [("Theirs", False)]),
        ([STATION], {}, [replace(OURS, name="Twin")], [("Ours Twin", True)]),
        ([STATION, T2], {}, [THEIRS], [("Ours", True), ("Theirs", False)]),
        (
            [STATION, T2],
            {"mode": "DVB-T 64-QAM 3/4"},
            [replace(THEIRS, mode="DVB-T")],
            [("Ours Theirs", None)] * 2,
        ),
        ([STATION, T2], {}, [], [("Ours", True), ("", False)]),
        ([STATION, replace(STATION, cell_id=2)], {}, [], [("Ours", None), ("Ours", None)]),
    ],
)
def test_matching(signals, own, others, expected):
    found = match_to_transmitters(tuple(signals), ExpectedStations((replace(OURS, **own),), tuple(others)))
    assert [(" ".join(one.transmitters), one.own) for one in found] == expected


def test_what_counts_as_another_mode():
    pipes = [
        Plp(id=n, constellation=one, code_rate="4/5", fec_frame=64800, rotation=True, fec_blocks=9)
        for n, one in enumerate(["64-QAM", "QPSK"])
    ]
    t2 = replace(T2, extended=True, plps=tuple(pipes))
    assert (
        mismatched_parts(t2, "DVB-T2 QPSK 4/5 PP4")
        == mismatched_parts(T2, "DVB-T2 256-QAM 2/3 32K PP4")
        == ()
    )
    assert mismatched_parts(t2, "DVB-T2 16-QAM 4/5 32K PP7") == ("extended", "pilot_pattern", "constellation")
    layered = replace(STATION, alpha=2, code_rate_lp="3/4")
    assert (
        mismatched_parts(layered, "DVB-T 64-QAM 3/4 alpha=2 LP") == mismatched_parts(layered, "DVB-T") == ()
    )
    assert mismatched_parts(layered, "DVB-T 64-QAM 2/3") == ("alpha",)


def rounds(db):
    with open_store(db) as store:
        assert verify_database(store).faults == []
        return history.rounds(store, 1, 100)[::-1]


@pytest.mark.slow
def test_a_post_raises_an_alarm_while_a_stranger_is_on_the_air(tmp_path):
    air = by_minute((STATION,), *[(STATION, T2)] * 3, (STATION,))
    trial = run_post(
        tmp_path / "a.db", by_minute(70), 7, signals=lambda channel, time_s: air(channel, time_s - 1)
    )
    (event,) = events_in(trial.db, "unknown_identity")
    assert (seconds(event), "DVB-T2 32K 1/16 PP4" in event.detail, len(event.signals)) == ((60, 240), True, 2)
    assert [one.result.e_dbuvm for one in rounds(trial.db)[:2]] == pytest.approx([70, 69.59], abs=0.01)


def test_a_post_on_a_shared_channel_reports_the_interferers_own_field(tmp_path):
    trial = run_post(
        tmp_path / "a.db", by_minute(70), 3, signals=lambda *_: (STATION, T2), transmitters=ON_40
    )
    (event,) = events_in(trial.db, "interference", "unknown_identity")
    assert (event.kind, event.value) == ("interference", pytest.approx(59.59, abs=0.01))
    with open_store(trial.db) as store:
        (zone,) = CampaignReader(event.uuid).results(store).zones
        html = CampaignReader(event.uuid).report(store, "interference", "ru").html
    (wanted,), (interference,) = zone.wanted, zone.interferers
    assert (wanted.e_dbuvm, interference.e_dbuvm) == pytest.approx((69.59, 59.59), abs=0.01)
    assert (interference.exceeded, interference.warnings) == (True, ())
    assert "Прочитано из сигнала: DVB-T2 32K 1/16 PP4" in html


def test_a_wanted_station_is_not_taken_for_the_interferer(tmp_path):
    settings = {"channels": [{"channel": 40, "role": "interferer"}], "transmitters": ON_40}
    trial = run_post(tmp_path / "a.db", by_minute(70), 3, **settings)
    assert [event.kind for event in events_in(trial.db, "interference", "no_verdict")] == ["no_verdict"]
    assert (rounds(trial.db)[0].exceeded, rounds(trial.db)[0].result.upper_bound) == (None, True)


def test_another_station_does_not_stand_in_for_a_lost_one(tmp_path):
    air = (replace(STATION, cell_id=5),)
    trial = run_post(tmp_path / "a.db", by_minute(70), 3, signals=lambda *_: air, transmitters=ON_40[:1])
    kinds = ("signal_lost", "unknown_identity")
    assert tuple(event.kind for event in events_in(trial.db, *kinds)) == kinds
    assert rounds(trial.db)[0].result.verdict == "undecided"


def test_a_post_follows_the_mode_on_the_air(tmp_path):
    air = by_minute((STATION,), (replace(STATION, code_rate="1/2"),))
    settings = {
        "channels": [WANTED | {"mode": "auto"}],
        "signals": lambda channel, time_s: air(channel, time_s - 1 + (not time_s)),
    }
    found = rounds(run_post(tmp_path / "a.db", by_minute(70), 3, **settings).db)
    assert [(one.setup.mode[13:16], one.result.signals[0].mismatch) for one in found] == [
        ("2/3", ()),
        ("2/3", ("code_rate",)),
        ("1/2", ()),
    ]


def test_the_page_shows_the_identity_and_the_echo_profile(tmp_path):
    page = run_post(tmp_path / "a.db", by_minute(70), 1).client().get("/").text
    assert all(text in page for text in ("6699 (0x1A2B)", "The echo profile", "−23.1 dB at +17.4 µs"))
