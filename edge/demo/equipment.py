"""The demo's receiver, antenna and cable, and their made-up papers."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from core.model.instruments import Antenna, Cable, Instruments, NavigationReceiver, Receiver
from core.model.setup import Setup
from edge.config.chain import Chain
from edge.config.settings import Settings
from edge.demo.scene import DVBT, DVBT2
from edge.instrument.timekeeping import system_clock
from sdr.simulation import SimulatedEcho, SimulatedReceiver, Transmission

READING_S = 0.007168  # two segments of the FFT that finds the pilots
FADING_DB = 0.5
HEIGHT_M = 10.0
BEAMWIDTH_DEG, FRONT_TO_BACK_DB = 35.0, 20.0
OPERATOR = "Demo crew"

_FULL_SCALE_DBUV, _ANTENNA_FACTOR_DB, _CABLE_LOSS_DB = 80.0, 11.5, 3.0
_NOISE_DBUV = 10.0
_RECORDINGS = {DVBT: "dvbt-2k", DVBT2: "dvbt2-8k"}
_ALL_SAMPLES = 1 << 30

CHAIN = Chain(
    full_scale_dbuv=_FULL_SCALE_DBUV,
    antenna_factor_db=_ANTENNA_FACTOR_DB,
    cable_loss_db=_CABLE_LOSS_DB,
    receiver_error_db=0.5,
    antenna_error_db=2.0,
    cable_error_db=0.5,
    equipment="Simulated receiver, antenna, GNSS and compass",
)


def demo_settings() -> Settings:
    settings = Settings().with_chain(CHAIN).with_operator(OPERATOR)
    return settings.updated(antenna=settings.antenna.updated(height_m=HEIGHT_M))


def as_demo(setup: Setup) -> Setup:
    """Mark a setup as simulated. The mark goes with its readings into every report, export and merge."""
    return replace(setup, demo=True, reading_s=READING_S, instruments=instruments())


def level_dbfs(field_dbuvm: float) -> float:
    return field_dbuvm - _ANTENNA_FACTOR_DB - _CABLE_LOSS_DB - _FULL_SCALE_DBUV


def two_echoes(stronger_db: float, random: np.random.Generator) -> tuple[SimulatedEcho, ...]:
    return tuple(
        SimulatedEcho(random.uniform(0.3e-6, 2e-6), level_db, random.uniform(0, 2 * np.pi))
        for level_db in (stronger_db, stronger_db - 8)
    )


def receiver(
    mode: str,
    echoes: Sequence[SimulatedEcho],
    field_dbuvm: float,
    random: np.random.Generator,
    *,
    fading_db: float = 0.0,
    can_identify: bool = False,
) -> SimulatedReceiver:
    """One that `can_identify` holds the whole recording, and so takes longer to make."""
    return SimulatedReceiver(
        _transmission(mode, can_identify),
        echoes,
        level_dbfs=level_dbfs(field_dbuvm),
        noise_dbfs=_NOISE_DBUV - _FULL_SCALE_DBUV,
        fading_db=fading_db,
        random=random,
    )


@cache
def _transmission(mode: str, is_whole: bool) -> Transmission:
    path = _recordings() / _RECORDINGS[mode]
    return Transmission(path, _ALL_SAMPLES) if is_whole else Transmission(path)


def _recordings() -> Path:
    """A wheel carries the recordings inside `edge`; a checkout has them beside it."""
    edge = Path(__file__).parent.parent
    return edge / "recordings" if (edge / "recordings").is_dir() else edge.parent / "recordings"


def instruments() -> Instruments:
    """The made-up papers, which are valid from last year until next year."""
    year = system_clock().year

    def papers(number: int) -> dict[str, Any]:
        names = {"serial": f"DEMO-{number}", "certificate": f"DEMO-C{number}", "certificate_issuer": "DEMO"}
        return names | {"certificate_date": f"{year - 1}-01-01", "certificate_until": f"{year + 1}-12-31"}

    analyser = Receiver(low_mhz=5, high_mhz=1000, span_mhz=10, min_rbw_khz=1, max_rbw_khz=300)
    antenna = Antenna(
        low_mhz=174, high_mhz=862, vswr=2, beamwidth_deg=BEAMWIDTH_DEG, front_to_back_db=FRONT_TO_BACK_DB
    )
    return Instruments(
        receiver=replace(analyser, measures_lber=False, analyses_echoes=True, **papers(1)),
        antenna=replace(antenna, passive=True, linear_polarisation=True, **papers(2)),
        cable=Cable(low_mhz=5, high_mhz=1000, vswr=1.2, **papers(3)),
        gnss=NavigationReceiver(gps_and_glonass=True, compass_step_deg=1, **papers(4)),
    )
