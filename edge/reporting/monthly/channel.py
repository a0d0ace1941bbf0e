"""One channel's month in one series: its fields for each limit or Emed, and who was on the air."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from core.method.rcc.exceeded_fields import emed_finding, exceeded_levels, held_against, limit_finding
from core.method.rcc.uncertainty import is_too_uncertain
from core.model.levels import Scale
from core.model.monitoring import ChannelRole
from core.model.monthly import ChannelFinding, ChannelMonth, ExceededLevel, FieldPeriod, IdentitySeen
from core.model.percentiles import MINUTE_S, Summary
from core.model.setup import Setup
from core.model.signal import Signal
from core.model.times import floor_time
from storage.post_months import BriefRound, PostRows, SeriesChannel

_MOST_IDENTITIES = 20


class _Criterion(NamedTuple):
    """What a round was held against. A channel's stored role is only its latest, so it is not asked."""

    role: ChannelRole
    scale: Scale
    threshold_dbuvm: float | None


@dataclass
class _Occurrence:
    """The rounds that have something in common."""

    first: BriefRound
    last: BriefRound
    rounds: int = 0
    setup_ids: set[int] = field(default_factory=set)


class ChannelGatherer:
    """Takes a channel's rounds in order of time, and keeps only the first and the last of each kind."""

    def __init__(self, post: PostRows, channel: SeriesChannel, setup: Callable[[int], Setup]) -> None:
        self._post, self._channel, self._setup = post, channel, setup
        self._criteria: dict[tuple[int, float | None], _Criterion] = {}
        self._periods: dict[_Criterion, _Occurrence] = {}
        self._changes: list[tuple[str, _Criterion]] = []
        self._identities: dict[Signal, _Occurrence] = {}

    @property
    def setups(self) -> list[Setup]:
        return [self._setup(setup_id) for setup_id in dict.fromkeys(key[0] for key in self._criteria)]

    def add(self, round_: BriefRound, *, began_in_month: bool) -> None:
        """A round that began just before the month may have readings in it."""
        key = (round_.setup_id, round_.limit_dbuvm)
        if key not in self._criteria:
            self._criteria[key] = _criterion_of(self._setup(round_.setup_id), round_.limit_dbuvm)
        criterion = self._criteria[key]
        if not self._changes or self._changes[-1][1] != criterion:
            self._changes.append((floor_time(round_.time, MINUTE_S), criterion))
        period = _noted(self._periods, criterion, round_)
        period.setup_ids.add(round_.setup_id)
        if began_in_month:
            period.rounds += 1
            for identity in round_.identities:
                _noted(self._identities, identity, round_).rounds += 1

    def month(self, start: str, end: str) -> ChannelMonth | None:
        """The figures, or None if the channel has nothing from `start` to `end`."""
        periods = tuple(self._field_periods(start, end))
        if not periods:
            return None
        # If some must be left out, it is those that were declared and seldom read.
        ranked = sorted(self._identities.items(), key=lambda item: (not item[0].unknown, -item[1].rounds))
        listed = sorted(ranked[:_MOST_IDENTITIES], key=lambda item: item[1].first.time)
        cited = [*self._periods.values(), *(seen for _, seen in listed)]
        for round_id in {round_.id for seen in cited for round_ in (seen.first, seen.last)}:
            self._post.check_round(round_id)
        return ChannelMonth(
            freq_hz=self._channel.freq_hz,
            channel=self._channel.channel,
            periods=periods,
            identities=tuple(_identity_seen(identity, seen) for identity, seen in listed),
            identities_not_listed=len(ranked) - len(listed),
        )

    def _field_periods(self, start: str, end: str) -> Iterator[FieldPeriod]:
        for criterion, seen in self._periods.items():
            summary = Summary.total(list(self._summaries(criterion, start, end)))
            if seen.rounds or summary.readings:
                setups = [self._setup(setup_id) for setup_id in seen.setup_ids]
                times = (max(seen.first.time, start), max(seen.last.time, start))
                yield _field_period(criterion, summary, setups, times)

    def _summaries(self, criterion: _Criterion, start: str, end: str) -> Iterator[Summary]:
        """A minute in which the criterion changed goes with the later one."""
        edges = [start, *(max(minute, start) for minute, _ in self._changes[1:]), end]
        for (_, held), since, until in zip(self._changes, edges, edges[1:], strict=False):
            if held == criterion:
                yield self._post.summary(self._channel.watch_id, since, until)


