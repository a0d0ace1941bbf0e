import pytest

from core.method.tables.carrier_to_noise import parse_mode

T, T2 = "DVB-T 64-QAM 2/3", "DVB-T2 256-QAM 2/3 32K-ext PP7"


@pytest.mark.parametrize(
    ("text", "name", "bandwidth_mhz"),
    [
        ("2/3 qam64 dvbt", T, 7.61),
        ("hp ALPHA=2 dvb-t 64-qam 1/2", "DVB-T 64-QAM 1/2 alpha=2 HP", 7.61),
        ("DVB‑T2, 256QAM, 2/3, 32K extended, PP7", T2, 7.77),
        ("DVB-T2 64-QAM 3/4 8K-ext PP5", "DVB-T2 64-QAM 3/4 8K-ext PP5", 7.71),
        ("DVB-T2 QPSK 1/2 32K 1/128 PP7 16200", "DVB-T2 QPSK 1/2 32K 1/128 PP7 16200", 7.61),
    ],
)
def test_a_mode_in_any_case_and_order(text, name, bandwidth_mhz):
    mode = parse_mode(text)
    assert (str(mode), mode.bandwidth_hz) == (name, bandwidth_mhz * 1e6)
