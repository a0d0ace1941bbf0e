"""The self-test, on emulated dongles whose faults are known."""

import json
import math
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from core.model.errors import HardwareError, InputError
from edge.tools.selftest import Answer, GuidedRun, replay
from sdr.errors import ReceiverError, SourceError
from sdr.selftest import checks, observing
from sdr.selftest.evaluation import findings
from sdr.selftest.meter import LevelMeter
from sdr.selftest.record import Ladder, Load, MeasuredLevel, SelfTest, WarmUpPoint
from tests.bench.frontend import FrontEnd
from tests.support import rough
from tests.support.command import run
from tests.support.fakes import FakeReceiver

pytestmark = pytest.mark.slow

STORED = Path(__file__).with_name("selftests")
EMULATED = STORED / "emulated-rough-dongle.json"
UHF_HZ = 586e6
WARMING_C, WARMING_MINUTES = 20.0, 8.0


class Dongle(rough.RoughDongle):
    """It warms after power-up, and its samples come from the old setting for some time after a change."""

    def __init__(self, *signals, retune_ms=3, gain_ms=3):
        super().__init__(*signals)
        self.description = replace(self.description, settle_s=0.025, gain_settle_s=0.01)
        self.retune_ms, self.gain_ms = retune_ms, gain_ms
        self.old = None

    def connect(self, *signals):
        self.signals = [rough._signal(text) for text in signals]

    def celsius(self):
        return 25 + WARMING_C * (1 - math.exp(-self.time_s / 60 / WARMING_MINUTES))

    def capture(self, centre_hz, gain_db, samples):
        discarded_ms = 25 if self.old and centre_hz != self.old[0] else 10
        return self._capture(centre_hz, gain_db, samples, discarded_ms)

    def capture_unsettled(self, centre_hz, gain_db, samples):
        return self._capture(centre_hz, gain_db, samples, 0)

    def _capture(self, centre_hz, gain_db, samples, discarded_ms):
        self.args.celsius = self.celsius()
        old, self.old = self.old or (centre_hz, gain_db), (centre_hz, gain_db)
        stale_ms = max(self.retune_ms * (old[0] != centre_hz), self.gain_ms * (old[1] != gain_db))
        stale = min(samples, round((stale_ms - discarded_ms) * rough.RATE_HZ / 1000))
        head = super().capture(*old, stale).data if stale > 0 else b""
        burst = super().capture(centre_hz, gain_db, samples)
        return replace(burst, data=head + burst.data[len(head) :])


class User:
    """Answers each prompt in turn: connects the signals that are listed, or gives the answer."""

    def __init__(self, dongle, *actions):
        self.dongle, self.actions, self.heard = dongle, list(actions), []

    def say(self, text):
        self.heard.append(text)

    def ask(self):
        action = self.actions.pop(0) if self.actions else Answer.STOP
        if isinstance(action, Answer):
            return action
        self.dongle.connect(*action)
        return Answer.MEASURE

    @contextmanager
    def progress(self, label):
        yield quiet


def quiet(done, total):
    pass


def generator(level_dbuv, mhz=586):
    return [f"dvbt-2k@{mhz}:{level_dbuv}"]


def guided(dongle, user, path, minutes=0):
    return GuidedRun(dongle, dongle, dongle.celsius, user, path).run(minutes)


def by_name(test):
    return {finding.name: finding for finding in findings(test)}


def found_from(dongle=None, **observations):
    receiver = (dongle or Dongle()).description
    return by_name(SelfTest(format=1, software="test", receiver=receiver, **observations))


def warm_meter(dongle):
    dongle.sleep(7200)
    return LevelMeter(dongle, dongle)


@pytest.fixture(scope="module", autouse=True)
def _free_the_signals():
    yield
    rough.forget()


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """A whole run, in which the user twice presses Enter too early."""
    dongle, path = Dongle(), tmp_path_factory.mktemp("selftest") / "run.json"
    levels = [generator(level_dbuv) for level_dbuv in (50, 40, 59, 70, 80)]
    user = User(dongle, [], *levels, levels[-1], generator(60, 178), [])
    test = guided(dongle, user, path, minutes=40)
    return dongle, user, path, test


