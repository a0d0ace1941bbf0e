"""What each released format stored must open in every later release. These files are never regenerated.

They come from `FakeReceiver` on a flat signal of 60 dBµV, with an antenna factor of 14 dB.
"""

import json
import shutil

import pytest

import dvbfield
from edge.station import read_station
from sdr.calibration.model import full_scales_dbuv
from sdr.calibration.record import load
from tests.fakes import FakeReceiver
from tests.scenes import ROOT


@pytest.fixture(params=sorted((ROOT / "tests/stored").iterdir()), ids=lambda folder: folder.name)
def stored(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "stored")


def test_a_database_opens_and_takes_more(stored, rice):
    db = stored / "readings.sqlite"
    (old,) = dvbfield.judge(db).places
    assert (old.zone, old.result.verdict, old.result.valid_readings) == ("Hill", "covered", 3)
    assert old.result.e_dbuvm == pytest.approx(74, abs=0.1)
    dvbfield.measure(rice, db=db)
    assert dvbfield.judge(db).places[:-1] == (old,)


def test_a_calibration_keeps_its_meaning(stored):
    scales_dbuv = full_scales_dbuv(load(stored / "calibration.json"), FakeReceiver().description, 626e6)
    assert scales_dbuv[30] == pytest.approx(FakeReceiver.full_scale_dbuv(626e6, 30), abs=0.1)


def test_settings(stored):
    assert read_station(stored / "station.toml").channels[0].tuning.freq_hz == 626e6


def test_a_recording_of_hops_replays_and_knows_its_calibration(stored):
    result = dvbfield.measure(stored / "hops", None, dvbfield.Chain(calibration=stored / "calibration.json"))
    assert (result.u_dbuv, result.readings[0].alt_m) == (pytest.approx(60, abs=0.1), 210)
    assert not any("another calibration" in note for note in result.notes)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda meta: meta["captures"].pop(3), "lacks some of its hops"),
        (lambda meta: meta["captures"][2].update({"dvbfield:gain_db": 1.5}), "altered"),
        (lambda meta: meta["captures"][2].pop("dvbfield:gain_db"), "gain_db is wrong"),
        (lambda meta: meta["global"].update({"core:sample_rate": 2e6}), "altered"),
        (lambda meta: meta["annotations"].clear(), "altered"),
    ],
)
def test_altered_hops_are_refused(stored, spoil, cause):
    spoil(meta := json.loads((stored / "hops.sigmf-meta").read_text()))
    (stored / "hops.sigmf-meta").write_text(json.dumps(meta))
    with pytest.raises(dvbfield.InputError, match=cause):
        dvbfield.measure(stored / "hops")


def test_a_full_scale_kept_for_other_files_does_not_hide_the_calibrations_error(stored):
    chain = dvbfield.Chain(full_scale_dbuv=80, antenna_factor_db=14, antenna_error_db=2)
    result = dvbfield.measure(stored / "hops", None, chain, channel=40, readings=1.0)
    assert result.setup.uncertainty_db == pytest.approx((0.4**2 + 0.3**2 + 2**2) ** 0.5, abs=0.01)
