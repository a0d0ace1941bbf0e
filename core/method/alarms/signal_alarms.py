"""What a finished round says of each alarm on its channel."""

from collections.abc import Sequence
from dataclasses import dataclass

from core.method.alarms.latch import AlarmCondition, over_threshold
from core.method.rcc.field import MAX_UNCERTAINTY_DB
from core.method.rcc.rounds import round_exceeds_limit
from core.method.rcc.uncertainty import is_too_uncertain
from core.method.rcc.verdicts import READINGS_PER_PLACE, known_median
from core.model.flags import HARMLESS_FLAGS, Flag
from core.model.message import Message
from core.model.monitoring import ChannelRole, EventKind
from core.model.reading import Reading
from core.model.results import Coverage, PlaceResult
from core.model.setup import Setup
from core.model.signal import Signals, foreign_dbuvm, is_attributed

_BLINDING_FLAGS = frozenset(
    {Flag.OVERLOAD, Flag.NONLINEAR, Flag.DROPPED_SAMPLES, Flag.PARTIAL, Flag.OFF_SITE}
)
# Of a round's readings: more than the first share raises an alarm, and the second clears it.
_RAISING_SHARE, _CLEARING_SHARE = 0.5, 0.8
_SHARE_HYSTERESIS = _CLEARING_SHARE - _RAISING_SHARE


@dataclass(frozen=True, kw_only=True)
class FinishedRound:
    """A round that ran to its end."""

    role: ChannelRole
    setup: Setup
    limit_dbuvm: float | None
    co_channel_limit_dbuvm: float | None  # the limit on an interferer that shares a wanted channel
    readings: Sequence[Reading]
    result: PlaceResult
    over_noise_db: Sequence[float | None]  # each reading's channel power over the calibrated noise


def round_conditions(finished: FinishedRound, hysteresis_db: float, quiet_db: float) -> list[AlarmCondition]:
    """The condition of each alarm that the channel's role has."""
    if finished.role is ChannelRole.WANTED:
        conditions = [_under_emed(finished, hysteresis_db), _signal_lost(finished), _unknown_id(finished)]
        if finished.co_channel_limit_dbuvm is not None:
            conditions.append(_co_channel(finished, finished.co_channel_limit_dbuvm, hysteresis_db))
    elif finished.role is ChannelRole.INTERFERER:
        conditions = [_interference(finished, hysteresis_db), _unknown_id(finished)]
    else:
        conditions = [_new_signal(finished, hysteresis_db, quiet_db)]
    if _has_verdict(finished):
        return [*conditions, AlarmCondition(EventKind.NO_VERDICT, False)]
    return [*conditions, AlarmCondition(EventKind.NO_VERDICT, True, _why_undecided(finished))]


def _has_verdict(finished: FinishedRound) -> bool:
    result = finished.result
    if finished.role is ChannelRole.WANTED:
        return result.complete and result.verdict is not Coverage.UNDECIDED
    if finished.role is ChannelRole.INTERFERER:
        return round_exceeds_limit(result, finished.setup, finished.limit_dbuvm) is not None
    return _broadcast_share(finished) is not None


def _why_undecided(finished: FinishedRound) -> str:
    result, readings = finished.result, finished.readings
    if not result.valid_readings:
        return result.reason
    if not result.complete:
        flags = [flag for reading in readings for flag in reading.flags if flag not in HARMLESS_FLAGS]
        advice = max(flags, key=flags.count).meaning if flags else ""
        return Message("alarm.few_valid", valid=result.valid_readings, total=len(readings), advice=advice)
    if finished.role is ChannelRole.WANTED:
        return result.reason
    if result.upper_bound and result.signals:
        return Message("alarm.hidden_by_wanted")
    if result.upper_bound:
        return Message("alarm.noise_over_limit")
    return Message("alarm.too_uncertain", limit_db=MAX_UNCERTAINTY_DB)


def _under_emed(finished: FinishedRound, hysteresis_db: float) -> AlarmCondition:
    """Whether the wanted field is too weak. A signal that is gone altogether has an alarm of its own."""
    e_norm_dbuvm, emed_dbuvm = finished.result.e_norm_dbuvm, finished.setup.emed_dbuvm
    if not _has_verdict(finished) or e_norm_dbuvm is None or emed_dbuvm is None:
        return AlarmCondition(EventKind.UNDER_EMED, None)
    is_under = over_threshold(emed_dbuvm - e_norm_dbuvm, hysteresis_db)
    detail = Message("alarm.under_emed", e_norm_dbuvm=e_norm_dbuvm, emed_dbuvm=emed_dbuvm)
    return AlarmCondition(EventKind.UNDER_EMED, is_under, detail, e_norm_dbuvm, emed_dbuvm)


def _signal_lost(finished: FinishedRound) -> AlarmCondition:
    share = _broadcast_share(finished)
    if share is None:
        return AlarmCondition(EventKind.SIGNAL_LOST, None)
    is_lost = over_threshold(_RAISING_SHARE - share, _SHARE_HYSTERESIS)
    return AlarmCondition(EventKind.SIGNAL_LOST, is_lost, Message("alarm.signal_lost"))


