"""Recordings with exact answers, from the bench in tests/bench."""

import os
import subprocess
import sys
from pathlib import Path

from tests.bench.scene import Signal, truth

ROOT = Path(__file__).resolve().parents[2]
SHARED = Path(os.environ.get("DVBFIELD_SHARED", ROOT.parent / "shared"))

FULL_SCALE_DBUV = 80
# Each reference signal, with a mode of the same bandwidth.
MODES = {
    "dvbt-2k": "DVB-T 64-QAM 1/2",
    "dvbt-8k-a": "DVB-T 64-QAM 2/3",
    "dvbt-8k-b": "DVB-T 16-QAM 3/4",
    "dvbt2-8k": "DVB-T2 64-QAM 3/4 8K-ext PP5",
    "dvbt2-16k": "DVB-T2 64-QAM 3/5 16K-ext PP2",
    "dvbt2-32k-a": "DVB-T2 256-QAM 2/3 32K-ext PP7",
    "dvbt2-32k-b": "DVB-T2 64-QAM 4/5 32K-ext PP4",
}


def make_recording(stem, *signals, **options):
    """Write a SigMF recording and return its metadata's path. Options are make-recording's."""
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    command = [sys.executable, ROOT / "tests/bench/make-recording", stem, *map(located, signals), *flags]
    subprocess.run(command, check=True)
    return Path(f"{stem}.sigmf-meta")


def answers(signal):
    """U and σsp as an ideal analyser reads them from one signal, in its own channel and bandwidth."""
    scene = Signal(located(signal))
    exact = truth([scene], scene.centre)
    bandwidth = (
        "7.61" if not scene.facts.get("extended") else "7.71" if scene.facts["fft"] == "8K" else "7.77"
    )
    return exact["u_dbuv"][bandwidth], exact["sigma_sp_db"]


def located(signal):
    name = signal.partition("@")[0]
    is_ours = name == "cw" or (ROOT / "recordings" / f"{name}.sigmf-meta").exists()
    return signal if is_ours else f"{SHARED}/reference/{signal}"


def dongle(*signals, **options):
    """What to put before a command so that it runs with an emulated dongle. Options are virtual-dongle's."""
    flags = [f"--{name}" if value is True else f"--{name}={value}" for name, value in options.items()]
    signals = [f"--signal={located(signal)}" for signal in signals]
    return [sys.executable, ROOT / "tests/bench/virtual-dongle", *signals, *flags, "--"]
