"""From a file's frequencies and levels to a trace."""

import numpy as np

from core.model.errors import InputError
from core.model.message import Message
from core.model.spectrum import Floats
from core.model.trace import Trace

MAX_FREQ_HZ = 1e12

_MAX_LEVEL_DB = 400
_BLANK_DB = -999.0  # Keysight fills a trace that is off with −2147


def level_column(rows: Floats, candidates: list[int], stated: int | None) -> int:
    """The index of the column that the user states, counting from 1, or of the only one with levels."""
    if stated is not None:
        if stated - 1 not in candidates:
            numbers = [index + 1 for index in candidates]
            raise InputError(Message("trace.not_a_level_column", column=stated, columns=numbers))
        return stated - 1
    filled = filled_columns(rows, candidates)
    if len(filled) != 1:
        raise InputError(Message("trace.unclear_column", columns=len(filled)))
    return filled[0]


def filled_columns(rows: Floats, candidates: list[int]) -> list[int]:
    return [index for index in candidates if rows[:, index].max() > _BLANK_DB and rows[:, index].any()]


def trace_from_column(name: str, freqs_hz: Floats, levels_db: Floats) -> Trace:
    """A table's levels, which must be those of one trace."""
    trace = trace_from_points(name, freqs_hz, np.where(levels_db > _BLANK_DB, levels_db, np.nan))
    if len(np.unique(np.column_stack([freqs_hz, levels_db]), axis=0)) > 1.1 * len(np.unique(freqs_hz)):
        raise InputError(Message("trace.several_traces"))
    return trace


def trace_from_points(name: str, freqs_hz: Floats, levels_db: Floats) -> Trace:
    """Put points in order, without blanks, and with one mean power where a frequency comes twice."""
    known = ~np.isnan(levels_db)
    is_in_range = 0 <= freqs_hz.min() <= freqs_hz.max() < MAX_FREQ_HZ
    if known.any() and (not is_in_range or np.abs(levels_db[known]).max() > _MAX_LEVEL_DB):
        raise InputError(Message("trace.out_of_range", limit_thz=MAX_FREQ_HZ / 1e12, limit_db=_MAX_LEVEL_DB))
    freqs_hz, indexes = np.unique(freqs_hz[known].round(3), return_inverse=True)
    powers = np.bincount(indexes, 10 ** (levels_db[known] / 10)) / np.bincount(indexes)
    return Trace(name=name, freqs_hz=freqs_hz, powers=powers, unit=None, rbw_hz=None, noise_bandwidth_hz=None)
