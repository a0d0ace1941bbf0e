"""Real air on a rough dongle: `python -m benchmarks.rough [PART ...] [--seed N]`.

Every part but `recordings` and `driver` runs the emulated dongle on a fast clock, without the USB stack.
"""

import multiprocessing
import tempfile
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

import dvbfield
from benchmarks.parts import chosen, run_parts
from tests.support import rough
from tests.support.command import answer
from tests.support.scenes import FULL_SCALE_DBUV, MODES, dongle, make_recording

DONGLES = 6
CALIBRATED_MHZ, CALIBRATED_C = (570, 602, 634), (5, 55)
MEASURED_MHZ = (578, 586, 594, 618, 626)
LEAST_VALID, U_DB, SIGMA_DB, RECORDED_SIGMA_DB, HEAT_DB, MIXED_DB = 0.8, 0.5, 0.5, 0.3, 0.2, 1.0
MOBILE = ("dvbt-2k@796:88", "dvbt2-8k@806:88")


@dataclass(frozen=True)
class Scene:
    """The first signal is the wanted one."""

    signals: tuple[str, ...]
    unit: int
    celsius: float = 25.0

    @property
    def is_v4(self):
        return self.unit % 3 == 0

    @property
    def mhz(self):
        return float(self.signals[0].split("@")[1].split(":")[0])

    @property
    def mode(self):
        return MODES[self.signals[0].split("@")[0]]

    def __str__(self):
        return f"unit {self.unit}{' (V4)' * self.is_v4} at {self.celsius:.0f} °C: {' '.join(self.signals)}"


@dataclass(frozen=True)
class Trial:
    scene: Scene
    valid_share: float
    has_verdict: bool
    u_error_db: float
    """NaN without a level. For an upper bound, how far the truth is over it."""
    sigma_error_db: float


def judged(scene, result):
    """`result` has the keys of `measure --json`."""
    count = len(result["readings"])
    u_dbuv, sigma_span_db = rough.truths(scene.signals[0], min(count, 30))
    u_error_db = sigma_error_db = np.nan
    if result["valid_readings"] and result["upper_bound"]:
        u_error_db = min(0, result["u_dbuv"] - u_dbuv)
    elif result["valid_readings"]:
        u_error_db = result["u_dbuv"] - u_dbuv
        sigma_error_db = rough.beyond_db(result["sigma_sp_db"], sigma_span_db)
    has_verdict = result["complete"] and result["verdict"] != "undecided"
    return Trial(scene, result["valid_readings"] / count, has_verdict, u_error_db, sigma_error_db)


@cache
def calibration(unit, is_v4):
    return rough.calibrated(*CALIBRATED_MHZ, also_at_c=CALIBRATED_C, unit=unit, v4=is_v4)


def place(scene):
    receiver = rough.RoughDongle(*scene.signals, unit=scene.unit, celsius=scene.celsius, v4=scene.is_v4)
    result = rough.measure(receiver, calibration(scene.unit, scene.is_v4), scene.mhz, mode=scene.mode)
    trial = judged(scene, vars(result))
    rough.forget()
    return trial


def places(scenes):
    for scene in scenes:  # here, so that every worker inherits them
        calibration(scene.unit, scene.is_v4)
    rough.forget()
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("fork")) as pool:
        return list(pool.map(place, sorted(scenes, key=lambda scene: scene.unit), chunksize=4))


def wanted(random, level_dbuv, mhz=None):
    return f"{random.choice(list(MODES))}@{mhz or random.choice(MEASURED_MHZ)}:{level_dbuv:.1f}"


def log_uniform(random, low, high):
    return low * (high / low) ** random.random()


def motion(random):
    """One or two moving echoes, or fading, or both."""
    echoes = random.integers(3)
    text = ""
    for _ in range(echoes):
        delay_us, level_db = log_uniform(random, 0.1, 10), random.uniform(-15, -3)
        hz = log_uniform(random, 0.3, 10)
        text += f",echo={delay_us:.2f}/{level_db:.1f}/{random.integers(360)}/{hz:.2f}"
    if not echoes or random.random() < 0.5:
        text += f",fade={random.uniform(0.5, 2):.1f}/{log_uniform(random, 0.3, 10):.2f}"
    return text