def test_a_whole_run_finds_the_emulators_warm_up(whole):
    dongle, _, _, test = whole
    found, drift_db = by_name(test), dongle.front.db_per_degree * WARMING_C
    assert found["heat"].values["db_per_c"] == pytest.approx(dongle.front.db_per_degree, abs=0.002)
    first_share = math.exp(-test.warm_up[0].minutes / WARMING_MINUTES)
    assert found["warm_up"].values == {
        "drift_db": pytest.approx(drift_db * first_share, abs=0.08),  # a look at a loop strays by 0.04
        "steady_minutes": pytest.approx(WARMING_MINUTES * math.log(abs(drift_db) / 0.1), abs=2.5),
    }


def test_a_whole_run_finds_the_emulators_settling_and_filter_steps(whole):
    dongle, _, _, test = whole
    found = by_name(test)
    assert found["retune_settling"].values == {"settle_ms": 3, "discarded_ms": 25}
    assert found["gain_settling"].values == {"settle_ms": 3, "discarded_ms": 10}
    # The emulator's step is there in every other filter's band.
    for channel, switch_hz, sign in ((6, 178.4e6, +1), (35, 586.4e6, -1)):
        step_db = pytest.approx(sign * dongle.front.switch_db, abs=0.08)
        assert found[f"switch_position_{channel}"].values == {"switch_hz": switch_hz, "step_db": step_db}
        assert found[f"switch_by_gain_{channel}"].values["low_gain_step_db"] == step_db
        assert found[f"switch_by_gain_{channel}"].values["high_gain_step_db"] == step_db
        inferred_db = found[f"switch_by_noise_{channel}"].values["inferred_db"]
        assert inferred_db == pytest.approx(sign * dongle.front.switch_db, abs=0.15)
    assert found["gain_steps"].values["steps"] >= len(rough.TUNER_STEPS_DB) - 2
    assert {finding.verdict for name, finding in found.items() if name != "heat"} == {"holds"}


def test_a_whole_run_finds_the_emulators_hidden_overload(whole):
    dongle, _, _, test = whole
    values = by_name(test)["converter_overload"].values
    tuning_hz = UHF_HZ - 7.61e6 / 2 - 0.6e6
    lna, mixer = rough._stages(values["gain_db"])
    gain_db = dongle.lna[lna] + dongle.mixer[mixer] + dongle.offset_db - 0.8 * (tuning_hz - 600e6) / 1e8 - 100
    gain_db += dongle.front.gain_db((1, 0), 25 + WARMING_C)
    kept, _ = dongle.front.converter((rough._signal(*generator(59)),), tuning_hz, 10 ** (gain_db / 20))
    assert kept < 0.99
    assert values["loss_db"] == pytest.approx(-20 * math.log10(kept), abs=0.08)


def test_a_wrong_input_is_named_and_asked_for_again(whole):
    _, user, _, _ = whole
    refusals = [text for text in user.heard if text.startswith("Not measured")]
    assert ["586 MHz" in refusals[0], "178 MHz" in refusals[1], len(refusals)] == [True, True, 2]
    assert not user.actions


def test_the_file_is_small_and_replays_alike(whole):
    _, _, path, test = whole
    assert findings(replay(path)) == findings(test)
    assert path.stat().st_size < 40_000
    assert str(path.parent) not in path.read_text()


@pytest.mark.parametrize(
    ("signal", "cause"),
    [
        ("cw@584.7:50", "does not fill"),
        ("dvbt-2k@583:50", "does not fill"),
        ("dvbt-2k@586:110", "too strong"),
    ],
)
def test_an_unfit_signal_is_refused(signal, cause):
    with pytest.raises(SourceError, match=cause):
        observing.rising_rungs(warm_meter(Dongle(signal)), UHF_HZ, quiet)


def test_a_running_agc_is_refused():
    receiver = FakeReceiver(*generator(50), agc=True)
    with pytest.raises(SourceError, match="AGC"):
        observing.rising_rungs(LevelMeter(receiver, receiver), UHF_HZ, quiet)


def test_a_level_that_was_not_changed_is_refused(whole):
    first = whole[3].ladders[0]
    with pytest.raises(SourceError, match=r"\+0 dB from that at 50 dBµV, and should be \+10"):
        checks.check_level(60, first.rungs, first, -10)


