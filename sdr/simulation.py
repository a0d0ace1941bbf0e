"""A simulated receiver: a recorded transmission through a multipath channel, at some level, in noise."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from core.model.message import Message
from core.model.spectrum import Band
from core.model.sweep import Sweep, SweepRequest
from sdr.recordings import Recording, open_recording
from sdr.samples import Components, SampleFormat
from sdr.source import IqSlice
from sdr.spectrum.analyser import Analyser

_LOOP_SAMPLES = 1 << 17


@dataclass(frozen=True)
class SimulatedEcho:
    """A copy of the signal, relative to the direct path."""

    delay_s: float
    level_db: float
    phase_rad: float


class Transmission:
    """The start of a recording, held as its spectrum so that it can be looped through any channel."""

    def __init__(self, path: Path, samples: int = _LOOP_SAMPLES) -> None:
        recording = open_recording(path)
        assert isinstance(recording, Recording)
        self.name, self.rate_hz = recording.name, recording.rate_hz
        self._spectrum = np.fft.fft(recording.samples(samples), norm="ortho")
        self._offsets_hz = np.fft.fftfreq(self._spectrum.size, 1 / self.rate_hz).astype(np.float32)

    def with_echoes(self, echoes: Sequence[SimulatedEcho]) -> NDArray[np.complex64]:
        """One loop with the echoes added, at a power of 1."""
        response = np.ones_like(self._spectrum)
        for echo in echoes:
            phase_rad = echo.phase_rad - 2 * np.pi * echo.delay_s * self._offsets_hz
            response += 10 ** (echo.level_db / 20) * (np.cos(phase_rad) + 1j * np.sin(phase_rad))
        loop = np.fft.ifft(self._spectrum * response, norm="ortho")
        return np.asarray(loop / np.sqrt(np.mean(np.abs(loop) ** 2)), np.complex64)


class SimulatedReceiver:
    """A calibrated source that receives the transmission on any channel. Its level may be changed."""

    def __init__(
        self,
        transmission: Transmission,
        echoes: Sequence[SimulatedEcho],
        *,
        level_dbfs: float,
        noise_dbfs: float,
        fading_db: float,
        random: np.random.Generator,
    ) -> None:
        self.name = Message("sweep.simulated", name=transmission.name)
        self._rate_hz = transmission.rate_hz
        self._loop = transmission.with_echoes(echoes).view(np.float32)
        self.level_dbfs, self._fading_db = level_dbfs, fading_db
        self._noise_power = 10 ** (noise_dbfs / 10)
        self._noise = random.standard_normal(self._loop.size, np.float32) * (self._noise_power / 2) ** 0.5
        self._random = random

    def count(self, request: SweepRequest) -> None:
        return None

    def notes(self, request: SweepRequest) -> list[Message]:
        return []

    def sweeps(self, request: SweepRequest) -> Iterator[Sweep]:
        analyser = Analyser(SampleFormat.parse("cf32"), self._rate_hz)
        while True:
            count = round(request.duration_s * self._rate_hz)
            sweep = analyser.sweep(self._read, count, request.band.centre_hz, request)
            noise = np.full_like(sweep.spectrum.density, self._noise_power / self._rate_hz)
            yield replace(sweep, noise=replace(sweep.spectrum, density=noise))

    def slices(self, channel: Band, within_s: float = math.inf) -> Iterator[IqSlice]:
        """A loop and a half. It can be identified only if the loop is the whole recording."""
        values = 10 ** (self.level_dbfs / 20) * self._loop + self._noise
        yield IqSlice(np.resize(values, values.size // 4 * 6), self._rate_hz, 0)

    def _read(self, samples: int) -> Components:
        amplitude = 10 ** (self._random.normal(self.level_dbfs, self._fading_db) / 20)
        signal = amplitude * self._random_part(self._loop, samples)
        values: Components = signal + self._random_part(self._noise, samples)
        return values

    def _random_part(self, values: Components, samples: int) -> Components:
        return values[2 * self._random.integers(_LOOP_SAMPLES - samples) :][: 2 * samples]
