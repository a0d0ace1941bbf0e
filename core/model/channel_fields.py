"""The field strength of one channel at many posts, on one axis of time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

USUAL_DAYS = 14
"""A series' usual field is taken from so many days before the time that is shown."""


@dataclass(frozen=True, kw_only=True)
class ChannelAtPost:
    """The channel in one series of one post."""

    watch_id: int
    post_uuid: str
    series: str
    started: str | None
    limit_dbuvm: float | None
    """The one that its latest round was held against."""
    demo: bool
    last_minute: str | None
    """The start of its latest summary that is not in the future."""


@dataclass(frozen=True)
class FieldGrid:
    """Median fields, with a row for each series and a column for each step of time.

    A step with no field is NaN. One whose median fell among overloaded readings is infinite.
    """

    e_dbuvm: NDArray[np.float64]
    is_bound: NDArray[np.bool_]
    from_medians: NDArray[np.bool_]
    """For each series, whether any readings count at their round's median."""
    unconfirmed: NDArray[np.bool_]
    """For each series, whether any readings have a time that nothing confirmed."""

    def of_rows(self, chosen: Sequence[int]) -> FieldGrid:
        rows = list(chosen)
        return FieldGrid(
            self.e_dbuvm[rows], self.is_bound[rows], self.from_medians[rows], self.unconfirmed[rows]
        )
