"""A thermometer that fails, from the receiver to the stored place and its reports."""

import pytest

import dvbfield
from core.model.channel import Channel
from edge.instrument.receiver import LiveReceiver
from edge.instrument.writers import PlaceWriter
from sdr.live import LiveSource
from storage.database import open_store
from tests.support import rough
from tests.support.instruments import measure_live
from tests.support.pages import client_for

pytestmark = pytest.mark.slow

UNIT = 23


@pytest.fixture
def from_10_to_45_c():
    return rough.calibrated(626, also_at_c=(10, 45), unit=UNIT)


def test_a_thermometer_that_fails_widens_the_stored_place_and_the_reports_say_so(from_10_to_45_c, tmp_path):
    receiver = rough.RoughDongle("dvbt-2k@626:60", unit=UNIT)
    source = LiveSource(receiver, from_10_to_45_c, receiver, lambda: 25.0 if receiver.time_s < 2 else None)
    chain = dvbfield.Chain(antenna_factor_db=14, antenna_error_db=2.8)
    setup = LiveReceiver(source).setup(Channel(626e6), dvbfield.Service("DVB-T 64-QAM 2/3"), chain)
    with open_store(tmp_path / "a.db", write=True) as store:
        result = measure_live(source, setup, 2, [PlaceWriter(store, setup, "dongle", "Hill")])
        assert [reading.temperature_c for reading in store.readings(1)] == [25, None]
    (place,) = dvbfield.judge(tmp_path / "a.db").places
    assert (place.setup, setup.uncertainty_db < 3 < place.setup.uncertainty_db) == (result.setup, True)
    assert place.result.verdict == result.verdict == "undecided"
    client = client_for(tmp_path / "a.db")
    assert "includes ±1.4 dB for it" in client.get("/report/protocol/en").text
    assert "запас ±1,4 дБ" in client.get("/report/protocol/ru").text