def test_slow_settling(whole):
    meter = warm_meter(dongle := Dongle(*generator(50), retune_ms=40, gain_ms=14))
    low, best = observing.working_rungs(meter, whole[3].ladders[0].rungs)
    transients = observing.measure_transients(meter, UHF_HZ, low, best, quiet)
    found = found_from(dongle, transients=transients)
    for name, settle_ms in (("retune_settling", 40), ("gain_settling", 14)):
        assert (found[name].verdict, found[name].values["settle_ms"]) == ("does_not_hold", settle_ms)
    dongle.description = replace(dongle.description, spur_step_hz=None)  # its discard is then not known
    assert found_from(dongle, transients=transients)["gain_settling"].verdict == "does_not_hold"


def test_a_switch_elsewhere_whose_step_changes_with_gain(monkeypatch, whole):
    monkeypatch.setattr(rough, "SWITCHES_HZ", (178.4e6, 584.73e6))
    meter = warm_meter(dongle := Dongle(*generator(50)))
    dongle.description = meter.description = whole[3].receiver
    dongle.front.switch_db = 1.0
    scan = observing.with_crossing(meter, observing.scan_for_switch(meter, UHF_HZ, 36.4, quiet), 36.4)
    dongle.front.switch_db = 1.5
    scan = observing.with_crossing(meter, scan, 28.0)
    load = Load(middle_db={}, edge_db={}, switches_db={586.4e6: 0.0})
    position, by_gain, by_noise = (
        found_from(dongle, filter_scans=[scan], load=load)[f"switch_{name}_35"]
        for name in ("position", "by_gain", "by_noise")
    )
    assert {position.verdict, by_gain.verdict, by_noise.verdict} == {"does_not_hold"}
    assert position.values["switch_hz"] == pytest.approx(584.73e6, abs=10e3)
    assert by_gain.values["spread_db"] == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize("step_db", [19.7, 28.0, 32.8])
def test_a_step_that_changes_with_level(whole, step_db):
    class Sagging(FrontEnd):
        def mixer(self, block, index, signals, centre, rate, lna_below_top_db):
            is_raised = lna_below_top_db < dongle.lna[-1] - dongle.lna[rough._stages(step_db)[0]] + 0.01
            return block * np.float32(10 ** (-0.6 / 20) if is_raised else 1)

    meter, test = warm_meter(dongle := Dongle(*generator(60))), whole[3]
    dongle.front = Sagging(1)
    ladders = [ladder for ladder in test.ladders if ladder.level_dbuv != 60]
    ladders.append(observing.measure_ladder(meter, UHF_HZ, 60, ladders, quiet))
    found = found_from(ladders=ladders, load=test.load)
    assert found["gain_steps"].verdict == "does_not_hold"
    assert found["gain_steps"].values["change_db"] == pytest.approx(0.6, abs=0.1)
    assert found_from(ladders=ladders)["gain_steps"].verdict == "not_measured"


def ladder_with(level_dbuv, loss_db, *, beside_edge=False):
    """Steps of 3 dB, over a noise of −110 dBFS/Hz. `loss_db` is a function of the linear power."""
    rungs = []
    for gain_db in range(0, 60, 3):
        if (linear_dbfs := level_dbuv + gain_db - 105) < -4:
            power_dbfs = linear_dbfs - loss_db(linear_dbfs)
            density_db = 10 * math.log10(10 ** ((power_dbfs - 63) / 10) + 1e-11)
            rungs.append(
                MeasuredLevel(gain_db=gain_db, density_db=density_db, power_dbfs=power_dbfs, clipped=False)
            )
    return Ladder(level_dbuv=level_dbuv, beside_edge=beside_edge, rungs=rungs)


NOISE_DB = dict.fromkeys(range(0, 60, 3), -110)
QUIET_LOAD = Load(middle_db=NOISE_DB, edge_db=NOISE_DB, switches_db={})


@pytest.mark.parametrize(("knee_dbfs", "verdict"), [(-17, "does_not_hold"), (-8, "holds")])
def test_where_compression_begins(knee_dbfs, verdict):
    ladders = [ladder_with(dbuv, lambda dbfs: max(0, dbfs - knee_dbfs) / 4) for dbuv in (50, 65)]
    finding = found_from(ladders=ladders, load=QUIET_LOAD)["compression"]
    assert finding.verdict == verdict
    assert finding.values["onset_dbfs"] == pytest.approx(knee_dbfs + 1 - 0.25)
    assert finding.values["loss_db"] == pytest.approx(0.25)


