"""Every mode of the method's tables can be picked from the lists."""

import pytest

from core.method.tables import table
from core.method.tables.carrier_to_noise import parse_mode
from core.model.errors import InputError
from edge.config.mode_form import picked_mode
from web.mode_lists import mode_lists, picked_fields


def test_every_tabulated_mode_is_shown_by_the_lists_and_read_back():
    names = ["DVB-T2 256-QAM 2/3 32K-ext 1/128 PP7", "DVB-T 64-QAM 2/3 8K 1/4"]
    names += [
        "DVB-T2 {constellation} {code_rate} {pilot_pattern} {fec_frame}".format(**row)
        for row in table("cn_dvbt2")
    ]
    for row in table("cn_dvbt"):
        hierarchy = "alpha={alpha} {stream}".format(**row) if row["alpha"] else ""
        names.append(f"DVB-T {row['constellation']} {row['code_rate']} {hierarchy}")
    for name in map(str, map(parse_mode, names)):
        form = picked_fields(name)
        for offered in mode_lists(form["mode"]):
            assert form.get(offered.field("mode"), "") in ("", *offered.choices)
        assert picked_mode(form) == name


def test_the_lists_of_the_other_standard_are_passed_over():
    form = picked_fields("DVB-T2 QPSK 1/2 PP1") | picked_fields("DVB-T 16-QAM 3/4")
    assert (picked_mode(form), picked_mode(form | {"mode": "auto"}), picked_mode({})) == (
        "DVB-T 16-QAM 3/4",
        "auto",
        None,
    )


def test_a_list_that_was_left_out_is_named():
    assert picked_mode({"mode": "DVB-T2"}, whole=False) == "DVB-T2"
    with pytest.raises(InputError, match='"Pilot pattern"'):
        picked_mode(picked_fields("DVB-T2 QPSK 1/2"))
