"""The survey page."""

import pytest

from tests.support.command import serving, text_at, wait_for
from tests.support.kits import place, rehearsal
from tests.support.nmea import gga, rmc


@pytest.mark.parametrize(("gga_quality", "rmc_mode", "is_warned"), [("1", "A", False), ("7", "M", True)])
@pytest.mark.slow
def test_a_position_set_in_the_gnss_receiver_is_warned_of(tmp_path, gga_quality, rmc_mode, is_warned):
    """In NMEA 0183, GGA's quality 7 and RMC's mode M mean manual input."""
    config = rehearsal(tmp_path, [(place(1), None)])
    clocks = [f"0900{second:02}" for second in range(0, 60, 2)]
    log = b"".join(rmc(clock, tail=rmc_mode) + gga(clock, quality=gga_quality) for clock in clocks)
    (tmp_path / "drive.nmea").write_bytes(log)
    with serving("survey", "--config", config) as (_, url):
        wait_for(lambda: "In the zone" in text_at(url))
        page = text_at(url)
    assert ('"two-lines">The GNSS receiver gives a fixed position' in page) == is_warned
