"""The demo: three zones surveyed from the packaged recordings, through the real pipeline."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pynmea2

from core.method.estimators.geodesy import course, destination
from core.method.estimators.identity import ExpectedStations
from core.method.rcc.azimuth import declination_deg, true_azimuth_deg
from core.method.rcc.verdicts import READINGS_PER_PLACE
from core.model.campaign import Exclusion, PlannedZone, Visit
from core.model.channel import channel_centre_hz
from core.model.errors import InputError
from core.model.instruments import Antenna, Cable, Instruments, NavigationReceiver, Receiver
from core.model.message import Message
from core.model.position import Point
from core.model.report import KINDS
from core.model.signal import Signals
from core.model.times import iso_time
from core.model.transmitter import Transmitter
from edge.config.chain import Chain
from edge.config.device_key import load_device_key
from edge.config.service import Service
from edge.config.setup import as_interferer, make_setup
from edge.instrument.measuring import Progress, measure_place
from edge.instrument.navigation import Navigator, location_of
from edge.instrument.stations import identify_stations
from edge.instrument.sweeping import SweepingInstrument
from edge.instrument.timekeeping import system_clock
from edge.reporting.campaign_reader import CampaignReader
from edge.reporting.saving import save
from edge.survey.campaign_editor import CampaignEditor
from sdr.clock import Clock
from sdr.simulation import SimulatedEcho, SimulatedReceiver, Transmission
from sensors.nmea import Fix
from sensors.track import read_log
from storage.campaigns import campaigns
from storage.database import open_store

_READING_S = 0.007168  # two segments of the FFT that finds the pilots
_FULL_SCALE_DBUV, _ANTENNA_FACTOR_DB, _CABLE_LOSS_DB = 80.0, 11.5, 3.0
_NOISE_DBUV = 10.0
_FADING_DB = 0.5
_CHAIN = Chain(
    full_scale_dbuv=_FULL_SCALE_DBUV,
    antenna_factor_db=_ANTENNA_FACTOR_DB,
    cable_loss_db=_CABLE_LOSS_DB,
    receiver_error_db=0.5,
    antenna_error_db=2.0,
    cable_error_db=0.5,
    equipment="Simulated receiver, antenna, GNSS and compass",
)
_DVBT, _DVBT2 = "DVB-T 64-QAM 1/2 2K", "DVB-T2 64-QAM 3/4 8K-ext PP5"
_RECORDINGS = {_DVBT: "dvbt-2k", _DVBT2: "dvbt2-8k"}
_CAMPAIGN = "Demo"
_WHOLE = 1 << 30
_PLACE_TIME = timedelta(minutes=4)


def _transmitter(name: str, channel: int, mode: str, lat: float, lon: float, erp_w: float) -> Transmitter:
    tuned = Transmitter(name=name, freq_hz=channel_centre_hz(channel), channel=channel, mode=mode)
    return replace(tuned, lat=lat, lon=lon, erp_w=erp_w, polarisation="horizontal")


_RELAY = _transmitter("Valley relay", 37, _DVBT, 53.86, 27.38, erp_w=20)
_MAIN = _transmitter("North mast", 40, _DVBT2, 54.05, 27.50, erp_w=5000)
_FOREIGN = replace(_transmitter("Far mast", 40, _DVBT2, 53.72, 28.30, erp_w=50_000), interferer=True)


@dataclass(frozen=True)
class _DemoZone:
    site: PlannedZone
    echo_db: float
    fields_dbuvm: Mapping[Transmitter, tuple[float, ...]]
    """Each transmitter's true field at each place."""


_VALLEY = {_RELAY: (45, 42, 47, 56, 44, 41, 46, 57, 43, 45)}
_FAR_MAST_DBUVM = (52, 50, 54, 44, 51, 53, 49, 52, 55, 50)
_HILLTOP = {_FOREIGN: _FAR_MAST_DBUVM, _MAIN: (61, 63, 59, 47, 62, 64, 60, 58, 61, 57)}
ZONES = [
    _DemoZone(PlannedZone(name="Valley", lat=53.90, lon=27.47), -3, _VALLEY),
    _DemoZone(PlannedZone(name="Forest edge", lat=53.95, lon=27.60), -7, {_MAIN: (57, 47, 56)}),
    _DemoZone(PlannedZone(name="Hilltop", lat=53.89, lon=27.66), -9, _HILLTOP),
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
        """The places wind outward from the zone's centre."""
        assert self.zone.site.point
        return destination(self.zone.site.point, 137.5 * self.number, 15 * self.number**0.5)


class _StoppedClock(Clock):
    """Always shows the time of one stop."""

    def __init__(self, time: datetime) -> None:
        self._time = time

    def now(self) -> tuple[datetime, str]:
        return self._time, "replay"


def run(folder: Path, progress: Progress | None) -> Path:
    """Survey into a fresh `demo.db`, and put the track and the reports beside it."""
    path = folder / "demo.db"
    _make_room_for(path)
    stops = list(_stops())
    fixes = _fixes_by_way_of_log(folder / "demo.nmea", stops)
    random = np.random.default_rng(1)
    transmissions = {mode: Transmission(_recordings() / name) for mode, name in _RECORDINGS.items()}
    key = load_device_key().signing
    # One commit spares a slow card 1,000 flushes.
    with open_store(path, write=True, key=key) as store, store.atomic():
        editor = CampaignEditor(store, _CAMPAIGN)
        editor.plan([_RELAY, _MAIN, _FOREIGN], [zone.site for zone in ZONES])
        for serial, (stop, fix) in enumerate(zip(stops, fixes, strict=True), 1):
            # Identifying takes most of a second, so only the place that the page shows has it done.
            is_last = stop is stops[-1]
            mode = str(stop.transmitter.mode)
            if is_last:
                transmissions[mode] = Transmission(_recordings() / _RECORDINGS[mode], _WHOLE)
            receiver = _receiver(transmissions[mode], stop, random)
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
        alt_m = f"{200 - 8 * stop.zone.echo_db:.1f}"
        rmc = (f"{time:%H%M%S}", "A", *where, "0.0", "", f"{time:%d%m%y}", "", "", "A")
        gga = (f"{time:%H%M%S}", *where, "1", "11", "0.9", alt_m, "M", "", "M", "", "")
        sentences += [pynmea2.RMC("GN", "RMC", rmc), pynmea2.GGA("GN", "GGA", gga)]
    save(path, (f"{sentence}\r\n" for sentence in sentences))
    return read_log(path).fixes


def _visit(serial: int, stop: _Stop, fix: Fix, random: np.random.Generator) -> Visit:
    assert fix.time
    assert stop.transmitter.point
    declination = declination_deg(stop.point, 0, fix.time) or 0.0
    _, bearing_deg = course(stop.point, stop.transmitter.point)
    compass_deg = round(bearing_deg - declination + random.uniform(-5, 5)) % 360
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
        height_m=10,
        obstructed=True,
        alone=len(stop.zone.fields_dbuvm) > 1,
        finished=False,
    )


