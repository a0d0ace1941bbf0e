"""What the words round a spectrum say: whether it is a sweep of its own, and when it was taken."""

import re

from edge.importers.times import DATE, TIME_OF_DAY, StatedTime, stated_time, time_from_seconds

MOST_TRACES = 8
"""An analyser shows up to so many traces of one sweep. So few spectra are sweeps only if they say so."""

# These are compiled when first used, which spares a receiver's start.
_SWEEP = r"sweep|scan|frame|reading|measurement|разв[её]ртка|проход|измерение"
_NUMBERED_SWEEP = rf"(?i)(?:{_SWEEP})(?:[\W_]*(?:no|nr|number|index|id))?[\W_]*\d"  # Sweep #7
_SWEEP_HEADING = rf"(?i)\W*(?:{_SWEEP})(?:[\W_]*(?:no|nr|num|number|index|id))?\W*"  # sweep_no
_TRACE_HEADING = r"(?i)\W*trace(?:[\W_]*(?:no|nr|num|number|index|id))?\W*"
_TIME_HEADING = r"(?i)\W*(?:t(?![a-z])|time|date|elapsed|epoch|unix|utc|seconds|время|дата).*"
_IN_SECONDS = r"(?i)(?<![a-zа-я])(?:s|sec|seconds|с)(?![a-zа-я])"  # time_s
_SUMMARY = r"max|min|avg|aver|mean|median|peak|std|total|макс|мин|средн|медиан|пик"
_SUMMARY_WORD = rf"(?i)(?<![a-zа-я])(?:{_SUMMARY})"
_KIND_WORD = rf"(?i)(?<![a-zа-я])(?:{_SUMMARY}|rms|sample|скз)"
_NAMES_A_TIME = r"(?i)date|time|дата|время"
_OTHER_TIME = r"(?i)\bcal\b|calib|firmware|version|build|\bend\b|\bstop\b|duration|uptime|поверк|калибр"
_NOT_A_LETTER = r"[\W\d_]+"
_MOST_EPOCH_S = 1e11  # beyond it, a time since 1970 is in milliseconds


def numbers_a_sweep(text: str) -> bool:
    return bool(re.search(_NUMBERED_SWEEP, text))


def is_sweep_heading(heading: str) -> bool:
    """Whether a column with this heading holds the sweeps' numbers."""
    return bool(re.fullmatch(_SWEEP_HEADING, heading))


def is_trace_heading(heading: str) -> bool:
    return bool(re.fullmatch(_TRACE_HEADING, heading))


def is_time_heading(heading: str) -> bool:
    return bool(re.fullmatch(_TIME_HEADING, heading))


def is_summary(label: str) -> bool:
    """Whether a label names something made from sweeps, such as their maximum."""
    return bool(re.search(_SUMMARY_WORD, label))


def kinds_of_trace(text: str) -> set[str]:
    """The words by which the traces of one sweep would differ."""
    return set(re.findall(_KIND_WORD, text.lower()))


def letters_of(label: str) -> str:
    """What the labels of a series share.

    >>> letters_of("Sweep 12 (dBm)")
    'sweepdbm'
    """
    return re.sub(_NOT_A_LETTER, "", TIME_OF_DAY.sub("", label).lower())


def time_in_title(title: list[str], first_title: list[str]) -> StatedTime | None:
    """The time that stands above a spectrum. Its date may stand only above the file's first."""
    for line in _lines_on_time(title):
        if TIME_OF_DAY.search(line):
            return stated_time("\n".join([line, *_lines_on_time(title), *_lines_on_time(first_title)]))
    return None


def time_beside_levels(text: str, heading: str, title: list[str]) -> StatedTime | None:
    """The time in a row. Its date may stand in the file's title."""
    if not TIME_OF_DAY.search(text):
        return None
    return stated_time("\n".join([text, *_lines_on_time(title)]), heading)


def time_in_cell(value: float, heading: str) -> StatedTime | None:
    """A time that is a number. A small one counts only if its heading says that it is in seconds."""
    if not is_time_heading(heading):
        return None
    stated = time_from_seconds(value / 1e3 if value > _MOST_EPOCH_S else value)
    return stated if stated.time or re.search(_IN_SECONDS, heading) else None


def _lines_on_time(title: list[str]) -> list[str]:
    """The lines that may say when the sweep began, the clearest first. That of a calibration does not."""
    lines = [line for line in title if not re.search(_OTHER_TIME, line)]
    with_date_and_time = [line for line in lines if DATE.search(line) and TIME_OF_DAY.search(line)]
    return with_date_and_time + [
        line for line in lines if re.search(_NAMES_A_TIME, line) or numbers_a_sweep(line)
    ]
