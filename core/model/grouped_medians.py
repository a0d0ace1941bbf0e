"""The medians of thousands of sums of histograms, in one pass. `LevelHistogram` gives them one at a time."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from core.model.percentiles import BIN, OFF_SCALE_DB


def grouped_medians(
    tallies: Sequence[bytes], groups: NDArray[np.int64], group_count: int
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """The median of each group's packed histograms, and whether it is only an upper bound.

    It is NaN for fewer than two readings, and infinite where it falls among overloaded ones.
    """
    medians_db, are_bounds = np.full(group_count, np.nan), np.zeros(group_count, bool)
    bins = np.frombuffer(b"".join(tallies), BIN)
    bin_groups = np.repeat(groups, [len(tally) // BIN.itemsize for tally in tallies])
    by_group_and_highest = np.argsort((bin_groups << 16) - bins["code"], kind="stable")
    codes = bins["code"][by_group_and_highest]
    # Each of these counts what stands before a bin.
    readings = np.concatenate([[0], bins["count"][by_group_and_highest].cumsum(dtype=np.int64)])
    bounds = np.concatenate([[0], (codes % 2).cumsum()])

    edges = bin_groups[by_group_and_highest].searchsorted(np.arange(group_count + 1))
    totals = np.diff(readings[edges])
    has_median = totals >= 2
    first_bins = edges[:-1][has_median]
    median_bins = readings.searchsorted(readings[first_bins] + (totals[has_median] + 1) // 2) - 1
    levels_db = codes[median_bins] // 2 / 10
    is_off_scale = levels_db >= OFF_SCALE_DB
    medians_db[has_median] = np.where(is_off_scale, np.inf, levels_db)
    are_bounds[has_median] = (bounds[median_bins + 1] > bounds[first_bins]) & ~is_off_scale
    return medians_db, are_bounds
