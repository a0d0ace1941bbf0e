"""What a finished round says of each alarm on its channel."""

from collections.abc import Sequence
from dataclasses import dataclass

from core.method.alarms.latch import AlarmCondition, beyond
from core.method.rcc.field import MAX_UNCERTAINTY_DB
from core.method.rcc.rounds import exceeds
from core.method.rcc.verdicts import READINGS_PER_PLACE, known_median
from core.model.flags import HARMLESS_FLAGS, Flag
from core.model.monitoring import ChannelRole, EventKind
from core.model.reading import Reading
from core.model.results import Coverage, PlaceResult
from core.model.setup import Setup
from core.model.signal import Signal, foreign_dbuvm, is_attributed
from core.text.result_wording import decibels

_BLINDING = frozenset({Flag.OVERLOAD, Flag.NONLINEAR, Flag.DROPPED_SAMPLES, Flag.PARTIAL})
_SURE_SHARE = 0.8


@dataclass(frozen=True, kw_only=True)
class FinishedRound:
    """A round that ran to its end."""

    role: ChannelRole
    setup: Setup
    limit_dbuvm: float | None
    rival_limit_dbuvm: float | None
    """On an interferer that shares a wanted channel."""
    readings: Sequence[Reading]
    result: PlaceResult
    over_noise_db: Sequence[float | None]
    """For each reading: its channel's power over the receiver's calibrated noise."""


def signs(outcome: FinishedRound, hysteresis_db: float, quiet_db: float) -> list[AlarmCondition]:
    result = outcome.result
    if outcome.role is ChannelRole.WANTED:
        is_decided = result.complete and result.verdict is not Coverage.UNDECIDED
        lost = _lost(outcome)
        found = [_under_emed(outcome, hysteresis_db if is_decided else None), lost, _unknown(outcome)]
        found += (
            []
            if outcome.rival_limit_dbuvm is None
            else [_rival(outcome, outcome.rival_limit_dbuvm, hysteresis_db)]
        )
    elif outcome.role is ChannelRole.INTERFERER:
        exceeded = exceeds(result, outcome.setup, outcome.limit_dbuvm)
        is_decided = exceeded is not None
        found = [_interference(outcome, exceeded, hysteresis_db), _unknown(outcome)]
    else:
        is_decided, found = _heard_share(outcome) is not None, [_new(outcome, hysteresis_db, quiet_db)]
    return [
        *found,
        AlarmCondition(EventKind.NO_VERDICT, not is_decided, "" if is_decided else why_undecided(outcome)),
    ]


def why_undecided(outcome: FinishedRound) -> str:
    result = outcome.result
    if not result.valid_readings:
        return result.reason
    if not result.complete:
        flags = [flag for reading in outcome.readings for flag in reading.flags if flag not in HARMLESS_FLAGS]
        advice = max(flags, key=flags.count).meaning if flags else ""
        return f"Only {result.valid_readings} of {len(outcome.readings)} readings are valid. {advice}"
    if outcome.role is ChannelRole.WANTED:
        return result.reason
    if result.upper_bound and result.signals:
        return "Only the wanted station was found, and it is strong enough to hide one over the limit."
    if result.upper_bound:
        return "No broadcast was found, but noise or another kind of signal is over the limit."
    return "The uncertainty is over the method's limit of 3 dB."


def _under_emed(outcome: FinishedRound, hysteresis_db: float | None) -> AlarmCondition:
    """A signal that is gone altogether has an alarm of its own."""
    e_norm_dbuvm, emed_dbuvm = outcome.result.e_norm_dbuvm, outcome.setup.emed_dbuvm
    if hysteresis_db is None or e_norm_dbuvm is None or emed_dbuvm is None:
        return AlarmCondition(EventKind.UNDER_EMED, None)
    detail = f"Enorm is {decibels(e_norm_dbuvm, 'dBµV/m')}, and Emed {decibels(emed_dbuvm, 'dBµV/m')}."
    wrong = beyond(emed_dbuvm - e_norm_dbuvm, hysteresis_db)
    return AlarmCondition(EventKind.UNDER_EMED, wrong, detail, e_norm_dbuvm, emed_dbuvm)


