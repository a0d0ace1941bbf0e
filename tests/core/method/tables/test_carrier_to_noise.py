"""Every cell of the C/N tables, against the text of the RCC method."""

from core.method.tables import table
from core.method.tables.carrier_to_noise import CarrierToNoise, carrier_to_noise, parse_mode
from tests.support.cn_tables import CHANNELS, printed_t2_cn, printed_t_cn


def shipped(name, *key_columns):
    cells = {}
    for row in table(name):
        key = tuple(row[column] for column in key_columns)
        assert key not in cells
        cells[key] = {column: float(row[column]) for column in CHANNELS.values()}
    return cells


def assert_looked_up(name, cn_db):
    assert carrier_to_noise(parse_mode(name)) == CarrierToNoise(cn_db["gauss_db"], cn_db["rayleigh_db"]), name


def test_the_dvb_t_table_is_the_methods(shared):
    printed = printed_t_cn(shared)
    assert len(printed) == 3 * 5 + 4 * (3 + 5)
    assert shipped("cn_dvbt", "constellation", "alpha", "stream", "code_rate") == printed
    for (constellation, alpha, stream, code_rate), cn_db in printed.items():
        hierarchy = f"alpha={alpha} {stream}" if alpha else ""
        assert_looked_up(f"DVB-T {constellation} {code_rate} {hierarchy}", cn_db)


def test_the_dvb_t2_table_is_the_methods(shared):
    printed = printed_t2_cn(shared)
    assert len(printed) == 4 * 6 * 2 * 8
    assert shipped("cn_dvbt2", "constellation", "code_rate", "fec_frame", "pilot_pattern") == printed
    for parts, cn_db in printed.items():
        assert_looked_up(f"DVB-T2 {' '.join(parts)}", cn_db)
