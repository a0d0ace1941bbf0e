"""From levels that are known within bounds to a verdict, with the stretches that it rests on."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from core.method.estimators.trace_maths import GAP_STEPS, Bools
from core.model.inspection import Inspection, InspectionPlot, InspectionVerdict, Stretch, StretchState
from core.model.message import Message
from core.model.spectrum import Floats

Range = tuple[float, float]
States = NDArray[np.object_]
Remedies = dict[StretchState, Message]

_PLOTTED_POINTS = 600
_EQUALLY_CERTAIN_DB = 0.5
_MIN_STRETCH_SHARE = 0.004  # of all that is to be checked
_PRECEDENCE = {StretchState.VERIFIED: 1, StretchState.OVER: 2}  # the undecided states have 0


@dataclass(frozen=True, kw_only=True, eq=False)
class BoundedLevels:
    """One trace, in decibels. The emission lies between `lower_db` and `upper_db`."""

    hz: Floats
    step_hz: float
    levels_db: Floats
    lower_db: Floats
    upper_db: Floats
    limits_db: Floats  # NaN where there is no limit
    floors_db: Floats
    undecided_states: States  # the state that each point has if its bounds lie on both sides of the limit
    gives_margin: Bools | bool = True  # whether a point that passes says how much there is to spare

    @property
    def states(self) -> States:
        """A point passes only by its upper bound, and fails only by its lower bound."""
        states = self.undecided_states.copy()
        states[self.upper_db <= self.limits_db] = StretchState.VERIFIED
        states[self.lower_db > self.limits_db] = StretchState.OVER
        return states


def filled_with(state: StretchState, count: int) -> States:
    return np.array([state] * count, object)


def judge_levels(
    kind: str, title: str, traces: list[BoundedLevels], required: list[Range], remedies: Remedies, unit: str
) -> Inspection:
    """Fail if any point is over its limit, and pass only if all the `required` ranges are verified."""
    required_hz = sum(high_hz - low_hz for low_hz, high_hz in required)
    stretches = _stretches(traces, required, _MIN_STRETCH_SHARE * required_hz)
    states = {stretch.state for stretch in stretches}
    verdict = InspectionVerdict.of_all(state.verdict for state in states)
    advice = []
    if verdict is InspectionVerdict.PASS:
        reason = Message("emission.all_within_limit")
    elif verdict is InspectionVerdict.FAIL:
        reason = Message("emission.over_limit")
    else:
        verified = [stretch for stretch in stretches if stretch.state is StretchState.VERIFIED]
        verified_hz = sum(stretch.high_mhz - stretch.low_mhz for stretch in verified) * 1e6
        percent = min(99, int(100 * (verified_hz / required_hz)))  # it is undecided, so never 100
        reason = Message("emission.partly_verified", percent=percent)
        advice = [remedies[state] for state in StretchState if state in states and state in remedies]
    worst_state = StretchState.OVER if verdict is InspectionVerdict.FAIL else StretchState.VERIFIED
    margin_db, worst_mhz = min(_worst_margins(traces, worst_state), default=(None, None))
    return Inspection(
        kind=kind,
        title=title,
        verdict=verdict,
        reason=reason,
        worst_margin_db=margin_db,
        worst_mhz=worst_mhz,
        stretches=tuple(stretches),
        remedies=tuple(advice),
        plot=_plot(traces, required, unit),
    )


def _worst_margins(traces: Sequence[BoundedLevels], state: StretchState) -> Iterator[tuple[float, float]]:
    """For each trace that has points in this state: their least margin in dB, and its place in MHz."""
    for trace in traces:
        counted = ~np.isnan(trace.limits_db) & (trace.states == state)
        if state is StretchState.OVER and counted.any():
            # A failure is picked by what is certain of it, so that the floor cannot make it look worse.
            certain_db = trace.lower_db - trace.limits_db
            counted &= certain_db >= certain_db[counted].max() - _EQUALLY_CERTAIN_DB
            margins_db = trace.limits_db - np.maximum(trace.levels_db, trace.lower_db)
        else:
            counted &= trace.gives_margin
            margins_db = trace.limits_db - trace.upper_db
        if counted.any():
            worst = margins_db[counted].argmin()
            yield float(margins_db[counted][worst]), float(trace.hz[counted][worst]) / 1e6


def _stretches(traces: Sequence[BoundedLevels], required: Sequence[Range], min_hz: float) -> list[Stretch]:
    """Cut the required ranges by state. Where traces overlap, a failure in any counts, and then a pass."""
    runs = [run for trace in traces for run in _runs(trace)]
    runs.sort(key=lambda run: _PRECEDENCE.get(run[2], 0))
    run_ends_hz = [hz for run in runs for hz in run[:2]]
    stretches = []
    for low_hz, high_hz in required:
        ends_hz = np.unique(np.clip([low_hz, high_hz, *run_ends_hz], low_hz, high_hz))
        states = filled_with(StretchState.SPAN, ends_hz.size - 1)
        for first_hz, last_hz, state in runs:
            states[np.searchsorted(ends_hz, first_hz) : np.searchsorted(ends_hz, last_hz)] = state
        _absorb_short_stretches(ends_hz, states, min_hz)
        for first, end, state in _equal_states(states):
            stretches.append(Stretch(float(ends_hz[first]) / 1e6, float(ends_hz[end]) / 1e6, state))
    return stretches


def _runs(trace: BoundedLevels) -> list[tuple[float, float, StretchState]]:
    """The ends and the state of each run of points. A point reaches half-way on, or one step into a gap."""
    has_limit = ~np.isnan(trace.limits_db)
    hz, states = trace.hz[has_limit], trace.states[has_limit]
    if not hz.size:
        return []
    is_gap = np.diff(hz) > GAP_STEPS * trace.step_hz
    reaches_hz = np.where(is_gap, trace.step_hz, np.diff(hz) / 2) * (1 + 1e-9)
    lows_hz = hz - [1.001 * trace.step_hz, *reaches_hz]
    highs_hz = hz + np.append(reaches_hz, 1.001 * trace.step_hz)
    lows_hz[1:][~is_gap] = highs_hz[:-1][~is_gap]
    firsts = np.flatnonzero(np.concatenate([[True], is_gap | (states[1:] != states[:-1])]))
    lasts = np.append(firsts[1:], hz.size) - 1
    return list(zip(lows_hz[firsts], highs_hz[lasts], states[firsts], strict=True))


def _absorb_short_stretches(ends_hz: Floats, states: States, min_hz: float) -> None:
    """Join each to an undecided stretch before it, unless it fails. Noise about the limit gives hundreds."""
    for first, end, state in _equal_states(states.tolist()):
        is_short = ends_hz[end] - ends_hz[first] < min_hz
        follows_undecided = first > 0 and states[first - 1].verdict is InspectionVerdict.UNDECIDED
        if is_short and follows_undecided and state is not StretchState.OVER:
            states[first:end] = states[first - 1]


def _equal_states(states: Iterable[StretchState]) -> Iterator[tuple[int, int, StretchState]]:
    """For each row of equal states: its first index, the index after its last, and the state."""
    first = 0
    for state, group in groupby(states):
        end = first + len(list(group))
        yield first, end, state
        first = end


def _plot(traces: Sequence[BoundedLevels], required: Sequence[Range], unit: str) -> InspectionPlot | None:
    hz = np.concatenate([trace.hz for trace in traces])
    shown = (hz >= required[0][0]) & (hz <= required[-1][1])
    hz = hz[shown]
    if not hz.size or not np.ptp(hz):
        return None
    step_hz = max(np.ptp(hz) / _PLOTTED_POINTS, *(1.01 * trace.step_hz for trace in traces))
    steps = ((hz - hz.min()) / step_hz).astype(int)

    def highest_in_each_step(curves_db: list[Floats]) -> list[float | None]:
        highest = np.full(steps.max() + 1, np.nan)
        np.fmax.at(highest, steps, np.concatenate(curves_db)[shown])
        return [round(value, 1) if np.isfinite(value) else None for value in highest.tolist()]

    mhz = (hz.min() + step_hz * (np.arange(steps.max() + 1) + 0.5)) / 1e6
    return InspectionPlot(
        unit,
        mhz.round(7).tolist(),
        levels=highest_in_each_step([trace.levels_db for trace in traces]),
        limits=highest_in_each_step([trace.limits_db for trace in traces]),
        floors=highest_in_each_step([trace.floors_db for trace in traces]),
    )