def _interference(outcome: FinishedRound, exceeded: bool | None, hysteresis_db: float) -> AlarmCondition:
    e_dbuvm, limit_dbuvm = outcome.result.e_dbuvm, outcome.limit_dbuvm
    if exceeded is None or e_dbuvm is None or limit_dbuvm is None:
        return AlarmCondition(EventKind.INTERFERENCE, None)
    return _over_limit(
        e_dbuvm, limit_dbuvm, hysteresis_db, [one for one in outcome.result.signals or () if one.own]
    )


def _rival(outcome: FinishedRound, limit_dbuvm: float, hysteresis_db: float) -> AlarmCondition:
    """Another station on a wanted channel, by the level of its own pilots."""
    result, signals = outcome.result, outcome.result.signals or ()
    if not result.complete or (outcome.setup.uncertainty_db or 0) > MAX_UNCERTAINTY_DB:
        return AlarmCondition(EventKind.INTERFERENCE, None)
    if (e_dbuvm := foreign_dbuvm(signals)) is None:
        return AlarmCondition(
            EventKind.INTERFERENCE, None if signals and not is_attributed(signals) else False
        )
    return _over_limit(e_dbuvm, limit_dbuvm, hysteresis_db, [one for one in signals if one.own is False])


def _over_limit(
    e_dbuvm: float, limit_dbuvm: float, hysteresis_db: float, signals: Sequence[Signal]
) -> AlarmCondition:
    detail = f"E is {decibels(e_dbuvm, 'dBµV/m')}, and the limit {decibels(limit_dbuvm, 'dBµV/m')}."
    wrong = beyond(e_dbuvm - limit_dbuvm, hysteresis_db)
    return AlarmCondition(EventKind.INTERFERENCE, wrong, detail + _named(signals), e_dbuvm, limit_dbuvm)


def _unknown(outcome: FinishedRound) -> AlarmCondition:
    """A signal too weak to give an identity says nothing either way."""
    signals, heard = outcome.result.signals, _heard_share(outcome)
    if strangers := [one for one in signals or () if one.unknown]:
        return AlarmCondition(
            EventKind.UNKNOWN_IDENTITY, True, "It is none of the declared transmitters." + _named(strangers)
        )
    is_read = any(one.cell_id is not None or one.mer_db is not None for one in signals or ())
    is_empty = signals is None and heard is not None and heard <= 0.5
    return AlarmCondition(EventKind.UNKNOWN_IDENTITY, False if is_read or is_empty else None)


def _named(signals: Sequence[Signal] | None) -> str:
    return f" On the air: {'; '.join(map(str, signals))}." if signals else ""


def _lost(outcome: FinishedRound) -> AlarmCondition:
    share = _heard_share(outcome)
    wrong = beyond(None if share is None else 0.5 - share, _SURE_SHARE - 0.5)
    return AlarmCondition(EventKind.SIGNAL_LOST, wrong, "No DVB-T or T2 broadcast is found.")


def _new(outcome: FinishedRound, hysteresis_db: float, quiet_db: float) -> AlarmCondition:
    if (share := _heard_share(outcome)) is None:
        return AlarmCondition(EventKind.NEW_SIGNAL, None)
    over_db = known_median(outcome.over_noise_db)
    broadcast = beyond(share - 0.5, _SURE_SHARE - 0.5)
    other = False if over_db is None else beyond(over_db - quiet_db, hysteresis_db)
    e_dbuvm = outcome.result.e_dbuvm if outcome.result.valid_readings else None
    detail = (
        f"A DVB-T or T2 broadcast is found. E is {decibels(e_dbuvm, 'dBµV/m')}."
        if broadcast
        else f"Something that is no DVB-T or T2 broadcast stands {decibels(over_db, 'dB')} over the noise."
    )
    wrong = True if broadcast or other else None if None in (broadcast, other) else False
    return AlarmCondition(
        EventKind.NEW_SIGNAL, wrong, detail + _named(outcome.result.signals), e_dbuvm if broadcast else None
    )


def _heard_share(outcome: FinishedRound) -> float | None:
    """Finding a broadcast needs no calibration, only a receiver that was not blinded."""
    seen = [one for one in outcome.readings if _BLINDING.isdisjoint(one.flags)]
    if 2 * len(seen) < READINGS_PER_PLACE:
        return None
    return sum(Flag.NO_SIGNAL not in one.flags for one in seen) / len(seen)
