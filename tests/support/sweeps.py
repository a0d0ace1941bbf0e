"""An analyser's sweeps with known levels, in each of the forms in which files hold many."""

from datetime import UTC, datetime, timedelta

import numpy as np

FREQS_HZ = np.arange(621e6, 631e6, 100e3).astype(int)
START = datetime(2026, 2, 3, 8, tzinfo=UTC)
TITLE = "RBW: 100 kHz\nDetector: RMS\nY Axis Units: dBm\n"
HEADINGS = "Frequency (Hz),Level (dBm)\n"


def u_dbuv(number):
    """From 50 to 79 in a mixed order, so the median of thirty is 64.5."""
    return 50 + number * 7 % 30


def sweep(number):
    """A flat channel 40, in dBm through 100 kHz, over a floor that is never twice the same."""
    levels = np.random.default_rng(number).normal(-115, 0.2, FREQS_HZ.size)
    levels[abs(FREQS_HZ - 626e6) < 3.9e6] = u_dbuv(number) - 107 - 10 * np.log10(7610 / 100)
    return [f"{level:.2f}" for level in levels]


def time(number, step_s=2):
    return START + timedelta(seconds=step_s * number)


def points(number, before="", after=""):
    return "".join(
        f"{before}{hz},{level}{after}\n" for hz, level in zip(FREQS_HZ, sweep(number), strict=True)
    )


def trace(number, title=TITLE):
    return title + HEADINGS + points(number)


def write_files(folder, count=30):
    folder.mkdir(exist_ok=True)
    paths = [folder / f"s{number + 1}.csv" for number in range(count)]
    for number, path in enumerate(paths):
        path.write_text(trace(number))
    return paths


def columns(headings, title=TITLE):
    rows = zip(map(str, FREQS_HZ), *map(sweep, range(len(headings))), strict=True)
    return title + "".join(",".join(row) + "\n" for row in [["Frequency (Hz)", *headings], *rows])


def waterfall(corner, labels, freqs=FREQS_HZ):
    rows = [[*corner, *map(str, freqs)], *([*label, *sweep(number)] for number, label in enumerate(labels))]
    return TITLE + "".join(",".join(row) + "\n" for row in rows)


def power_log(count, step_s=2):
    """Two tunings to a sweep, the upper one first."""
    return "".join(
        f"{time(number, step_s):%Y-%m-%d, %X}, {FREQS_HZ[at]}, {FREQS_HZ[at] + 5_000_000}, 100000.00, 9, "
        + ", ".join(sweep(number)[at : at + 50])
        + "\n"
        for number in range(count)
        for at in (50, 0)
    )


def _joined(part, count):
    return "".join(map(part, range(count)))


def _by_frequency(count):
    sweeps = [points(number, after=f",{number}").splitlines(keepends=True) for number in range(count)]
    return TITLE + "freq_hz,level_dbm,sweep\n" + "".join(map("".join, zip(*sweeps, strict=True)))


# Each makes a file of so many sweeps. Those of TIMED state when each was taken.
TIMED = {
    "rtl_power": power_log,
    "columns under times": lambda count: columns([time(number).isoformat() for number in range(count)]),
    "rows after times": lambda count: waterfall(
        ["Time"], [[time(number).isoformat()] for number in range(count)]
    ),
    "rows after a number, a date and a time": lambda count: waterfall(
        ["Sweep", "Date", "Time"],
        [[str(number), "03.02.2026", f"{time(number):%X}"] for number in range(count)],
        [f"{hz / 1e6} MHz" for hz in FREQS_HZ],
    ),
    "blocks under times": lambda count: (
        TITLE
        + _joined(lambda number: f"# Acquisition start: {time(number):%F %X} UTC\n{points(number)}\n", count)
    ),
    "long form with times": lambda count: (
        f"{TITLE}time,{HEADINGS}" + _joined(lambda number: points(number, f"{time(number):%FT%XZ},"), count)
    ),
    "long form with seconds since 1970": lambda count: (
        f"{TITLE}timestamp,{HEADINGS}"
        + _joined(lambda number: points(number, f"{time(number).timestamp()},"), count)
    ),
}
LAYOUTS = TIMED | {
    "named columns": lambda count: columns([f"Sweep {number + 1}" for number in range(count)]),
    "numbered rows": lambda count: waterfall(["Sweep"], [[str(number)] for number in range(count)]),
    "whole files joined": lambda count: _joined(trace, count),
    "named blocks": lambda count: (
        TITLE + _joined(lambda number: f"Sweep {number + 1}\n{HEADINGS}{points(number)}", count)
    ),
    "long form with numbers": lambda count: (
        f"{TITLE}sweep,{HEADINGS}" + _joined(lambda number: points(number, f"{number + 1},"), count)
    ),
    "long form by frequency": _by_frequency,
}
# A few of these could as well be the traces of one sweep.
UNNAMED = {
    "columns": lambda count: columns([f"Trace {number + 1}" for number in range(count)]),
    "columns under numbers": lambda count: columns([str(number + 1) for number in range(count)]),
    "rows": lambda count: waterfall([], [[]] * count),
    "a matrix": lambda count: waterfall(["0"], [[str(number)] for number in range(count)]),
    "long form under any heading": lambda count: (
        f"{TITLE}n,{HEADINGS}" + _joined(lambda number: points(number, f"{number},"), count)
    ),
    "blocks": lambda count: TITLE + HEADINGS + _joined(points, count),
    "blocks between empty lines": lambda count: TITLE + _joined(lambda number: points(number) + "\n", count),
    "long form": lambda count: (
        f"{TITLE}trace,{HEADINGS}" + _joined(lambda number: points(number, f"{number + 1},"), count)
    ),
}
