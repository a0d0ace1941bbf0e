"""What a page calls to calibrate, and the status that it shows."""

from contextlib import nullcontext
from datetime import date

import pytest

from core.model.errors import InputError
from edge.config.chain import Chain
from edge.config.settings import Settings
from edge.config.tables import ChannelSettings
from edge.tools.calibrate import calibrate, calibration_status
from tests.support.fakes import FakeReceiver

pytestmark = pytest.mark.slow

TODAY = date(2030, 3, 4)
ON_AIR = "dvbt-2k@626:55,echo=1.3/-6"


class CancelledError(Exception):
    pass


@pytest.fixture
def path(tmp_path):
    return tmp_path / "calibration.json"


@pytest.fixture
def run(path, monkeypatch):
    settings = Settings().with_source("rtlsdr").with_chain(Chain(calibration=path, thermometer="none"))

    def run(level_dbuv, progress=None):
        receiver = FakeReceiver(ON_AIR) if level_dbuv else FakeReceiver()
        monkeypatch.setattr("edge.tools.calibrate.open_receiver", lambda *_: nullcontext(receiver))
        block = ChannelSettings.stated(channel=40)
        return calibrate(settings, block, level_dbuv, 0.4, None, progress, today=TODAY)

    return run


def states(status):
    return [status.channel(freq_hz).state for freq_hz in (626e6, 634e6, 202e6)]


def test_the_status_follows_the_runs_and_names_no_flag(run):
    with_load = run(None)
    assert states(with_load) == ["indicative", "indicative", "not_covered"]
    assert with_load.calibration.date == TODAY

    steps = []
    status = run(55, lambda done, total: steps.append(done / total))
    assert steps == sorted(steps)
    assert steps[-1] == 1
    assert states(status) == ["calibrated", "indicative", "not_covered"]
    here = status.channel(626e6)
    assert (here.off_air, here.noise_known, here.interpolated) == (True, True, False)
    assert here.low_dbuv < 35
    assert here.high_dbuv > 75
    assert "about 35 dBµV" in here.advice[0]
    advice = [*status.advice, *(line for hz in (626e6, 634e6, 202e6) for line in status.channel(hz).advice)]
    assert not any("--" in line or "dvbfield" in line for line in advice)

    without_receiver = calibration_status(status.calibration, None)
    assert states(without_receiver) == states(status)
    assert without_receiver.channel(626e6).high_dbuv is None
    with pytest.raises(InputError, match="serial"):
        calibration_status(status.calibration, FakeReceiver(serial="2").description)


def test_a_cancelled_run_changes_nothing(run, path):
    def cancel_at_the_end(done, total):
        if done == total:
            raise CancelledError

    run(None)
    before = path.read_bytes()
    with pytest.raises(CancelledError):
        run(55, cancel_at_the_end)
    assert path.read_bytes() == before
