"""Speed beside the peers: `python -m benchmarks.speed [spectrum] [start] [scaling] [dongle]`."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import scipy.signal

import dvbfield
from benchmarks.parts import chosen, run_parts
from benchmarks.sweepers import dongle
from sdr.samples import SampleFormat
from sdr.spectrum.analyser import fft_size
from sdr.spectrum.fft import Fftw
from tests.support.scenes import FULL_SCALE_DBUV, MODES, make_recording

RATE_MSPS, SECONDS, ROUNDS = 10, 8, 7
SIZE, BATCH = fft_size(1e6 * RATE_MSPS), 64
NAME = "dvbt2-8k"
LEAST_TIMES = {"welch": 10, "GNU Radio": 3, "GNU Radio, tuned": 1, "bare numpy FFT": 0.7}
MOST_HELP_S, MOST_MB = 0.2, 120
FLOWGRAPH = ["/usr/bin/python3", Path(__file__).with_name("flowgraph")]
# The child's peak is read from /proc because rusage would also count the parent that it was forked from.
WITH_COSTS = """
import atexit, re, sys, time
from edge.cli import main
peak = lambda: re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
atexit.register(lambda: print(peak(), time.process_time(), file=sys.stderr))
main()
"""


def scene(folder, datatype, seconds=SECONDS):
    signal = f"{NAME}@626:60,echo=1.1/-7"
    return make_recording(Path(folder, "scene"), signal, rate=RATE_MSPS, seconds=seconds, datatype=datatype)


def timed(work):
    def cpu_s():
        start_s = time.process_time()
        work()
        return time.process_time() - start_s

    return cpu_s


def contenders(path, datatype):
    """Each gives its CPU seconds for the whole file. Ours and GNU Radio read it; the rest get it loaded."""
    data = path.with_suffix(".sigmf-data")
    samples = np.fromfile(data, SampleFormat.parse(datatype).dtype).astype(np.float32).view(np.complex64)
    batches = samples[: samples.size // (BATCH * SIZE) * BATCH * SIZE].reshape(-1, BATCH, SIZE)
    chain = dvbfield.Chain(full_scale_dbuv=FULL_SCALE_DBUV, antenna_factor_db=14)
    bins, fftw = np.empty_like(batches[0]), Fftw(BATCH, SIZE)

    def ours():
        readings = dvbfield.measure(path, MODES[NAME], chain, identify=False).readings
        assert sum(reading.duration_s for reading in readings) == SECONDS

    def welch(**options):
        for reading in np.split(samples, SECONDS // 2):
            scipy.signal.welch(reading, nperseg=SIZE, noverlap=0, return_onesided=False, **options)

    def gnu_radio(buffer_bytes):
        arguments = map(str, [data, datatype, SIZE, 2 * RATE_MSPS * 10**6 // SIZE, buffer_bytes])
        done = subprocess.run([*FLOWGRAPH, *arguments], stdout=subprocess.PIPE, check=True)
        return float(done.stdout.split()[-1])

    def bare_fftw():
        for batch in batches:
            fftw.work[:] = batch.view(np.float32)
            fftw(BATCH)

    return {
        "dvbfield": timed(ours),
        "welch": timed(welch),
        "welch, DC left in": timed(lambda: welch(detrend=False)),
        "GNU Radio": lambda: gnu_radio(0),
        "GNU Radio, tuned": lambda: gnu_radio(1 << 20),
        "bare numpy FFT": timed(lambda: [np.fft.fft(batch, norm="ortho", out=bins) for batch in batches]),
        "bare FFTW": timed(bare_fftw),
    }


def spectrum():
    """The contenders take turns, and a ratio is the median of those within each round."""
    met = True
    for datatype in ("cu8", "ci16_le", "cf32_le"):
        with tempfile.TemporaryDirectory() as folder:
            works = contenders(scene(folder, datatype), datatype)
            rounds_s = np.array([[work() for work in works.values()] for _ in range(ROUNDS)])
        print(f"{datatype}: MS per CPU second; how many times that dvbfield is")
        for name, times_s in zip(works, rounds_s.T, strict=True):
            ratio = np.median(times_s / rounds_s[:, 0])
            print(f"  {name:20}{RATE_MSPS * SECONDS / np.median(times_s):5.0f}{ratio:7.2f}")
            met &= ratio >= LEAST_TIMES.get(name, 0)
    return met


def start():
    def wall_s():
        start_s = time.perf_counter()
        subprocess.run(
            [Path(sys.executable).with_name("dvbfield"), "--help"], capture_output=True, check=True
        )
        return time.perf_counter() - start_s

    times_s = [wall_s() for _ in range(21)]
    print(f"dvbfield --help: {statistics.median(times_s):.3f} s (median), {max(times_s):.3f} s (worst)")
    return statistics.median(times_s) <= MOST_HELP_S


def scaling():
    """The whole command with its database, on 1, 21 and 201 readings. The best of four turns counts."""
    with tempfile.TemporaryDirectory() as folder:
        content = scene(folder, "cu8", 2).with_suffix(".sigmf-data").read_bytes()
        paths = {readings: Path(folder, f"{readings}_626M_{RATE_MSPS}Msps.cu8") for readings in (1, 21, 201)}
        for readings, path in paths.items():
            with path.open("wb") as file:
                file.writelines([content] * readings)
        os.sync()
        best = np.min([[costs(path, readings) for readings, path in paths.items()] for _ in range(4)], axis=0)
    for readings, (megabytes, cpu_s) in zip(paths, best, strict=True):
        print(f"{readings * len(content) / 1e9:.2f} GB: {megabytes:.1f} MB, {cpu_s:.1f} CPU s")
    (_, base_s), (once_mb, once_s), (tenfold_mb, tenfold_s) = best
    growth = (tenfold_s - base_s) / (once_s - base_s)
    print(f"Ten times the input: {growth:.1f} times the CPU beyond the first reading's")
    return growth < 12 and tenfold_mb < min(MOST_MB, once_mb + 1)


def costs(path, readings):
    flags = ["--mode", MODES[NAME], "--full-scale-dbuv=80", "--antenna-factor=14", "--json"]
    command = [sys.executable, "-c", WITH_COSTS, "measure", path, *flags, "--db", path.with_suffix(".db")]
    done = subprocess.run(command, capture_output=True, check=True)
    assert len(json.loads(done.stdout)["readings"]) == readings
    kilobytes, cpu_s = map(float, done.stderr.split())
    return kilobytes * 1024 / 1e6, cpu_s


if __name__ == "__main__":
    run_parts(chosen(__doc__, [spectrum, start, scaling, dongle]).parts)