def _measure(
    editor: CampaignEditor, visit: Visit, stop: _Stop, receiver: SimulatedReceiver, fix: Fix, identify: bool
) -> None:
    setup = make_setup(stop.transmitter.tuning, Service(str(stop.transmitter.mode)), _CHAIN)
    instruments = _instruments(str(visit.time))
    setup = replace(setup, reading_s=_READING_S, demo=True, operator="Demo crew", instruments=instruments)
    if stop.transmitter.interferer:
        setup = as_interferer(setup)
    instrument = SweepingInstrument(receiver, _StoppedClock(datetime.fromisoformat(str(visit.time))))

    def signals_on_air(measured_s: float) -> Signals:
        return identify_stations(instrument, setup.tuning, ExpectedStations((stop.transmitter,))).signals

    readings = islice(instrument.readings(setup, Navigator(stated=location_of(fix, 0))), READINGS_PER_PLACE)
    writer = editor.visit_writer(visit, setup, instrument.name)
    measure_place(readings, setup, writers=[writer], identify=signals_on_air if identify else None)


def _instruments(time: str) -> Instruments:
    """Made-up papers, which are valid from the year before this time until the year after."""
    year = int(time[:4])

    def papers(number: int) -> dict[str, Any]:
        names = {"serial": f"DEMO-{number}", "certificate": f"DEMO-C{number}", "certificate_issuer": "DEMO"}
        return names | {"certificate_date": f"{year - 1}-01-01", "certificate_until": f"{year + 1}-12-31"}

    receiver = Receiver(low_mhz=5, high_mhz=1000, span_mhz=10, min_rbw_khz=1, max_rbw_khz=300)
    antenna = Antenna(low_mhz=174, high_mhz=862, vswr=2, beamwidth_deg=35, front_to_back_db=20)
    return Instruments(
        receiver=replace(receiver, measures_lber=False, analyses_echoes=True, **papers(1)),
        antenna=replace(antenna, passive=True, linear_polarisation=True, **papers(2)),
        cable=Cable(low_mhz=5, high_mhz=1000, vswr=1.2, **papers(3)),
        gnss=NavigationReceiver(gps_and_glonass=True, compass_step_deg=1, **papers(4)),
    )


def _receiver(transmission: Transmission, stop: _Stop, random: np.random.Generator) -> SimulatedReceiver:
    echoes = [
        SimulatedEcho(random.uniform(0.3e-6, 2e-6), level_db, random.uniform(0, 2 * np.pi))
        for level_db in (stop.zone.echo_db, stop.zone.echo_db - 8)
    ]
    return SimulatedReceiver(
        transmission,
        echoes,
        level_dbfs=stop.field_dbuvm - _ANTENNA_FACTOR_DB - _CABLE_LOSS_DB - _FULL_SCALE_DBUV,
        noise_dbfs=_NOISE_DBUV - _FULL_SCALE_DBUV,
        fading_db=_FADING_DB,
        random=random,
    )


def _recordings() -> Path:
    """A wheel carries the recordings inside this package; a checkout has them beside it."""
    packaged = Path(__file__).parent / "recordings"
    return packaged if packaged.is_dir() else Path(__file__).parent.parent / "recordings"


def _make_room_for(path: Path) -> None:
    """Make room for the database, replacing nothing but an earlier demo."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists():
            with open_store(path, write=True) as store:
                if store.holds(demo=False) or {campaign.name for campaign in campaigns(store)} - {_CAMPAIGN}:
                    raise InputError(Message("demo.real_data", path=path))
            for suffix in ("", "-wal", "-shm"):
                Path(f"{path}{suffix}").unlink(missing_ok=True)
    except OSError as error:
        raise InputError(Message("demo.cannot_write", folder=path.parent, cause=error.strerror)) from None
