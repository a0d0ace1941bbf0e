"""Findings on linearity.

Two ladders at different levels differ by the same amount at every gain, if the receiver is linear. So neither
the gain labels nor the generator's attenuator need be right.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, combinations, pairwise
from math import log10
from statistics import fmean

from core.model.message import Message
from sdr.hopping.gain_limit import LEAST_GAP_DB, LOWER_GAIN_SENSITIVITY
from sdr.selftest.assumption import Assumption, Finding
from sdr.selftest.record import UHF_CHANNEL, Ladder, Load, MeasuredLevel, SelfTest

_TOLERANCE_DB = 0.15  # half of a calibration's allowance for carrying a level to other steps
_MIN_SIGNAL_TO_NOISE = 4.0
_LINEAR_RUNGS = 2  # so many of the lowest are taken to be linear
_NEAR_CEILING_DB = 4.0


@dataclass(frozen=True)
class Loss:
    """How far a rung lies under the level that a weaker signal predicts for it."""

    rung: MeasuredLevel
    loss_db: float


def findings(test: SelfTest) -> list[Finding]:
    ceiling_dbfs = test.receiver.ceiling_dbfs
    ladders = [ladder for ladder in test.ladders if not ladder.beside_edge]
    ladders.sort(key=lambda ladder: ladder.level_dbuv)
    losses_by_pair: list[list[Loss]] = []
    edge_losses: list[Loss] = []
    reaches_clipping = False
    if load := test.load:  # without the receiver's own noise, that noise would pass for compression
        losses_by_pair = [_losses(strong, weak, load, ceiling_dbfs) for weak, strong in pairwise(ladders)]
        for edge in test.ladders:
            weaker = [ladder for ladder in ladders if ladder.level_dbuv < edge.level_dbuv]
            if edge.beside_edge and weaker:
                edge_losses = _losses(edge, weaker[-1], load, ceiling_dbfs)
                compared = [loss.rung for loss in edge_losses]
                reaches_clipping = any(up.clipped and rung in compared for rung, up in pairwise(edge.rungs))
    return [
        _gain_steps(losses_by_pair, ceiling_dbfs, len(test.receiver.gains_db) - 1),
        _compression(list(chain.from_iterable(losses_by_pair)), ceiling_dbfs),
        _converter_overload(edge_losses, reaches_clipping),
    ]


def _losses(strong: Ladder, weak: Ladder, load: Load, ceiling_dbfs: float) -> list[Loss]:
    """The stronger ladder's loss at each gain that both ladders can show."""
    strong_db = _signals_db(strong.rungs, load.edge_db if strong.beside_edge else load.middle_db)
    weak_db = _signals_db([rung for rung in weak.rungs if rung.is_in_range(ceiling_dbfs)], load.middle_db)
    shared = [rung for rung in strong.rungs if rung.gain_db in strong_db and rung.gain_db in weak_db]
    if len(shared) <= _LINEAR_RUNGS:
        return []
    gaps_db = [strong_db[rung.gain_db] - weak_db[rung.gain_db] for rung in shared]
    linear_db = fmean(gaps_db[:_LINEAR_RUNGS])
    return [Loss(rung, linear_db - gap_db) for rung, gap_db in zip(shared, gaps_db, strict=True)]


def _signals_db(rungs: Sequence[MeasuredLevel], noise_db: Mapping[float, float]) -> dict[float, float]:
    """For each gain at which the signal is clear of the noise: its density without the noise."""
    signals_db = {}
    for rung in rungs:
        if rung.gain_db in noise_db:
            noise = 10 ** (noise_db[rung.gain_db] / 10)
            signal = 10 ** (rung.density_db / 10) - noise
            if signal >= _MIN_SIGNAL_TO_NOISE * noise:
                signals_db[rung.gain_db] = 10 * log10(signal)
    return signals_db


def _repeat_advice() -> Message:
    return Message("selftest.repeat_with_every_level", channel=UHF_CHANNEL)


def _gain_steps(losses_by_pair: Sequence[Sequence[Loss]], ceiling_dbfs: float, all_steps: int) -> Finding:
    """Whether each gain step has the same size at every level."""
    assumed = Message("selftest.gain_steps_assumed", tolerance_db=_TOLERANCE_DB)
    assumption = Assumption.about("gain_steps", assumed)
    changes: list[tuple[float, float, float]] = []
    upper_gains_db: set[float] = set()
    for losses in losses_by_pair:
        in_range = [loss for loss in losses if loss.rung.is_in_range(ceiling_dbfs)]
        upper_gains_db.update(loss.rung.gain_db for loss in in_range[1:])
        for lower, higher in combinations(in_range, 2):
            changes.append((abs(higher.loss_db - lower.loss_db), lower.rung.gain_db, higher.rung.gain_db))
    if not changes:
        return assumption.not_measured(Message("selftest.gain_steps_not_compared"), remedy=_repeat_advice())
    change_db, from_db, to_db = max(changes)
    steps = len(upper_gains_db)
    measured = Message(
        "selftest.gain_steps_measured",
        change_db=change_db,
        from_db=from_db,
        to_db=to_db,
        steps=steps,
        all_steps=all_steps,
        lowest_db=min(lower_db for _, lower_db, _ in changes),
        highest_db=max(upper_gains_db),
    )
    return assumption.finding(change_db <= _TOLERANCE_DB, measured, change_db=change_db, steps=steps)