def test_an_overload_that_less_gain_does_not_cure():
    edge = ladder_with(65, lambda dbfs: max(0, 1 + dbfs / 100) * (dbfs > -18), beside_edge=True)
    found = found_from(ladders=[ladder_with(50, lambda dbfs: 0), edge], load=QUIET_LOAD)
    assert found["converter_overload"].verdict == "does_not_hold"


@pytest.mark.parametrize(
    ("minutes", "level_db", "verdict"),
    [
        (40, lambda minute: -minute / 50, "does_not_hold"),
        (120, lambda minute: 2 * math.exp(-minute / 20), "does_not_hold"),  # within 0.1 dB after an hour
        (10, lambda minute: math.exp(-minute), "not_measured"),
        (40, lambda minute: 0, "not_measured"),
        (40, lambda minute: -20 * (minute > 5), "not_measured"),
    ],
    ids=["still moving", "slow", "short", "already warm", "cable pulled"],
)
def test_a_warm_up_that_does_not_prove_the_assumption(minutes, level_db, verdict):
    points = [WarmUpPoint(minutes=n, density_db=level_db(n), temperature_c=None) for n in range(minutes + 1)]
    found = found_from(warm_up=points)
    assert (found["warm_up"].verdict, found["heat"].verdict) == (verdict, "not_measured")


@pytest.mark.parametrize(("db_per_c", "verdict"), [(-0.03, "holds"), (-0.05, "does_not_hold")])
def test_heat_against_the_allowance(db_per_c, verdict):
    points = [WarmUpPoint(minutes=n, density_db=db_per_c * n, temperature_c=20 + n) for n in range(20)]
    assert found_from(warm_up=points)["heat"].verdict == verdict


@pytest.mark.parametrize(
    ("error", "raised"), [(KeyboardInterrupt, KeyboardInterrupt), (ReceiverError, HardwareError)]
)
def test_an_interruption_keeps_what_was_seen(tmp_path, error, raised):
    class Failing(Dongle):
        def capture(self, *setting):
            if self.time_s > 150:
                raise error
            return super().capture(*setting)

    dongle = Failing()
    with pytest.raises(raised):
        guided(dongle, User(dongle, generator(50)), tmp_path / "a.json", minutes=40)
    assert len(replay(tmp_path / "a.json").warm_up) == 4  # one in 40 s


def test_with_every_step_skipped_nothing_holds(tmp_path):
    dongle = Dongle()
    test = guided(dongle, User(dongle, *[Answer.SKIP] * 8), tmp_path / "a.json", minutes=40)
    assert {finding.verdict for finding in findings(test)} == {"not_measured"}
    with pytest.raises(SourceError, match="exists"):
        guided(dongle, User(dongle), tmp_path / "a.json")


def test_the_emulated_file_shows_the_emulators_step():
    step_db = by_name(replay(EMULATED))["switch_position_35"].values["step_db"]
    assert abs(step_db) == pytest.approx(abs(FrontEnd(1).switch_db), abs=0.05)
    shown = run("selftest", EMULATED).stdout
    assert "EMULATED" in shown
    assert "Filter switch in channel 35: holds" in shown


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda test: test.update(format=2), "newer dvbfield"),
        (lambda test: test.pop("receiver"), "receiver is wrong"),
        (lambda test: test["receiver"].update(ceiling_dbfs=math.nan), "ceiling_dbfs is wrong"),
        (lambda test: test["ladders"][1]["rungs"][2].update(density_db="-80,5"), "ladders/1/rungs/2/density"),
        (lambda test: test["warm_up"].reverse(), "do not rise"),
        (lambda test: test.clear(), "not a self-test"),
    ],
)
def test_an_edited_file_is_refused(tmp_path, edit, cause):
    edit(test := json.loads(EMULATED.read_text()))
    (tmp_path / "a.json").write_text(json.dumps(test))
    with pytest.raises(InputError, match=cause):
        replay(tmp_path / "a.json")
