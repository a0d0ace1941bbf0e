"""From levels that are known within bounds to a verdict, with the stretches that it rests on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from core.method.estimators.trace_maths import GAP_STEPS, Bools
from core.model.inspection import Inspection, InspectionPlot, InspectionVerdict, Stretch, StretchState
from core.model.spectrum import Floats

Range = tuple[float, float]

_PLOTTED_POINTS = 600
_AS_CERTAIN_DB = 0.5
_SLIVER = 0.004  # of all that is to be checked: so short a stretch beside an undecided one is not listed


@dataclass(frozen=True, kw_only=True, eq=False)
class BoundedLevels:
    """One trace, in decibels. The emission lies between `least_db` and `most_db`."""

    hz: Floats
    step_hz: float
    levels_db: Floats
    least_db: Floats
    most_db: Floats
    limits_db: Floats
    """NaN where nothing is asked."""
    floors_db: Floats
    obstacles: NDArray[np.object_]
    """The state that each point has if its bounds lie on both sides of the limit."""
    gives_margin: Bools | bool = True
    """Whether a point that passes says how much there is to spare."""

    @property
    def states(self) -> NDArray[np.object_]:
        states = self.obstacles.copy()
        states[self.most_db <= self.limits_db] = StretchState.VERIFIED
        states[self.least_db > self.limits_db] = StretchState.OVER
        return states


def states_of(state: StretchState, count: int) -> NDArray[np.object_]:
    return np.array([state] * count, object)


def judged(
    kind: str,
    title: str,
    traces: Sequence[BoundedLevels],
    required: Sequence[Range],
    remedies: Mapping[StretchState, str],
    unit: str,
) -> Inspection:
    stretches = _stretches(traces, required)
    verdict = InspectionVerdict.of_all(one.state.verdict for one in stretches)
    margin_db, worst_hz = _worst(
        traces, StretchState.OVER if verdict is InspectionVerdict.FAIL else StretchState.VERIFIED
    )
    hidden = [
        state for state in StretchState if state in remedies and any(one.state is state for one in stretches)
    ]
    share = sum(one.high_mhz - one.low_mhz for one in stretches if one.state is StretchState.VERIFIED) * 1e6
    share /= sum(high_hz - low_hz for low_hz, high_hz in required)
    reasons = {
        InspectionVerdict.PASS: "All of the range was seen, and lies within the limit.",
        InspectionVerdict.FAIL: "Emission that stands above the floor is over the limit.",
        InspectionVerdict.UNDECIDED: f"{min(99, int(100 * share))} % of the range is verified, and the rest is hidden.",
    }
    return Inspection(
        kind=kind,
        title=title,
        verdict=verdict,
        reason=reasons[verdict],
        worst_margin_db=margin_db,
        worst_mhz=None if worst_hz is None else worst_hz / 1e6,
        stretches=tuple(stretches),
        remedies=tuple(remedies[state] for state in hidden if verdict is InspectionVerdict.UNDECIDED),
        plot=_plot(traces, required, unit),
    )


def _worst(traces: Sequence[BoundedLevels], state: StretchState) -> tuple[float | None, float | None]:
    """The margin, and where it is least."""
    found = []
    for one in traces:
        counts = ~np.isnan(one.limits_db) & (one.states == state)
        if state is StretchState.OVER and counts.any():
            # A failure is picked by what is certain of it, so that the floor cannot make it look worse.
            certain_db = one.least_db - one.limits_db
            counts &= certain_db >= certain_db[counts].max() - _AS_CERTAIN_DB
            margins_db = one.limits_db - np.maximum(one.levels_db, one.least_db)
        else:
            counts &= one.gives_margin
            margins_db = one.limits_db - one.most_db
        if counts.any():
            worst = margins_db[counts].argmin()
            found.append((float(margins_db[counts][worst]), float(one.hz[counts][worst])))
    return min(found, default=(None, None))


def _stretches(traces: Sequence[BoundedLevels], required: Sequence[Range]) -> list[Stretch]:
    """Where traces overlap, a failure in any counts, and otherwise the one that says most."""
    runs = [run for one in traces for run in _runs(one)]
    sliver_hz, found = _SLIVER * sum(high - low for low, high in required), []
    for low_hz, high_hz in required:
        ends_hz = np.unique(
            np.clip([low_hz, high_hz, *(hz for run in runs for hz in run[:2])], low_hz, high_hz)
        )
        states = states_of(StretchState.SPAN, ends_hz.size - 1)
        for first_hz, last_hz, state in sorted(runs, key=lambda run: _rank(run[2])):
            states[np.searchsorted(ends_hz, first_hz) : np.searchsorted(ends_hz, last_hz)] = state
        found += _joined(ends_hz, _without_slivers(ends_hz, states, sliver_hz))
    return found


def _rank(state: StretchState) -> int:
    return {StretchState.VERIFIED: 1, StretchState.OVER: 2}.get(state, 0)


def _runs(points: BoundedLevels) -> list[tuple[float, float, StretchState]]:
    """Each point reaches half-way to the next, or one step into a gap."""
    asked = ~np.isnan(points.limits_db)
    hz, states = points.hz[asked], points.states[asked]
    if not hz.size:
        return []
    is_gap = np.diff(hz) > GAP_STEPS * points.step_hz
    reaches_hz = np.where(is_gap, points.step_hz, np.diff(hz) / 2) * (1 + 1e-9)
    lows_hz = hz - [1.001 * points.step_hz, *reaches_hz]
    highs_hz = hz + np.append(reaches_hz, 1.001 * points.step_hz)
    lows_hz[1:][~is_gap] = highs_hz[:-1][~is_gap]
    firsts = np.flatnonzero(np.concatenate([[True], is_gap | (states[1:] != states[:-1])]))
    return list(zip(lows_hz[firsts], highs_hz[[*firsts[1:] - 1, -1]], states[firsts], strict=True))


def _without_slivers(ends_hz: Floats, states: NDArray[np.object_], sliver_hz: float) -> list[StretchState]:
    """Noise about the limit would give hundreds. They join the undecided stretch before them."""
    tidy = list[StretchState]()
    for state, group in groupby(range(states.size), states.__getitem__):
        indexes = list(group)
        is_sliver = (
            ends_hz[indexes[-1] + 1] - ends_hz[indexes[0]] < sliver_hz and state is not StretchState.OVER
        )
        joins = is_sliver and tidy and tidy[-1].verdict is InspectionVerdict.UNDECIDED
        tidy += [tidy[-1] if joins else state] * len(indexes)
    return tidy


def _joined(ends_hz: Floats, states: Sequence[StretchState]) -> list[Stretch]:
    groups = [(state, list(group)) for state, group in groupby(range(len(states)), states.__getitem__)]
    return [
        Stretch(float(ends_hz[some[0]]) / 1e6, float(ends_hz[some[-1] + 1]) / 1e6, state)
        for state, some in groups
    ]


def _plot(traces: Sequence[BoundedLevels], required: Sequence[Range], unit: str) -> InspectionPlot | None:
    hz = np.concatenate([one.hz for one in traces])
    shown = (hz >= required[0][0]) & (hz <= required[-1][1])
    if not shown.any() or not (span_hz := np.ptp(hz[shown])):
        return None
    step_hz = max(span_hz / _PLOTTED_POINTS, *(1.01 * one.step_hz for one in traces))
    steps = ((hz[shown] - hz[shown].min()) / step_hz).astype(int)

    def line(name: str) -> list[float | None]:
        highest = np.full(steps.max() + 1, np.nan)
        np.fmax.at(highest, steps, np.concatenate([getattr(one, name) for one in traces])[shown])
        return [round(value, 1) if np.isfinite(value) else None for value in highest.tolist()]

    mhz = (hz[shown].min() + step_hz * (np.arange(steps.max() + 1) + 0.5)) / 1e6
    return InspectionPlot(
        unit, mhz.round(7).tolist(), line("levels_db"), line("limits_db"), line("floors_db")
    )
