"""U and σsp against the truth, for every reference signal, sample rate and data type, with random echoes."""

import itertools
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import dvbfield
from tests.support.scenes import FULL_SCALE_DBUV, MODES, answers, make_recording

RATES_MSPS = [8, 64 / 7, 10, 12.5, 20]
DATATYPES = ["cu8", "ci16_le", "cf32_le"]
U_LIMIT_DB, SIGMA_LIMIT_DB = 0.05, 0.1


def trial(seed: int, name: str, rate_msps: float, datatype: str) -> tuple[str, float, float, float]:
    """The scene, its true σsp, and the errors of U and σsp."""
    random = np.random.default_rng(seed)
    signal = f"{name}@626:{random.uniform(50, 68):.1f}"
    for _ in range(random.integers(4)):
        signal += f",echo={random.uniform(0.1, 2):.2f}/{random.uniform(-15, -1):.1f}/{random.integers(360)}"
    centre_mhz = round(626 + random.uniform(-1, 1) * (rate_msps - 8) / 2, 2)
    chain = dvbfield.Chain(full_scale_dbuv=FULL_SCALE_DBUV, antenna_factor_db=0)
    with tempfile.TemporaryDirectory() as folder:
        path = make_recording(
            Path(folder, "scene"), signal, rate=rate_msps, centre=centre_mhz, datatype=datatype
        )
        (reading,) = dvbfield.measure(path, MODES[name], chain, freq_mhz=626).readings
    scene = f"{signal} as {datatype} at {rate_msps:.4g} MS/s round {centre_mhz} MHz"
    if reading.flags:
        sys.exit(f"{scene} was flagged {reading.flags}")
    u_dbuv, sigma_sp_db = answers(signal)
    return scene, sigma_sp_db, reading.u_dbuv - u_dbuv, reading.sigma_sp_db - sigma_sp_db


def main(first_seed: int = 1000) -> None:
    cases = list(itertools.product(MODES, RATES_MSPS, DATATYPES))
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(trial, itertools.count(first_seed), *zip(*cases, strict=True)))
    print(f"{len(results)} scenes of 2 s, true σsp up to {max(result[1] for result in results):.1f} dB")
    missed = False
    for label, column, limit_db in [("U", 2, U_LIMIT_DB), ("σsp", 3, SIGMA_LIMIT_DB)]:
        errors_db = np.abs([result[column] for result in results])
        print(f"{label}: rms error {np.sqrt(np.mean(errors_db**2)):.3f} dB, worst {errors_db.max():.3f} dB")
        print(f"  in {results[errors_db.argmax()][0]}")
        missed |= errors_db.max() > limit_db
    sys.exit("A target is missed." if missed else 0)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
