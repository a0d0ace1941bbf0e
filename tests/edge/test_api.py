"""What programs get from the public functions."""

import marshal

import dvbfield


def test_sentences_are_plain_strings(rice, tmp_path):
    chain = dvbfield.Chain(full_scale_dbuv=80, antenna_factor_db=-20)
    place = dvbfield.measure(rice, "DVB-T 64-QAM 2/3", chain, db=tmp_path / "a.db", zone="Hill")
    verdicts = dvbfield.judge(tmp_path / "a.db")
    sentences = [place.reason, place.setup.antenna_origin, *place.notes]
    sentences += [verdicts.places[0].result.reason, verdicts.zones[0].result.reason]
    assert any("Without an amplifier" in sentence for sentence in sentences)
    assert marshal.loads(marshal.dumps(sentences)) == sentences  # it takes no subclass of str
