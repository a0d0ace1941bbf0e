"""A calibration whose level was mistyped is doubted, and can be put right."""

import pytest

from edge.tools.calibrate import calibration_status
from sdr.calibration.record import check_same_receiver, load_calibration, save_record
from sdr.errors import SourceInputError
from tests.support import rough
from tests.support.appliances import PAUSED_POST, appliance_in, value_on
from tests.support.calibrating import Unit

pytestmark = pytest.mark.slow

UNIT = Unit(41)
DONGLE = UNIT.on().description
SETTINGS = PAUSED_POST.replace("full_scale_dbuv = 80", 'calibration = "calibration.json"')


@pytest.fixture(scope="module")
def right():
    """Without the load's run, and with it."""
    off_air = UNIT.calibrated("dvbt-2k@626:60,echo=1.1/-6")
    return off_air, rough.with_run_on(UNIT.on(), off_air, 626, None)


def mistyped(calibration, error_db):
    (run,) = calibration.references
    wrong = run.model_copy(update={"level_dbuv": run.level_dbuv + error_db})
    return calibration.model_copy(update={"references": [wrong]})


@pytest.mark.parametrize(
    ("with_load", "error_db", "words"),
    [
        (False, 0, None),
        (True, 0, None),
        (True, 16, "too high"),
        (True, -16, "too low"),
        (False, -30, "too low"),
    ],
)
def test_a_level_that_the_noise_belies_is_doubted(right, with_load, error_db, words):
    status = calibration_status(mistyped(right[with_load], error_db), DONGLE)
    assert [words in doubt and doubt in status.notes for doubt in status.doubts.values()] == [True] * bool(
        words
    )


def test_the_page_warns_and_takes_the_run_out_of_a_copy(right, tmp_path):
    save_record(wrong := mistyped(right[True], 16), tmp_path / "calibration.json")
    with appliance_in(tmp_path, SETTINGS) as phone:
        phone.supervisor.receiver = DONGLE
        page = phone.get("/settings/calibration")
        assert ("Check the level" in page.text, "Measure with it all the same?" in page.text) == (True, True)
        assert phone.send("/settings/calibration", "remove_run", run="0", identity="stale").status_code == 400
        page = phone.send("/settings/calibration", "remove_run", run="0", identity=value_on(page, "identity"))
        assert 'data-state="indicative"' in page.text
        kept = load_calibration(tmp_path / phone.settings.receiver.calibration)
    assert (kept.references, kept.terminations) == ([], wrong.terminations)
    assert load_calibration(tmp_path / "calibration.json") == wrong


def test_another_receivers_calibration_is_not_shown_as_good(right, tmp_path):
    save_record(right[True], tmp_path / "calibration.json")
    with pytest.raises(SourceInputError) as refusal:
        check_same_receiver(right[True], Unit(7).on().description.identity)
    with appliance_in(tmp_path, SETTINGS.replace("paused = true", "")) as phone:
        phone.supervisor.problem = refusal.value
        page = phone.get("/settings/calibration").text
        assert ('data-state="calibrated"' in page, "Begin a new calibration" in page) == (False, True)
        phone.send("/settings/calibration", "renew")
        assert (phone.settings.receiver.calibration, phone.settings.device.paused) == (None, True)
