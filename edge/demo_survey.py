"""The demo: three zones surveyed from the packaged recordings, through the real pipeline."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from edge.errors import InputError
from edge.logs import PlaceLog
from edge.measuring import Progress, measure_place, system_clock
from edge.method.channels import Channel, channel_centre_hz
from edge.method.verdicts import READINGS_PER_PLACE
from edge.settings import Chain, Service, make_setup
from sdr.simulation import Echo, SimulatedReceiver, Transmission
from storage.database import open_store
from storage.records import Setup
from storage.store import Store

_READING_S = 0.007168  # two segments of the FFT that finds the pilots
_FULL_SCALE_DBUV, _ANTENNA_FACTOR_DB, _CABLE_LOSS_DB = 80.0, 14.0, 3.0
_NOISE_DBUV = 10.0
_FADING_DB = 0.5
_CHAIN = Chain(
    full_scale_dbuv=_FULL_SCALE_DBUV,
    antenna_factor_db=_ANTENNA_FACTOR_DB,
    cable_loss_db=_CABLE_LOSS_DB,
    receiver_error_db=1.0,
    antenna_error_db=2.0,
    cable_error_db=0.5,
)


@dataclass(frozen=True)
class _Station:
    recording: str
    channel: int
    mode: str


@dataclass(frozen=True)
class _Zone:
    name: str
    station: _Station
    echo_db: float
    fields_dbuvm: tuple[float, ...]
    """The true field at each place."""


_DVBT = _Station("dvbt-2k", 37, "DVB-T 64-QAM 1/2 2K")
_DVBT2 = _Station("dvbt2-8k", 40, "DVB-T2 64-QAM 3/4 8K-ext PP5")
ZONES = [
    _Zone("Valley", _DVBT, -3, (45, 42, 47, 56, 44, 41, 46, 57, 43, 45)),
    _Zone("Forest edge", _DVBT2, -7, (57, 47, 56)),
    _Zone("Hilltop", _DVBT2, -9, (61, 63, 59, 47, 62, 64, 60, 58, 61, 57)),
]
_PLACES = sum(len(zone.fields_dbuvm) for zone in ZONES)


def run(folder: Path, progress: Progress | None) -> Path:
    """Survey into a fresh `demo.db`."""
    path = _cleared(folder / "demo.db")
    random = np.random.default_rng(1)
    start = system_clock() - timedelta(minutes=_PLACES)
    done = 0
    with open_store(path, write=True) as store:
        for zone in ZONES:
            transmission = Transmission(_recordings() / zone.station.recording)
            for field_dbuvm in zone.fields_dbuvm:
                receiver = _receiver(transmission, field_dbuvm, zone.echo_db, random)
                _measure(store, zone, receiver, start + timedelta(minutes=done))
                done += 1
                if progress:
                    progress(done * READINGS_PER_PLACE, _PLACES * READINGS_PER_PLACE)
    return path


def _measure(store: Store, zone: _Zone, receiver: SimulatedReceiver, time: datetime) -> None:
    setup = _setup(zone.station)
    log = PlaceLog(store, setup, receiver.name, zone.name)
    with store.atomic():  # one commit for the place spares a slow card 29 flushes
        measure_place(receiver, setup, limit=READINGS_PER_PLACE, logs=[log], clock=lambda: time)


def _setup(station: _Station) -> Setup:
    setup = make_setup(Channel(channel_centre_hz(station.channel)), Service(station.mode), _CHAIN)
    return replace(setup, reading_s=_READING_S, demo=True)


def _receiver(
    transmission: Transmission, field_dbuvm: float, echo_db: float, random: np.random.Generator
) -> SimulatedReceiver:
    echoes = [
        Echo(random.uniform(0.3e-6, 2e-6), level_db, random.uniform(0, 2 * np.pi))
        for level_db in (echo_db, echo_db - 8)
    ]
    return SimulatedReceiver(
        transmission,
        echoes,
        level_dbfs=field_dbuvm - _ANTENNA_FACTOR_DB - _CABLE_LOSS_DB - _FULL_SCALE_DBUV,
        noise_dbfs=_NOISE_DBUV - _FULL_SCALE_DBUV,
        fading_db=_FADING_DB,
        random=random,
    )


def _recordings() -> Path:
    """A wheel carries the recordings inside this package; a checkout has them beside it."""
    packaged = Path(__file__).parent / "recordings"
    return packaged if packaged.is_dir() else Path(__file__).parent.parent / "recordings"


def _cleared(path: Path) -> Path:
    """Make room for the database, replacing nothing but an earlier demo."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists():
            with open_store(path, write=True) as store:
                if store.holds(demo=False):
                    raise InputError(f"{path} holds real readings; name another folder for the demo")
            for suffix in ("", "-wal", "-shm"):
                Path(f"{path}{suffix}").unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path.parent}: {error.strerror}; name a folder that can be written") from None
    return path