def multiplexes(random, mhz, level_dbuv, count=6):
    steps = random.choice([step for step in range(-8, 9) if step], count, replace=False)
    return [f"dvbt-2k@{mhz + 8 * step:g}:{level_dbuv:.0f}" for step in steps]


def report(title, trials, u_limit_db, sigma_limit_db, least_valid=LEAST_VALID):
    """Whether every trial is within the limits."""
    shares = [trial.valid_share for trial in trials]
    verdicts = sum(trial.has_verdict for trial in trials)
    print(f"{title}: {len(trials)} scenes, {verdicts} with a verdict")
    print(f"  valid readings: {np.mean(shares):.1%}, and {min(shares):.0%} at worst")
    missed = [trial for trial in trials if trial.valid_share < least_valid]
    for label, key, limit_db in [("U", "u_error_db", u_limit_db), ("σsp", "sigma_error_db", sigma_limit_db)]:
        errors_db = np.abs([getattr(trial, key) for trial in trials])
        print(f"  {label}: median {np.nanmedian(errors_db):.2f} dB, worst {np.nanmax(errors_db):.2f} dB")
        missed += [trial for trial in trials if abs(getattr(trial, key)) > limit_db and trial not in missed]
    for trial in missed:
        figures = f"{trial.valid_share:.0%} valid, U {trial.u_error_db:+.2f}, σsp {trial.sigma_error_db:+.2f}"
        print(f"  missed ({figures}): {trial.scene}")
        levels_dbuv = [rough.truths(trial.scene.signals[0], start_s=0.4 * step)[0] for step in range(10)]
        from_median_db = levels_dbuv[0] + trial.u_error_db - np.median(levels_dbuv)
        print(
            f"    started up to 4 s later, the analyser itself moves by {np.ptp(levels_dbuv):.2f} dB, "
            f"and U is {from_median_db:+.2f} from its median"
        )
    return not missed


def moving(random, units):
    scenes = [Scene((wanted(random, random.uniform(35, 80)) + motion(random),), unit) for unit in units * 10]
    return report("Moving air", places(scenes), U_DB, SIGMA_DB)


def strong(random, units):
    kinds = {
        "Beside a channel 30 dB stronger": [],
        "Under two mobile carriers": [],
        "Among six multiplexes": [],
    }
    beside, under, among = kinds.values()
    for unit in units * 2:
        mhz, level_dbuv = random.choice(MEASURED_MHZ), random.uniform(30, 65)
        neighbour = wanted(random, level_dbuv + 30, mhz + random.choice([-8, 8]))
        beside.append(Scene((wanted(random, level_dbuv, mhz), neighbour), unit))
        under.append(Scene((wanted(random, random.uniform(33, 65)), *MOBILE), unit))
        among.append(Scene((wanted(random, 33, mhz), *multiplexes(random, mhz, 72)), unit))
    return all([report(title, places(scenes), U_DB, SIGMA_DB) for title, scenes in kinds.items()])  # noqa: C419


def heat(random, units):
    scenes = [
        Scene((wanted(random, random.uniform(25, 80)),), unit, celsius)
        for unit in units
        for celsius in (5, 40, 55)
    ]
    return report("From 5 to 55 °C", places(scenes), HEAT_DB, SIGMA_DB)


def mixed(random, units):
    """A third have blockers, and a fifth a neighbour, up to levels that no dongle can bear."""
    scenes = []
    for number in range(200):
        mhz, level_dbuv = random.choice(MEASURED_MHZ), random.uniform(25, 85)
        signals = [wanted(random, level_dbuv, mhz)]
        if random.random() < 0.4:
            signals[0] += f",echo={log_uniform(random, 0.1, 10):.2f}/{random.uniform(-15, -3):.1f}/90"
        if random.random() < 0.6:
            signals[0] += motion(random)
        if random.random() < 0.2:
            signals.append(
                f"dvbt2-8k@{mhz + random.choice([-8, 8])}:{level_dbuv + random.uniform(15, 50):.0f}"
            )
        if random.random() < 0.33:
            blocker_dbuv = random.uniform(80, 115)
            signals += [f"dvbt-2k@{blocker_mhz}:{blocker_dbuv:.0f}" for blocker_mhz in (796, 806)]
        if random.random() < 0.25:
            signals += multiplexes(random, mhz, random.uniform(60, 88), random.integers(2, 7))
        scenes.append(Scene(tuple(signals), units[number % len(units)], random.uniform(-5, 60)))
    trials = places(scenes)
    decided = [trial for trial in trials if trial.has_verdict]
    print(f"{len(decided)} of {len(trials)} mixed scenes got a verdict")
    others = [trial for trial in trials if not trial.has_verdict and trial.valid_share]
    if others:
        report("Mixed, with some valid readings and no verdict", others, np.inf, np.inf, least_valid=0)
    return report("Mixed, with a verdict", decided, MIXED_DB, MIXED_DB, least_valid=0)