def _noted[Key](occurrences: dict[Key, _Occurrence], key: Key, round_: BriefRound) -> _Occurrence:
    occurrence = occurrences.get(key) or occurrences.setdefault(key, _Occurrence(round_, round_))
    occurrence.last = round_
    return occurrence


def _criterion_of(setup: Setup, limit_dbuvm: float | None) -> _Criterion:
    if not setup.interferer:
        role, threshold_dbuvm = ChannelRole.WANTED, setup.emed_dbuvm
    else:
        role = ChannelRole.QUIET if limit_dbuvm is None else ChannelRole.INTERFERER
        threshold_dbuvm = limit_dbuvm
    return _Criterion(role, Scale.of(setup), _as_sent(threshold_dbuvm))


def _as_sent(value_db: float | None) -> float | None:
    """MQTT messages have four decimals, and a round must count alike before a merge and after it."""
    return None if value_db is None else round(value_db, 4)


def _field_period(
    criterion: _Criterion, summary: Summary, setups: list[Setup], times: tuple[str, str]
) -> FieldPeriod:
    role, scale, threshold_dbuvm = criterion
    e: tuple[ExceededLevel, ...] = ()
    e_norm: tuple[ExceededLevel, ...] = ()
    if scale is Scale.FIELD:
        e = exceeded_levels(summary.e_tally, summary.overloaded)
        if role is ChannelRole.WANTED:
            e_norm = exceeded_levels(summary.e_norm_tally, summary.overloaded)
    may_judge = not any(map(is_too_uncertain, setups))
    if scale is not Scale.FIELD:
        finding = ChannelFinding.UNCALIBRATED
    elif threshold_dbuvm is None:
        finding = ChannelFinding.UNDECIDED if role is ChannelRole.WANTED else ChannelFinding.NO_THRESHOLD
    elif role is ChannelRole.WANTED:
        e_norm = held_against(e_norm, threshold_dbuvm, may_judge=may_judge)
        finding = emed_finding(e_norm)
    else:
        e = held_against(e, threshold_dbuvm, may_judge=may_judge)
        finding = limit_finding(e)
        if summary.from_medians:  # they can show that a limit was exceeded, but not that it was kept
            e = tuple(replace(level, is_over=level.is_over or None) for level in e)
            finding = ChannelFinding.ONLY_MEDIANS if finding is ChannelFinding.WITHIN_LIMIT else finding
    uncertainties_db = [setup.uncertainty_db for setup in setups if setup.uncertainty_db is not None]
    return FieldPeriod(
        role=role,
        scale=scale,
        threshold_dbuvm=threshold_dbuvm,
        first_round=times[0],
        last_round=times[1],
        uncertainty_db=_as_sent(max(uncertainties_db)) if len(uncertainties_db) == len(setups) else None,
        percentiles=summary.percentiles(),
        e=e,
        e_norm=e_norm,
        finding=finding,
    )


def _identity_seen(identity: Signal, seen: _Occurrence) -> IdentitySeen:
    is_decided = bool(identity.transmitters) != identity.unknown
    return IdentitySeen(
        mode=identity.mode,
        cell_id=identity.cell_id,
        network_id=identity.network_id,
        t2_system_id=identity.t2_system_id,
        transmitters=identity.transmitters,
        declared=not identity.unknown if is_decided else None,
        first_round=seen.first.time,
        last_round=seen.last.time,
        rounds=seen.rounds,
    )
