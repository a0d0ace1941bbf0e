"""Changes on the page, against the settings file and a restart."""

import pytest

from core.model.errors import InputError
from core.model.message import Message
from edge.survey.forms import SurveyForms
from tests.support.evidence import verified
from tests.support.kits import INTERFERER, STAYING, measured, rehearsal

pytestmark = pytest.mark.slow

ON_AIR = "DVB-T 64-QAM 1/2 2K 1/4"
CORRECTION = {"action": "correct-transmitter", "corrects": "Ours", "mode": ON_AIR, "reason": "A slip"}


def modes(session):
    return {name: known.mode for name, known in session.view().results.campaign.transmitters_by_name.items()}


def test_changes_outlast_a_restart_with_the_unchanged_settings(start, tmp_path):
    forms = SurveyForms(session := start(STAYING, INTERFERER))
    assert [warning.concern for warning in measured(session, azimuth_deg=352).warnings] == ["mode_mismatch"]
    assert forms.submit(CORRECTION | {"reason": ""}, None).field == "reason"
    assert forms.submit(CORRECTION | {"channel": "41"}, None).field == "channel"
    assert forms.submit(CORRECTION | {"name": "Theirs"}, None).field == "name"
    assert forms.submit(CORRECTION | {"name": "North"}, None) is None
    assert forms.submit({"action": "withdraw-transmitter", "corrects": "Theirs"}, None) is None
    for _ in range(2):
        session = start()
    first, second = session.view().last[1], measured(session)
    assert (modes(session), first.warnings, first.signals[0].transmitters) == (
        {"North": ON_AIR},
        (),
        ("North",),
    )
    assert first.visit.place.setup.emed_dbuvm == second.visit.place.setup.emed_dbuvm
    assert first.visit.place.result.margin_db == pytest.approx(second.visit.place.result.margin_db)
    correction = session.view().results.campaign.corrections[0]
    assert (correction.operator, correction.reason, bool(correction.time)) == ("Бригада 1", "A slip", True)
    assert verified(tmp_path / "survey.db").faults == []


def test_each_change_is_declared_and_a_refusal_there_changes_nothing(start):
    declared = []
    forms = SurveyForms(
        session := start(STAYING), lambda name, block: declared.append((name, block and block.name))
    )
    forms.submit({"action": "new-transmitter", "name": "B", "channel": "41", "role": "interferer"}, None)
    forms.submit(CORRECTION | {"name": "North"}, None)
    forms.submit({"action": "withdraw-transmitter", "corrects": "B"}, None)
    assert declared == [("B", "B"), ("Ours", "North"), ("B", None)]

    def refuse(name, block):
        raise InputError(Message("settings.no_source"))

    before = session.view().results
    assert SurveyForms(session, refuse).submit(CORRECTION | {"corrects": "North", "ERP": "5"}, None)
    assert (session.view().results, list(session.roster.setups)) == (before, ["North"])


def test_a_power_cut_just_after_the_settings_were_written_does_not_stop_the_survey(start, tmp_path):
    measured(session := start(STAYING))
    config = tmp_path / "station.toml"

    def write_and_die(name, block):
        config.write_text(config.read_text().replace("DVB-T 64-QAM 2/3", block.mode))
        raise SystemExit

    with pytest.raises(SystemExit):
        SurveyForms(session, write_and_die).submit(CORRECTION, None)
    session = start()
    assert modes(session) == {"Ours": "DVB-T 64-QAM 2/3"}
    assert SurveyForms(session, lambda name, block: None).submit(CORRECTION, None) is None
    assert modes(start()) == {"Ours": ON_AIR}


def test_a_mode_from_the_air_is_kept(start, tmp_path):
    config = rehearsal(tmp_path, STAYING)
    config.write_text(config.read_text().replace("DVB-T 64-QAM 2/3", "auto"))
    session = start()
    assert modes(session) == {"Ours": None}
    assert (measured(session).status, modes(session)) == ("counted", {"Ours": ON_AIR})
    uuid = session.view().results.campaign.uuid
    assert modes(start(campaign=uuid)) == {"Ours": ON_AIR}


def test_a_place_with_no_mode_is_judged_once_the_mode_is_known(start, tmp_path, monkeypatch):
    config = rehearsal(tmp_path, STAYING)
    config.write_text(config.read_text().replace("DVB-T 64-QAM 2/3", "auto"))
    forms = SurveyForms(session := start())
    with monkeypatch.context() as patch:
        patch.setattr("edge.survey.roster.mode_on_air", lambda signals: None)
        assert measured(session).status == "undecided"
    assert forms.submit(CORRECTION | {"mode": "DVB-T 64-QAM 2/3"}, None) is None
    place = session.view().last[1].visit.place
    assert (place.result.verdict, place.setup.emed_dbuvm) == ("covered", pytest.approx(55.2, abs=0.05))
    assert forms.submit(CORRECTION | {"mode": "auto"}, None) is None
    assert modes(session) == {"Ours": ON_AIR}
    assert verified(tmp_path / "survey.db").faults == []
