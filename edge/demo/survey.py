"""The finished survey: three zones measured from the packaged recordings, through the real pipeline."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path

import numpy as np
import pynmea2

from core.method.estimators.identity import ExpectedStations
from core.method.rcc.azimuth import declination_deg, true_azimuth_deg
from core.method.rcc.verdicts import READINGS_PER_PLACE
from core.model.campaign import Exclusion, PlannedZone, Visit
from core.model.position import Point
from core.model.report import KINDS
from core.model.signal import Signals
from core.model.times import iso_time
from core.model.transmitter import Transmitter
from edge.config.device_key import load_device_key
from edge.config.service import Service
from edge.config.setup import as_interferer, make_setup
from edge.demo import equipment
from edge.demo.folder import CAMPAIGN, make_room_for
from edge.demo.scene import ABROAD, ALTITUDE_M, MAIN, RELAY, bearing_deg, place_in_zone
from edge.instrument.measuring import Progress, measure_place
from edge.instrument.navigation import Navigator, location_of
from edge.instrument.stations import identify_stations
from edge.instrument.sweeping import SweepingInstrument
from edge.instrument.timekeeping import system_clock
from edge.reporting.campaign_reader import CampaignReader
from edge.reporting.saving import save
from edge.survey.campaign_editor import CampaignEditor
from sdr.clock import Clock
from sdr.simulation import SimulatedReceiver
from sensors.nmea import Fix
from sensors.track import read_log
from storage.database import open_store

_PLACE_TIME = timedelta(minutes=4)


@dataclass(frozen=True)
class _DemoZone:
    site: PlannedZone
    echo_db: float
    fields_dbuvm: Mapping[Transmitter, tuple[float, ...]]
    """Each transmitter's true field at each place."""


_VALLEY = {RELAY: (45, 42, 47, 56, 44, 41, 46, 57, 43, 45)}
_HILLTOP = {ABROAD: (52, 50, 54, 44, 51, 53, 49, 52, 55, 50), MAIN: (61, 63, 59, 47, 62, 64, 60, 58, 61, 57)}
ZONES = [
    _DemoZone(PlannedZone(name="Valley", lat=42.89, lon=74.76), -3, _VALLEY),
    _DemoZone(PlannedZone(name="Forest edge", lat=42.80, lon=75.24), -7, {MAIN: (57, 47, 56)}),
    _DemoZone(PlannedZone(name="Hilltop", lat=42.87, lon=75.02), -9, _HILLTOP),
]
_EXCLUDED = Exclusion(serial=12, counts=False, reason="A lorry stopped in front of the antenna")


@dataclass(frozen=True)
class _Stop:
    zone: _DemoZone
    number: int
    transmitter: Transmitter
    field_dbuvm: float

    @property
    def point(self) -> Point:
        assert self.zone.site.point
        return place_in_zone(self.zone.site.point, self.number)


class _StoppedClock(Clock):
    """Always shows the time of one stop."""

    def __init__(self, time: datetime) -> None:
        self._time = time

    def now(self) -> tuple[datetime, str]:
        return self._time, "replay"


def run(folder: Path, progress: Progress | None) -> Path:
    """Survey into a fresh `demo.db`, and put the track and the reports beside it."""
    path = folder / "demo.db"
    make_room_for(path)
    stops = list(_stops())
    fixes = _fixes_by_way_of_log(folder / "demo.nmea", stops)
    random = np.random.default_rng(1)
    key = load_device_key().signing
    # One commit spares a slow card 1,000 flushes.
    with open_store(path, write=True, key=key) as store, store.atomic():
        editor = CampaignEditor(store, CAMPAIGN)
        editor.plan([RELAY, MAIN, ABROAD], [zone.site for zone in ZONES])
        for serial, (stop, fix) in enumerate(zip(stops, fixes, strict=True), 1):
            # Identifying takes most of a second, so only the place that the page shows has it done.
            is_last = stop is stops[-1]
            receiver = _receiver(stop, random, can_identify=is_last)
            _measure(editor, _visit(serial, stop, fix, random), stop, receiver, fix, identify=is_last)
            if progress:
                progress(serial * READINGS_PER_PLACE, len(stops) * READINGS_PER_PLACE)
        editor.close_visits()
        editor.add_exclusion(_EXCLUDED)
        for kind in KINDS:
            save(folder / f"demo-{kind}.html", [CampaignReader().report(store, kind, "en").html])
    return path


