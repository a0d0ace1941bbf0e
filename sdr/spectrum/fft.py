"""FFTs of a batch of rows: numpy's, or FFTW's where there are enough to repay loading it."""

import math
import sys
from contextlib import suppress
from importlib import import_module
from typing import Any

import numpy as np

from sdr.samples import Components

_WORTH_LOADING_SAMPLES = 30_000_000


class Transform:
    """numpy's FFT. Fill rows of `work` with interleaved I and Q, then call it. Power grows by `gain`²."""

    def __init__(self, rows: int, size: int) -> None:
        self.work = np.zeros((rows, 2 * size), np.float32)
        self.gain = 1.0

    def __call__(self, rows: int) -> Components:
        bins: Components = self.work[:rows].view(np.complex64)
        # With any other `norm`, numpy leaves single precision and runs several times slower.
        return np.fft.fft(bins, norm="ortho", out=bins)


class Fftw(Transform):
    """FFTW's FFT. Its plan is estimated, because a timed one could round differently from run to run."""

    def __init__(self, rows: int, size: int) -> None:
        pyfftw = _load_pyfftw()
        samples, self._bins = (pyfftw.zeros_aligned((rows, size), np.complex64) for _ in range(2))
        self._plan = pyfftw.FFTW(samples, self._bins, flags=["FFTW_ESTIMATE"])
        self.work, self.gain = samples.view(np.float32), math.sqrt(size)

    def __call__(self, rows: int) -> Components:
        self._plan.execute()
        return np.asarray(self._bins[:rows])


def transform_for(rows: int, size: int, samples_to_come: int) -> Transform:
    if samples_to_come >= _WORTH_LOADING_SAMPLES:
        with suppress(ImportError):
            return Fftw(rows, size)
    return Transform(rows, size)


def _load_pyfftw() -> Any:
    """Import pyFFTW without SciPy, which it would load wherever that is installed: 25 MB for nothing."""
    if "scipy" in sys.modules:
        return import_module("pyfftw")
    sys.modules["scipy"] = None  # type: ignore[assignment]
    try:
        return import_module("pyfftw")
    finally:
        del sys.modules["scipy"]
