"""Stored inspections with stated values, as the commands would make them."""

from datetime import UTC, datetime, timedelta

from core.method.emissions.conditions import StatedConditions
from core.method.emissions.limits import GOST, TITLES
from core.method.emissions.series_verdict import SeriesTest
from core.model.inspection import CONTINUOUS_RUN, FREQUENCY_SERIES, Inspection, InspectionVerdict
from core.model.message import Message
from core.model.times import iso_time
from edge.config.settings import Settings
from edge.config.tables import ChannelSettings
from edge.emissions.record import Circumstances, InspectionRecord
from edge.emissions.series import RecordChoice, series_of_inspections, series_of_rounds
from edge.emissions.transmitters import EnteredValues, inspect_transmitter
from edge.instrument.opening import FileOptions
from storage.database import open_store
from storage.inspections import add_inspection
from tests.support.records import open_for_signing

START = datetime(2025, 6, 1, 8, tzinfo=UTC)
MONTH_H = [24 * day + hour for day in range(30) for hour in (0, 8) if hour == 0 or day < 20]
"""50 times: twice on each of 20 days, and once on the other 10."""
MONTH = SeriesTest(kind=FREQUENCY_SERIES, conditions=StatedConditions(daily_operation=True))
RUN = SeriesTest(kind=CONTINUOUS_RUN, conditions=StatedConditions(continuous=True))


def recorded(inspection, hours, name="Мачта", *, settings=None, in_network=False, **stated):
    circumstances = Circumstances(
        conditions=StatedConditions(**{"warm_up_min": 60} | stated),
        time=iso_time(START + timedelta(hours=hours)),
        in_network=in_network,
    )
    return InspectionRecord(settings or Settings(), name).of_measurement(inspection, circumstances)


def entered(channel=40, **values):
    """At 626 MHz, a reference that is good to 0.01 ppm gives ±6.26 Hz."""
    values = EnteredValues(**{"reference_ppm": 0.01} | values)
    return inspect_transmitter(values, Settings(), ChannelSettings.stated(channel=channel), FileOptions())


def month_of(offsets_hz=None, hours=MONTH_H, **options):
    """Offsets of 20 Hz, but for those that are given by their index."""
    offsets_hz = dict.fromkeys(range(len(hours)), 20) | (offsets_hz or {})
    return [recorded(entered(offset_hz=offsets_hz[index]), at, **options) for index, at in enumerate(hours)]


def spectrum(kind, margin_db=3, title=None):
    titles = {
        "mask": "GOST R 55696-2013, table 8: the standard mask",
        "spurious": Message("bench.spurious_title", standard=TITLES[GOST]),
    }
    verdict = InspectionVerdict.PASS if margin_db >= 0 else InspectionVerdict.FAIL
    values = {"verdict": verdict, "worst_margin_db": margin_db, "freq_hz": 626e6}
    return Inspection(kind=kind, title=title or titles[kind], reason="", **values)


def run_of(hours=range(0, 25, 4)):
    """Every parameter at each time."""
    figures = {"power_w": 960, "rated_w": 1000, "offset_hz": 20, "mer_db": 37, "ber": 1e-10, "mode": "DVB-T"}
    return [
        recorded(inspection, at)
        for at in hours
        for inspection in (entered(**figures), spectrum("mask"), spectrum("spurious"))
    ]


def store_all(db, inspections):
    with open_for_signing(db) as store, store.atomic():
        for inspection in inspections:
            add_inspection(store, inspection)
    return db


def series_in(db, test=MONTH, reference_ppm=None, **choice):
    with open_store(db) as store:
        if "post" in choice:
            return series_of_rounds(store, test, RecordChoice(**choice), reference_ppm)
        return series_of_inspections(store, test, RecordChoice(**choice))
