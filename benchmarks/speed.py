"""Throughput beside scipy.signal.welch, and peak memory against the length of the file."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import scipy.signal

import dvbfield
from sdr.analyser import Analyser
from sdr.samples import SampleFormat
from tests.scenes import FULL_SCALE_DBUV, MODES, make_recording

RATE_MSPS, SECONDS, ROUNDS = 10, 8, 5
NAME = "dvbt2-8k"
MIN_RATIO, MAX_MB = 6, 120
# The child's peak is read from /proc because rusage would also count the parent that it was forked from.
MEASURE_WITH_PEAK = """
import atexit, re, sys
from edge.cli import main
peak = lambda: re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
atexit.register(lambda: print(peak(), file=sys.stderr))
main()
"""


def cpu_s(work: Callable[[], object]) -> float:
    start_s = time.process_time()
    work()
    return time.process_time() - start_s


def throughput(path: Path, datatype: str) -> float:
    """Ours includes reading the file and judging; welch gets complex64 that is already in memory."""
    sample_format = SampleFormat.named(datatype)
    values = np.fromfile(path.with_suffix(".sigmf-data"), sample_format.dtype, count=4 * RATE_MSPS * 10**6)
    one_reading = values.astype(np.float32).view(np.complex64)
    size = Analyser(sample_format, RATE_MSPS * 1e6).fft_size
    chain = dvbfield.Chain(full_scale_dbuv=FULL_SCALE_DBUV, antenna_factor_db=14)

    def ours() -> None:
        readings = dvbfield.measure(path, MODES[NAME], chain).readings
        assert sum(reading.duration_s for reading in readings) == SECONDS

    def welch(detrend: str | bool) -> None:
        scipy.signal.welch(one_reading, nperseg=size, noverlap=0, return_onesided=False, detrend=detrend)

    works = [ours, lambda: welch("constant"), lambda: welch(False)]
    times_s = np.median([[cpu_s(work) for work in works] for _ in range(ROUNDS)], axis=0)
    our_msps, welch_msps, bare_msps = RATE_MSPS * np.array([SECONDS, 2, 2]) / times_s
    print(
        f"{datatype:8} {our_msps:4.0f} MS per CPU second at FFT size {size}: "
        f"{our_msps / welch_msps:.1f} times welch ({welch_msps:.1f}), "
        f"{our_msps / bare_msps:.1f} times welch without DC removal ({bare_msps:.1f})"
    )
    return our_msps / welch_msps


def peak_mb(path: Path, repeats: int) -> float:
    """Run the whole command, database included, on the recording laid end to end."""
    long_path = path.with_name(f"long_626M_{RATE_MSPS}Msps.cs16")
    content = path.with_suffix(".sigmf-data").read_bytes()
    with long_path.open("wb") as file:
        for _ in range(repeats):
            file.write(content)
    arguments = ["measure", long_path, "--mode", MODES[NAME], "--full-scale-dbuv=80", "--antenna-factor=14"]
    start = os.times()
    done = subprocess.run(
        [sys.executable, "-c", MEASURE_WITH_PEAK, *arguments, "--db", path.with_suffix(".db"), "--json"],
        capture_output=True,
        check=True,
    )
    used_s = sum(os.times()[2:4]) - sum(start[2:4])
    megabytes, readings = int(done.stderr) * 1024 / 1e6, len(json.loads(done.stdout)["readings"])
    print(
        f"{len(content) * repeats / 1e9:.2f} GB, {readings} readings: {megabytes:.0f} MB, {used_s:.1f} CPU s"
    )
    return megabytes


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        ratios = []
        for datatype in ("cu8", "cf32_le", "ci16_le"):
            signal = f"{NAME}@626:60,echo=1.1/-7"
            path = make_recording(
                Path(folder, "scene"), signal, rate=RATE_MSPS, seconds=SECONDS, datatype=datatype
            )
            ratios.append(throughput(path, datatype))
        peaks_mb = [peak_mb(path, repeats) for repeats in (1, 10)]
    sys.exit("A target is missed." if min(ratios) < MIN_RATIO or max(peaks_mb) > MAX_MB else 0)


if __name__ == "__main__":
    main()
