"""A spectrum as an analyser shows it: a level at each point, through a filter of some width."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from core.model.spectrum import Floats, Spectrum

DBUV_AT_0_DBM = 107.0  # the voltage that 1 mW gives in 50 Ω

_HANN_WIDTH_BINS = 1.44  # at −3 dB
_HANN_NOISE_BINS = 1.5


class Unit(StrEnum):
    """What a level of 0 dB is."""

    DBM = "dBm"
    DBM_75 = "dBm75"
    DBUV = "dBuV"
    DBMV = "dBmV"
    DBUVM = "dBuV/m"
    RELATIVE = "dB"

    @property
    def dbuv(self) -> float | None:
        """What to add to a level to get dBµV, if it is a voltage or a power. dBm are in 50 Ω, or say 75."""
        return {Unit.DBM: DBUV_AT_0_DBM, Unit.DBM_75: 108.75, Unit.DBUV: 0.0, Unit.DBMV: 60.0}.get(self)

    @property
    def dbm(self) -> float | None:
        """What to add to a level to get dBm. A voltage is taken to be in 50 Ω."""
        if self is Unit.DBM_75:
            return 0.0
        return None if self.dbuv is None else self.dbuv - DBUV_AT_0_DBM


class Detector(StrEnum):
    """An analyser's detector. Only RMS reads a noise-like signal's power truly."""

    RMS = "rms"
    PEAK = "peak"
    AVERAGE = "average"


@dataclass(frozen=True, kw_only=True, eq=False)
class Trace:
    """An analyser's points, in rising order of frequency. None is what nobody has stated."""

    name: str
    freqs_hz: Floats
    powers: Floats
    unit: Unit | None
    rbw_hz: float | None
    noise_bandwidth_hz: float | None
    detector: Detector | None = None
    time: str | None = None
    notes: tuple[str, ...] = ()

    floor: Floats | None = None  # the instrument's own noise at each point
    gains_db: Floats | None = None  # a ranging receiver's, at each point; noise counts more where it is low
    range_db: float | None = None  # how far under a strong signal a receiver's images and products may begin
    error_db: float = 0.0  # the error of one point against another
    is_exact_in_frequency: bool = True
    clipped: bool = False

    @property
    def step_hz(self) -> float:
        return float(np.median(np.diff(self.freqs_hz)))

    def subset(self, kept: NDArray[np.bool_]) -> Self:
        arrays: dict[str, Any] = {
            name: value[kept] for name, value in vars(self).items() if isinstance(value, np.ndarray)
        }
        return replace(self, **arrays)


def trace_of(name: str, spectrum: Spectrum) -> Trace:
    """A receiver's spectrum as a trace, with a point for each bin."""
    noise_bandwidth_hz = _HANN_NOISE_BINS * spectrum.bin_hz
    return Trace(
        name=name,
        freqs_hz=spectrum.freqs_hz,
        powers=spectrum.density * noise_bandwidth_hz + 1e-30,
        unit=Unit.RELATIVE,
        rbw_hz=_HANN_WIDTH_BINS * spectrum.bin_hz,
        noise_bandwidth_hz=noise_bandwidth_hz,
        detector=Detector.RMS,
        is_exact_in_frequency=False,
    )