def _interference(finished: FinishedRound, hysteresis_db: float) -> AlarmCondition:
    """Whether the field on an interferer's own channel is over its limit."""
    e_dbuvm, limit_dbuvm = finished.result.e_dbuvm, finished.limit_dbuvm
    if not _has_verdict(finished) or e_dbuvm is None or limit_dbuvm is None:
        return AlarmCondition(EventKind.INTERFERENCE, None)
    interferers = tuple(signal for signal in finished.result.signals or () if signal.own)
    return _over_limit(e_dbuvm, limit_dbuvm, hysteresis_db, interferers)


def _co_channel(finished: FinishedRound, limit_dbuvm: float, hysteresis_db: float) -> AlarmCondition:
    """Whether another station on a wanted channel is over its limit, by the level of its own pilots."""
    signals = finished.result.signals or ()
    if not finished.result.complete or is_too_uncertain(finished.setup):
        return AlarmCondition(EventKind.INTERFERENCE, None)
    e_dbuvm = foreign_dbuvm(signals)
    if e_dbuvm is not None:
        interferers = tuple(signal for signal in signals if signal.own is False)
        return _over_limit(e_dbuvm, limit_dbuvm, hysteresis_db, interferers)
    if signals and not is_attributed(signals):  # one of them may be the interferer
        return AlarmCondition(EventKind.INTERFERENCE, None)
    return AlarmCondition(EventKind.INTERFERENCE, False)


def _over_limit(e_dbuvm: float, limit_dbuvm: float, hysteresis_db: float, signals: Signals) -> AlarmCondition:
    is_over = over_threshold(e_dbuvm - limit_dbuvm, hysteresis_db)
    detail = _with_signals(Message("alarm.over_limit", e_dbuvm=e_dbuvm, limit_dbuvm=limit_dbuvm), signals)
    return AlarmCondition(EventKind.INTERFERENCE, is_over, detail, e_dbuvm, limit_dbuvm)


def _unknown_id(finished: FinishedRound) -> AlarmCondition:
    """Whether an undeclared station is on the air. One too weak to identify says nothing either way."""
    signals = finished.result.signals
    if signals is None:
        share = _broadcast_share(finished)
        is_empty = share is not None and share <= _RAISING_SHARE
        return AlarmCondition(EventKind.UNKNOWN_IDENTITY, False if is_empty else None)
    undeclared = tuple(signal for signal in signals if signal.unknown)
    if undeclared:
        detail = _with_signals(Message("alarm.undeclared"), undeclared)
        return AlarmCondition(EventKind.UNKNOWN_IDENTITY, True, detail)
    is_identified = any(signal.cell_id is not None or signal.mer_db is not None for signal in signals)
    return AlarmCondition(EventKind.UNKNOWN_IDENTITY, False if is_identified else None)


def _new_signal(finished: FinishedRound, hysteresis_db: float, quiet_db: float) -> AlarmCondition:
    """Whether a quiet channel holds a broadcast or any other signal. It clears when both have gone."""
    result, share = finished.result, _broadcast_share(finished)
    if share is None:
        return AlarmCondition(EventKind.NEW_SIGNAL, None)
    has_broadcast = over_threshold(share - _RAISING_SHARE, _SHARE_HYSTERESIS)
    if has_broadcast:
        e_dbuvm = result.e_dbuvm if result.valid_readings else None
        if e_dbuvm is None:
            detail = Message("alarm.new_broadcast_without_level")
        else:
            detail = Message("alarm.new_broadcast", e_dbuvm=e_dbuvm)
        return AlarmCondition(EventKind.NEW_SIGNAL, True, _with_signals(detail, result.signals), e_dbuvm)
    over_noise_db = known_median(finished.over_noise_db)
    has_other = False if over_noise_db is None else over_threshold(over_noise_db - quiet_db, hysteresis_db)
    if has_other:
        detail = Message("alarm.new_other_signal", over_noise_db=over_noise_db)
        return AlarmCondition(EventKind.NEW_SIGNAL, True, _with_signals(detail, result.signals))
    if has_broadcast is None or has_other is None:
        return AlarmCondition(EventKind.NEW_SIGNAL, None)
    return AlarmCondition(EventKind.NEW_SIGNAL, False)


def _with_signals(detail: Message, signals: Signals | None) -> Message:
    return Message("alarm.on_the_air", detail=detail, signals=signals) if signals else detail


def _broadcast_share(finished: FinishedRound) -> float | None:
    """The share of readings that found a broadcast; None if under half a round could have.

    Finding one needs no calibration, only a receiver that was not blinded.
    """
    usable = [reading for reading in finished.readings if _BLINDING_FLAGS.isdisjoint(reading.flags)]
    if 2 * len(usable) < READINGS_PER_PLACE:
        return None
    return sum(Flag.NO_SIGNAL not in reading.flags for reading in usable) / len(usable)