def _compression(losses: Sequence[Loss], ceiling_dbfs: float) -> Finding:
    """Whether the level is linear up to the receiver's ceiling."""
    assumed = Message("selftest.compression_assumed", ceiling_dbfs=ceiling_dbfs, loss_db=_TOLERANCE_DB)
    assumption = Assumption.about("compression", assumed)
    linear_powers_dbfs = [loss.rung.power_dbfs for loss in losses]
    onset = Message("selftest.compression_not_seen")
    values = {}
    if compressed := [loss for loss in losses if loss.loss_db > _TOLERANCE_DB]:
        first = min(compressed, key=lambda loss: loss.rung.power_dbfs)
        onset_dbfs = first.rung.power_dbfs
        onset = Message("selftest.compression_onset", loss_db=first.loss_db, power_dbfs=onset_dbfs)
        values = {"onset_dbfs": onset_dbfs, "loss_db": first.loss_db}
        if onset_dbfs <= ceiling_dbfs:
            return assumption.finding(False, onset, **values)
        linear_powers_dbfs = [dbfs for dbfs in linear_powers_dbfs if dbfs < onset_dbfs]
    linear_dbfs = max(linear_powers_dbfs, default=None)
    if linear_dbfs is None or linear_dbfs < ceiling_dbfs - _NEAR_CEILING_DB:
        return assumption.not_measured(Message("selftest.compression_not_compared"), remedy=_repeat_advice())
    linear = Message("selftest.compression_linear", power_dbfs=linear_dbfs)
    return assumption.finding(True, linear, onset, linear_dbfs=linear_dbfs, **values)


def _converter_overload(edge_losses: Sequence[Loss], reaches_clipping: bool) -> Finding:
    """Whether less gain cures an overload that clips no sample."""
    assumed = Message("selftest.overload_assumed", less_gain_db=LEAST_GAP_DB, factor=LOWER_GAIN_SENSITIVITY)
    assumption = Assumption.about("overload", assumed, name="converter_overload")
    unclipped = [loss for loss in edge_losses if not loss.rung.clipped]
    if len(unclipped) <= _LINEAR_RUNGS:
        remedy = Message("selftest.repeat_with_edge", repeat=_repeat_advice())
        return assumption.not_measured(Message("selftest.overload_not_compared"), remedy=remedy)
    worst = max(unclipped, key=lambda loss: abs(loss.loss_db))
    values = {"loss_db": worst.loss_db, "gain_db": worst.rung.gain_db, "power_dbfs": worst.rung.power_dbfs}
    if abs(worst.loss_db) <= _TOLERANCE_DB:
        top_dbfs = unclipped[-1].rung.power_dbfs
        no_error = Message("selftest.overload_no_error", tolerance_db=_TOLERANCE_DB, power_dbfs=top_dbfs)
        if reaches_clipping:
            return assumption.finding(True, no_error, Message("selftest.overload_clips"), **values)
        why = Message("selftest.overload_not_reached")
        return assumption.not_measured(no_error, why, remedy=None, **values)
    overload = Message("selftest.overload_loss", loss_db=worst.loss_db, power_dbfs=worst.rung.power_dbfs)
    lower = [loss for loss in unclipped if loss.rung.gain_db <= worst.rung.gain_db - LEAST_GAP_DB]
    # The lowest rung is the reference, so it alone cannot show that less gain cures the loss.
    if len(lower) < _LINEAR_RUNGS:
        why = Message("selftest.overload_too_few_gains")
        return assumption.not_measured(overload, why, remedy=None, **values)
    less_gain_db = worst.rung.gain_db - lower[-1].rung.gain_db
    error_db = abs(lower[-1].loss_db)
    remaining = Message("selftest.overload_at_lower_gain", less_gain_db=less_gain_db, error_db=error_db)
    holds = error_db <= max(_TOLERANCE_DB, abs(worst.loss_db) / LOWER_GAIN_SENSITIVITY)
    return assumption.finding(holds, overload, remaining, lower_gain_loss_db=lower[-1].loss_db, **values)