def _stops() -> Iterator[_Stop]:
    """At each place in turn, each of the zone's transmitters."""
    for zone in ZONES:
        for number, fields_dbuvm in enumerate(zip(*zone.fields_dbuvm.values(), strict=True), 1):
            for transmitter, field_dbuvm in zip(zone.fields_dbuvm, fields_dbuvm, strict=True):
                yield _Stop(zone, number, transmitter, field_dbuvm)


def _fixes_by_way_of_log(path: Path, stops: list[_Stop]) -> list[Fix]:
    """Write an NMEA log with a fix for each stop, and read it back."""
    start, sentences = system_clock() - _PLACE_TIME * len(stops), []
    for index, stop in enumerate(stops):
        time, (lat, lon) = start + index * _PLACE_TIME, stop.point
        where = (f"{lat // 1:02.0f}{lat % 1 * 60:08.5f}", "N", f"{lon // 1:03.0f}{lon % 1 * 60:08.5f}", "E")
        alt_m = f"{ALTITUDE_M - 8 * stop.zone.echo_db:.1f}"
        rmc = (f"{time:%H%M%S}", "A", *where, "0.0", "", f"{time:%d%m%y}", "", "", "A")
        gga = (f"{time:%H%M%S}", *where, "1", "11", "0.9", alt_m, "M", "", "M", "", "")
        sentences += [pynmea2.RMC("GN", "RMC", rmc), pynmea2.GGA("GN", "GGA", gga)]
    save(path, (f"{sentence}\r\n" for sentence in sentences))
    return read_log(path).fixes


def _visit(serial: int, stop: _Stop, fix: Fix, random: np.random.Generator) -> Visit:
    assert fix.time
    declination = declination_deg(stop.point, 0, fix.time) or 0.0
    compass_deg = round(bearing_deg(stop.transmitter, stop.point) - declination + random.uniform(-5, 5)) % 360
    return Visit(
        serial=serial,
        zone=stop.zone.site.name,
        label=str(stop.number),
        transmitter=stop.transmitter.name,
        time=iso_time(fix.time),
        compass_deg=compass_deg,
        compass="typed",
        declination_deg=declination,
        azimuth_deg=true_azimuth_deg(compass_deg, declination, 0),
        height_m=equipment.HEIGHT_M,
        alone=len(stop.zone.fields_dbuvm) > 1,
        finished=False,
    )


def _measure(
    editor: CampaignEditor, visit: Visit, stop: _Stop, receiver: SimulatedReceiver, fix: Fix, identify: bool
) -> None:
    setup = make_setup(stop.transmitter.tuning, Service(str(stop.transmitter.mode)), equipment.CHAIN)
    setup = replace(equipment.as_demo(setup), operator=equipment.OPERATOR)
    if stop.transmitter.interferer:
        setup = as_interferer(setup)
    instrument = SweepingInstrument(receiver, _StoppedClock(datetime.fromisoformat(str(visit.time))))

    def signals_on_air(measured_s: float) -> Signals:
        return identify_stations(instrument, setup.tuning, ExpectedStations((stop.transmitter,))).signals

    readings = islice(instrument.readings(setup, Navigator(stated=location_of(fix, 0))), READINGS_PER_PLACE)
    writer = editor.visit_writer(visit, setup, instrument.name)
    measure_place(readings, setup, writers=[writer], identify=signals_on_air if identify else None)


def _receiver(stop: _Stop, random: np.random.Generator, *, can_identify: bool) -> SimulatedReceiver:
    mode, echoes = str(stop.transmitter.mode), equipment.two_echoes(stop.zone.echo_db, random)
    return equipment.receiver(
        mode, echoes, stop.field_dbuvm, random, fading_db=equipment.FADING_DB, can_identify=can_identify
    )
