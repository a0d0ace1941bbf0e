"""The dongle path beside rtl_power and soapy_power, on one emulated dongle and the same scenes.

The two get every help: a well-chosen gain for each level, a reference run at that gain and frequency, a Hann
window or their nearest, half of each hop cropped, and the method's 30 kHz filter on their output.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d

from benchmarks.dongle import SIGMA_LIMIT_DB, U_LIMIT_DB, calibrate
from edge.importers.traces import TraceOptions, read_trace
from tests.support import scenes
from tests.support.command import DVBFIELD, MODE

UNIT, SIGNAL, LOAD_S = 401, "dvbt-2k@626", 40
GAINS_DB = {35: 49.6, 55: 32.8, 75: 14.4}
ECHOES = ["", ",echo=1.1/-7", ",echo=0.4/-3/120,echo=1.7/-9"]
# It runs inside the emulator, so that the emulator's own work is not counted.
COUNT_CPU = """
import os, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stderr=subprocess.DEVNULL)
print(sum(os.times()[2:4]), file=sys.stderr)
"""


def emulated(signal, command):
    """What the command prints, and its CPU seconds."""
    command = [*scenes.dongle(signal, unit=UNIT), sys.executable, "-c", COUNT_CPU, *map(str, command)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return done.stdout, float(done.stderr)


class Ours:
    def __init__(self, folder):
        self._calibration = Path(folder, "dongle.json")
        calibrate("rtlsdr", UNIT, self._calibration)

    def command(self, gain_db, seconds):
        flags = ["--freq=626", *MODE, "--calibration", self._calibration, "--antenna-factor=0", "--json"]
        return [*DVBFIELD, "measure", "rtlsdr", *flags, "--no-identify", "--readings", seconds // 2]

    def measure(self, signal, level_dbuv):
        result = json.loads(emulated(signal, self.command(None, 2))[0])
        return result["u_dbuv"], result["sigma_sp_db"]


class RtlPower:
    def __init__(self, folder):
        self._trace, self._offsets_db = Path(folder, "trace.csv"), {}
        for level_dbuv in GAINS_DB:
            reference = f"{SIGNAL}:{level_dbuv}"
            self._offsets_db[level_dbuv] = scenes.answers(reference)[0] - self._read(reference, level_dbuv)[0]

    def command(self, gain_db, seconds):
        length = ["-1"] if seconds == 2 else ["-e", seconds]
        return ["rtl_power", "-f621.9M:630.1M:10k", "-c50%", "-whamming", "-i2", f"-g{gain_db}", *length]

    def measure(self, signal, level_dbuv):
        level_db, sigma_sp_db = self._read(signal, level_dbuv)
        return level_db + self._offsets_db[level_dbuv], sigma_sp_db

    def _read(self, signal, level_dbuv):
        self._trace.write_text(emulated(signal, self.command(GAINS_DB[level_dbuv], 2))[0])
        trace = read_trace(self._trace, TraceOptions())
        offsets_hz = np.abs(trace.freqs_hz - 626e6)
        envelope = gaussian_filter1d(trace.powers, np.sqrt((30e3 / 2.355 / trace.step_hz) ** 2 - 1 / 3))
        level_db = 10 * np.log10(trace.powers[offsets_hz <= 3.805e6].mean())
        return level_db, np.std(10 * np.log10(envelope[offsets_hz <= 3.8e6]), ddof=1)


class SoapyPower(RtlPower):
    def __init__(self, folder):
        """It needs Debian's SoapySDR bindings, and so Debian's Python."""
        self._bin = Path(folder, "soapy/bin")
        subprocess.run(
            ["/usr/bin/python3", "-m", "venv", "--system-site-packages", self._bin.parent], check=True
        )
        subprocess.run([self._bin / "pip", "install", "--quiet", "soapy_power", "scipy"], check=True)
        super().__init__(folder)

    def command(self, gain_db, seconds):
        flags = ["-ddriver=rtlsdr", "-r2.4M", "-f621.9M:630.1M", "-B10k", "-k50", "-T2", "-R", f"-g{gain_db}"]
        length = [] if seconds == 2 else ["-e", seconds]
        return [self._bin / "soapy_power", *flags, "--tune-delay=0.02", "--reset-stream", *length]


def dongle():
    """Each scene is 3 dB under a level that was a reference."""
    worst_db = {}
    for tool in (Ours, RtlPower, SoapyPower):
        with tempfile.TemporaryDirectory() as folder:
            meter, errors_db = tool(folder), []
            for level_dbuv in GAINS_DB:
                for signal in (f"{SIGNAL}:{level_dbuv - 3}{echoes}" for echoes in ECHOES):
                    errors_db.append(np.subtract(meter.measure(signal, level_dbuv), scenes.answers(signal)))
            cpu_s = emulated(f"{SIGNAL}:55", meter.command(GAINS_DB[55], LOAD_S))[1]
        median_db, worst_db[tool] = np.median(np.abs(errors_db), axis=0), np.abs(errors_db).max(axis=0)
        print(
            f"{tool.__name__:11} level {median_db[0]:.2f} dB (median), {worst_db[tool][0]:.2f} (worst); "
            f"σsp {median_db[1]:.2f}, {worst_db[tool][1]:.2f}; {100 * cpu_s / LOAD_S:.1f} % of a core"
        )
    return all(worst_db[Ours] <= (U_LIMIT_DB, SIGMA_LIMIT_DB))