def recorded(scene):
    chain = dvbfield.Chain(full_scale_dbuv=FULL_SCALE_DBUV, antenna_factor_db=14)
    with tempfile.TemporaryDirectory() as folder:
        path = make_recording(Path(folder, "scene"), *scene.signals, seconds=6)
        return judged(scene, vars(dvbfield.measure(path, scene.mode, chain, identify=False)))


def recordings(random, units):
    scenes = [Scene((wanted(random, random.uniform(35, 60), 626) + motion(random),), 1) for _ in range(40)]
    with ProcessPoolExecutor() as pool:
        return report("Recordings of moving air", list(pool.map(recorded, scenes)), U_DB, RECORDED_SIGMA_DB)


def through_the_driver(unit, scenes):
    """Calibrate and measure with the command, under the real librtlsdr and in real time."""
    model = "v4" if scenes[0].is_v4 else "r820t"
    with tempfile.TemporaryDirectory() as folder:
        thermometer = Path(folder, "temperature")
        flags = ["rtlsdr", "--calibration", Path(folder, "calibration.json"), "--thermometer", thermometer]

        def run(command, mhz, signals, celsius, *more):
            thermometer.write_text(f"{round(1000 * celsius)}\n")
            prefix = dongle(*signals, unit=unit, model=model, celsius=celsius, rough=True)
            return answer(command, *flags, "--freq", mhz, *more, prefix=prefix)

        for mhz in CALIBRATED_MHZ:
            run("calibrate", mhz, [], 25, "--terminated")
            for level in (35, 55, 75):
                run("calibrate", mhz, [f"dvbt-2k@{mhz}:{level}"], 25, "--level-dbuv", level)
        run("calibrate", 602, ["dvbt-2k@602:55"], 45, "--level-dbuv", 55)
        return [
            judged(
                one,
                run("measure", one.mhz, one.signals, one.celsius, "--mode", one.mode, "--antenna-factor=14"),
            )
            for one in scenes
        ]


def driver(random, units):
    def scenes(unit):
        return [
            Scene(("dvbt-8k-a@626:53,echo=1.1/-15/0/1.3",), unit),
            Scene((wanted(random, 55) + motion(random),), unit),
            Scene(("dvbt-8k-a@626:50", "dvbt2-8k@634:80"), unit),
            Scene(("dvbt-8k-a@626:40", *MOBILE), unit, 55),
            Scene(("dvbt-8k-a@626:33", *multiplexes(random, 626, 72)), unit),
            Scene(("dvbt-8k-a@586:60",), unit, 5),
        ]

    both = [next(unit for unit in units if (unit % 3 == 0) == is_v4) for is_v4 in (False, True)]
    with ThreadPoolExecutor(2) as pool:
        trials = [trial for own in pool.map(through_the_driver, both, map(scenes, both)) for trial in own]
    for trial in trials:
        print(f"  U {trial.u_error_db:+.2f}, σsp {trial.sigma_error_db:+.2f}: {trial.scene}")
    return report("Through the real driver", trials, U_DB, SIGMA_DB)


if __name__ == "__main__":
    options = chosen(
        __doc__, [recordings, moving, strong, heat, mixed, driver], seed={"type": int, "default": 1200}
    )
    units = list(range(options.seed, options.seed + DONGLES))
    run_parts(options.parts, lambda: (np.random.default_rng(options.seed), units))
