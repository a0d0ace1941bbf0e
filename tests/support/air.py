"""Modulated signals with echoes, noise and a receiver's errors, as the slices that identification takes."""

import json
import subprocess
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
from scipy import fft

from core.model.channel import Channel
from core.model.spectrum import Band
from edge.instrument.identification import identify_channel
from sdr.hopping.plan import slice_tunings_hz
from sdr.source import IqSlice
from tests.bench.scene import RATE
from tests.support.ofdm import PATTERNS
from tests.support.scenes import ROOT

L1_POST = {"constellation", "code_rate", "fec_blocks", "fec_frame", "rotation"}
_HELD_SAMPLES = 32  # for which the channel stands still


def _dvbt(*values):
    keys = ("fft", "guard_interval", "constellation", "code_rate", "cell_id", "alpha", "code_rate_lp")
    return {"standard": "DVB-T"} | dict(zip(keys, values, strict=False))


def _t2(*values):
    """With the identity that GNU Radio's modulator sends."""
    keys = ("fft", "guard_interval", "constellation", "code_rate", "extended", "pilot_pattern")
    keys += ("l1_constellation", "data_symbols", "fec_blocks", "rotation", "fec_frame", "t2_version")
    identity = {"standard": "DVB-T2", "cell_id": 0, "network_id": 12421, "t2_system_id": 32769}
    return identity | dict(zip(keys, values, strict=True))


# With the reference signals, these hold every FFT size, guard interval, pilot pattern and L1 constellation.
FURTHER_MODES = {
    "t-2k-32": _dvbt("2K", "1/32", "QPSK", "7/8", 65535),
    "t-2k-16": _dvbt("2K", "1/16", "16-QAM", "2/3", 258, 4, "5/6"),
    "t-8k-4": _dvbt("8K", "1/4", "64-QAM", "1/2", 4660, 2, "3/4"),
    "t-8k-32": _dvbt("8K", "1/32", "64-QAM", "2/3", 77),
    "t2-1k": _t2("1K", "1/8", "QPSK", "1/2", False, "PP3", "BPSK", 800, 79, False, 16200, "1.1.1"),
    "t2-2k": _t2("2K", "1/32", "16-QAM", "5/6", False, "PP7", "QPSK", 400, 41, True, 64800, "1.3.1"),
    "t2-4k": _t2("4K", "1/16", "64-QAM", "3/5", False, "PP5", "16-QAM", 200, 61, True, 64800, "1.1.1"),
    "t2-8k": _t2("8K", "1/4", "16-QAM", "3/4", False, "PP1", "QPSK", 100, 153, False, 16200, "1.3.1"),
    "t2-16k": _t2("16K", "1/32", "256-QAM", "4/5", False, "PP6", "16-QAM", 59, 97, True, 64800, "1.3.1"),
    "t2-32k-8": _t2("32K", "1/8", "64-QAM", "2/3", True, "PP2", "64-QAM", 43, 101, True, 64800, "1.3.1"),
    "t2-32k-pp8": _t2(
        "32K", "19/256", "256-QAM", "3/5", False, "PP8", "BPSK", 61, 203, False, 64800, "1.1.1"
    ),
    "t2-32k-short": _t2("32K", "1/16", "64-QAM", "1/2", True, "PP4", "QPSK", 27, 67, True, 64800, "1.1.1"),
}


def modulate(stem, truth):
    if not Path(f"{stem}.truth.json").exists():
        subprocess.run(
            [ROOT / "tests/bench/modulate", stem, json.dumps(truth)], check=True, capture_output=True
        )
    return stem


def truth_of(stem):
    return json.loads(Path(f"{stem}.truth.json").read_text())


@lru_cache(2)
def _spectrum_of(stem):
    datatype = json.loads(Path(f"{stem}.sigmf-meta").read_text())["global"]["core:datatype"]
    kind = {"ci8": "i1", "ci16_le": "<i2"}[datatype]
    lines = fft.fft(np.fromfile(f"{stem}.sigmf-data", kind).astype(np.float32).view(np.complex64))
    return lines / np.linalg.norm(lines.astype(complex)).astype(np.float32), fft.fftfreq(lines.size, 1 / RATE)


