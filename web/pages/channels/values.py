"""A channel across all posts as JSON. Each list has a value for each step, and null where there is none."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from core.method.estimators.post_comparison import Bounded, PostComparison
from web.pages.channels.reading import ChannelAcrossPosts


def channel_values(channel: ChannelAcrossPosts) -> dict[str, Any]:
    past, comparison = channel.past, channel.comparison
    causes = {"no_field": channel.without_field, "rehearsal": channel.rehearsals}
    return {
        "start": past.start,
        "end": past.end,
        "step_s": past.span.step_s,
        "times": [past.time_of(step) for step in range(past.span.steps)],
        "median": _median_values(comparison) if comparison else None,
        "series": _series_values(comparison, channel.names) if comparison else [],
        "left_out": [
            {"post": channel.names[uuid], "post_uuid": uuid, "cause": cause}
            for cause, uuids in causes.items()
            for uuid in uuids
        ],
    }


def _median_values(comparison: PostComparison) -> dict[str, Any]:
    median = comparison.median_rise
    return {
        "posts": comparison.posts_in_step.tolist(),
        "rise_db": _rises(median),
        "upper_bound_steps": _steps(median.may_be_lower & ~median.may_be_higher),
        "lower_bound_steps": _steps(median.may_be_higher & ~median.may_be_lower),
    }


def _series_values(comparison: PostComparison, names: dict[str, str]) -> list[dict[str, Any]]:
    grid = comparison.grid
    fields, usual_fields, rises = _levels(grid.e_dbuvm), _levels(comparison.usual.db), _rises(comparison.rise)
    usual_is_bound = comparison.usual.may_be_lower.tolist()
    values = []
    for row in comparison.ranking():
        watched = comparison.watched[row]
        values.append(
            {
                "post": names[watched.post_uuid],
                "post_uuid": watched.post_uuid,
                "series": watched.series,
                "watch_id": watched.watch_id,
                "demo": watched.demo,
                "limit_dbuvm": watched.limit_dbuvm,
                "usual_dbuvm": usual_fields[row],
                "usual_is_bound": usual_is_bound[row],
                "usual_days": int(comparison.usual_days[row]),
                "from_medians": bool(grid.from_medians[row]),
                "unconfirmed": bool(grid.unconfirmed[row]),
                "e50_dbuvm": fields[row],
                "rise_db": rises[row],
                "upper_bound_steps": _steps(grid.is_bound[row]),
                "overloaded_steps": _steps(np.isposinf(grid.e_dbuvm[row])),
            }
        )
    return values


def _rises(rise: Bounded) -> list[Any]:
    """One that may be lower or higher says nothing."""
    return _levels(np.where(rise.is_unknown, np.nan, rise.db))


def _levels(levels_db: NDArray[np.float64]) -> list[Any]:
    rounded = levels_db.round(1).astype(object)
    rounded[~np.isfinite(levels_db)] = None
    return list(rounded.tolist())


def _steps(is_so: NDArray[np.bool_]) -> list[int]:
    return list(is_so.nonzero()[0].tolist())
