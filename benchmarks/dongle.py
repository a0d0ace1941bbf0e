"""Accuracy and load on emulated dongles: `python -m benchmarks.dongle [--source S] [UNIT ...]`."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import numpy as np

from tests.support.command import answer
from tests.support.scenes import MODES, answers, dongle

CALIBRATED_MHZ, BETWEEN_MHZ = (610, 642), (618, 626, 634)
LEVELS_DBUV = (30, 41, 52, 63, 74, 85)
U_LIMIT_DB, SIGMA_LIMIT_DB, MAX_RUN_S, MAX_CORE_SHARE = 0.3, 0.15, 20, 0.05
# Runs inside the emulator, so that its figure holds our two processes and not the emulator's.
COUNT_CPU = """
import os, subprocess, sys
subprocess.run([sys.executable, "-m", "dvbfield", *sys.argv[1:]], check=True)
print(sum(os.times()[2:4]), file=sys.stderr)
"""


@dataclass(frozen=True)
class Trial:
    scene: str
    neighbour: bool
    u_error_db: float
    sigma_error_db: float


def calibrate(source: str, unit: int, path: Path) -> float:
    """Follow the manual's recipe, and return the longest run's seconds."""
    longest_s = 0.0
    for mhz in CALIBRATED_MHZ:
        for level in (35, 55, 75, None):
            signals, flags = (
                ([f"dvbt-8k-a@{mhz}:{level}"], ["--level-dbuv", level]) if level else ([], ["--terminated"])
            )
            start_s = time.monotonic()
            answer(
                "calibrate",
                source,
                "--freq",
                mhz,
                *flags,
                "--calibration",
                path,
                prefix=dongle(*signals, unit=unit),
            )
            longest_s = max(longest_s, time.monotonic() - start_s)
    return longest_s


def trial(source: str, unit: int, path: Path, level: int, echoes: int, neighbour: bool) -> Trial:
    """The worse of two single readings; a place's median is closer."""
    random = np.random.default_rng([unit, level, echoes, neighbour])
    name, mhz, ppm = random.choice(list(MODES)), random.choice(BETWEEN_MHZ), random.choice([0, 2, -25, 50])
    signals = [f"{name}@{mhz}:{level}"]
    for _ in range(echoes):
        signals[0] += (
            f",echo={random.uniform(0.1, 2):.2f}/{random.uniform(-12, -1):.1f}/{random.integers(360)}"
        )
    if neighbour:
        signals.append(f"{random.choice(list(MODES))}@{mhz + random.choice([-8, 8])}:{level + 20}")
    flags = [
        "--freq",
        mhz,
        "--mode",
        MODES[name],
        "--calibration",
        path,
        "--antenna-factor",
        0,
        "--readings",
        2,
    ]
    readings = answer("measure", source, *flags, prefix=dongle(*signals, unit=unit, ppm=ppm))["readings"]
    scene = f"unit {unit}, {ppm} ppm, {' and '.join(signals)}"
    if any(reading["e_norm_dbuvm"] is None for reading in readings):
        return Trial(
            f"{scene}, flagged {[reading['flags'] for reading in readings]}", neighbour, np.inf, np.inf
        )
    errors_db = np.array([[one["u_dbuv"], one["sigma_sp_db"]] for one in readings]) - answers(signals[0])
    return Trial(scene, neighbour, *np.abs(errors_db).max(axis=0))


def survey(source: str, unit: int, path: Path) -> tuple[float, list[Trial]]:
    longest_s = calibrate(source, unit, path)
    kinds = [(0, False), (2, False), (unit % 2, True)]
    return longest_s, [trial(source, unit, path, level, *kind) for level in LEVELS_DBUV for kind in kinds]


def load(source: str, unit: int, path: Path) -> bool:
    """A whole place into a database, start-up included."""
    flags = ["--freq=626", f"--mode={MODES['dvbt-8k-a']}", f"--calibration={path}", "--antenna-factor=14"]
    command = [sys.executable, "-c", COUNT_CPU, "measure", source, *flags, f"--db={path}.db", "--json"]
    done = subprocess.run(
        [*dongle("dvbt-8k-a@626:60,echo=1.1/-7", unit=unit), *command], capture_output=True, check=True
    )
    result, cpu_s = json.loads(done.stdout), float(done.stderr)
    times_s = [datetime.fromisoformat(reading["time"]).timestamp() for reading in result["readings"]]
    periods_s = [later - earlier for earlier, later in pairwise(times_s)]
    span_s = np.mean(periods_s) * len(times_s)
    print(
        f"{result['valid_readings']} valid readings in {span_s:.2f} s, {min(periods_s):.3f} to "
        f"{max(periods_s):.3f} s apart: {cpu_s:.2f} CPU s, {100 * cpu_s / 60:.1f} % of a core"
    )
    return result["complete"] and span_s < 60.1 and cpu_s / 60 <= MAX_CORE_SHARE


def report(trials: list[Trial], factor: int) -> bool:
    met = True
    for label, key, limit_db in [("U", "u_error_db", U_LIMIT_DB), ("σsp", "sigma_error_db", SIGMA_LIMIT_DB)]:
        errors_db = np.array([getattr(one, key) for one in trials])
        print(f"  {label}: median error {np.median(errors_db):.3f} dB")
        for index in np.argsort(-errors_db)[: max(1, np.sum(errors_db > factor * limit_db))]:
            print(f"    {errors_db[index]:.3f} dB at worst: {trials[index].scene}")
        met &= errors_db.max() <= factor * limit_db
    return met


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("units", type=int, nargs="*", default=range(911, 917))
    parser.add_argument("--source", default="rtlsdr")
    arguments = parser.parse_args()
    source, units = arguments.source, arguments.units
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda unit: survey(source, unit, Path(folder, f"{unit}.json")), units))
        longest_s = max(seconds for seconds, _ in results)
        print(f"The longest calibration run took {longest_s:.1f} s, with the emulator's start")
        met = longest_s <= MAX_RUN_S
        for neighbour in (False, True):
            trials = [one for _, own in results for one in own if one.neighbour == neighbour]
            print(f"{len(trials)} scenes {'with a neighbour 20 dB stronger' if neighbour else 'alone'}")
            met &= report(trials, 1 + neighbour)
        met &= load(source, units[0], Path(folder, f"{units[0]}.json"))
    sys.exit(0 if met else "A target is missed.")


if __name__ == "__main__":
    main()