@dataclass(frozen=True)
class Sender:
    """A station, as in a scene: its echoes are (µs, dB, degrees[, Hz]), and its `fade` is (dB rms, Hz).

    `start_s` is where in its loop a capture starts, and `moment_s` how long the air has moved by then.
    """

    stem: Path
    level_db: float = 0.0
    offset_hz: float = 0.0
    echoes: tuple = ()
    start_s: float = 0.0
    fade: tuple = (0.0, 0.0)
    moment_s: float = 0.0

    @property
    def paths(self):
        """The direct one first, and each with its Doppler frequency."""
        return [(*path, 0)[:4] for path in [(0, 0, 0), *self.echoes]]

    def received(self, rate_hz, tuning_hz, count, ppm, later_s):
        """Its samples. The clock's error is rounded, so that the loop is a whole number of samples."""
        lines, freqs_hz = _spectrum_of(self.stem)
        size = round(lines.size / RATE * rate_hz * (1 + ppm / 1e6))
        middle = round((tuning_hz - self.offset_hz) * lines.size / RATE)
        near = np.flatnonzero(np.abs(freqs_hz - middle * RATE / lines.size) < 0.499 * rate_hz)
        bins = np.rint(freqs_hz[near] * lines.size / RATE).astype(int) - middle
        scale = 10 ** (self.level_db / 20) / np.sqrt(sum(10 ** (path[1] / 10) for path in self.paths))
        seconds = self.moment_s + later_s + np.arange(0, count, _HELD_SAMPLES) / rate_hz
        samples = np.zeros(count, np.complex64)
        for doppler_hz in {path[3] for path in self.paths}:
            gain = sum(
                10 ** (db / 20) * _phasor(deg / 360 - freqs_hz[near] * (us / 1e6 - self.start_s - later_s))
                for us, db, deg, hz in self.paths
                if hz == doppler_hz
            )
            spectrum = np.zeros(size, np.complex64)
            spectrum[bins] = lines[near] * gain * scale
            motion = (self._fading(seconds) * _phasor(doppler_hz * seconds)).astype(np.complex64)
            samples += (
                np.resize(fft.ifft(spectrum, norm="forward"), count) * motion.repeat(_HELD_SAMPLES)[:count]
            )
        left_hz = self.offset_hz - tuning_hz + middle * rate_hz / size
        return samples * _phasor(left_hz / rate_hz * np.arange(count))

    def _fading(self, seconds):
        fade_db, fade_hz = self.fade
        waves = sum(np.sin(2 * np.pi * fade_hz * share * seconds + 5 * share) for share in (1, 0.618, 0.271))
        return 10 ** (fade_db * waves / np.sqrt(1.5) / 20)


def _phasor(cycles):
    angles = (2 * np.pi * (cycles - np.floor(cycles))).astype(np.float32)
    return np.cos(angles) + 1j * np.sin(angles)


def capture(senders, cn_db, random, *, rate_hz=10e6, tuning_hz=0.0, seconds=0.3, ppm=0.0, later_s=0.0):
    """C/N is that of a station at 0 dB, in 7.61 MHz. A rate under 3 MS/s gives 8 bits, as from a dongle."""
    count = round(seconds * rate_hz)
    samples = random.standard_normal(2 * count, np.float32).view(np.complex64)
    samples *= np.sqrt(10 ** (-cn_db / 10) * rate_hz / 7.61e6 / 2)
    for sender in senders:
        samples += sender.received(rate_hz, tuning_hz, count, ppm, later_s)
    values = samples.view(np.float32)
    if rate_hz < 3e6:
        values = np.clip(np.rint(values * 25 / values.std() + 127.5), 0, 255).astype(np.uint8)
    return IqSlice(values, rate_hz, tuning_hz, float(samples.real.std() / values.std()))


def wide(senders, cn_db, random, pieces=3, **options):
    return (capture(senders, cn_db, random, later_s=0.3 * n, **options) for n in range(pieces))


def narrow(senders, cn_db, random, pieces=8, **options):
    """Slices at the tunings of a dongle."""
    tunings_hz = slice_tunings_hz(Band(0, 8e6), 2.4e6)[:pieces]
    shared = {"rate_hz": 2.4e6, "seconds": 0.218} | options
    return (
        capture(senders, cn_db, random, tuning_hz=hz, later_s=0.31 * n, **shared)
        for n, hz in enumerate(tunings_hz)
    )


class Air:
    """Slices as a source."""

    def __init__(self, slices):
        self.slices = lambda channel, within_s: slices


def identified(slices, *, thorough=True):
    return identify_channel(Air(slices), Channel(626e6), thorough=thorough).signals


def misread(signal, truth):
    """What differs from the truth, with None for what was not established."""
    return {key: getattr(signal, key) for key, value in truth.items() if getattr(signal, key) != value}


def is_never_wrong(signals, *truths):
    """Whether each signal is one of these, as far as it goes."""
    return all(any(_agrees(signal, truth) for truth in truths) for signal in signals)


def _agrees(signal, truth):
    return all(value is None for value in misread(signal, truth).values())


def mer_db_at(cn_db, truth):
    """Boosted pilots take power from the data cells, and extended carriers spread it wider."""
    dx, dy, boost = PATTERNS[int(truth.get("pilot_pattern", "PP1")[2])]
    widening = 1.02 if truth.get("extended") else 1
    return cn_db - 10 * np.log10((1.02 + (boost**2 - 1) / (dx * dy)) * widening)
