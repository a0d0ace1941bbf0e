"""Findings on linearity.

Two ladders at different levels differ by the same amount at every gain, if the receiver is linear. So neither
the gain labels nor the generator's attenuator need be right.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from math import log10
from statistics import fmean

from sdr.hopping.gain_limit import LEAST_GAP_DB, LOWER_GAIN_ERRS_LESS
from sdr.selftest.finding import Assumption, Finding
from sdr.selftest.record import Ladder, Load, MeasuredLevel, SelfTest

_LINEAR_DB = 0.15  # half of a calibration's allowance for carrying a level to other steps
_LEAST_SIGNAL_TO_NOISE = 4.0
_BASE_RUNGS = 2
_NEAR_CEILING_DB = 4.0

_REPEAT = "Repeat the self-test with every level on channel 35, and with the load."
_STEPS = Assumption(
    name="gain_steps",
    title="Gain steps at different levels",
    assumed=f"Each gain step has the same size at every level, within {_LINEAR_DB:g} dB.",
    remedy="Calibrate at levels near those that you will measure, and add the difference to "
    "--receiver-error. The check for overload can give false warnings with this receiver.",
)
_CONVERTER = Assumption(
    name="converter_overload",
    title="Overload of the converter",
    assumed=f"If an overload clips no sample, {LEAST_GAP_DB:g} dB less gain makes its error at least "
    f"{LOWER_GAIN_ERRS_LESS:g} times smaller.",
    remedy="The check for overload can miss it. Use a channel filter or an attenuator near strong signals.",
)


@dataclass(frozen=True)
class Loss:
    """How far a rung lies under the level that a weaker signal predicts for it."""

    rung: MeasuredLevel
    loss_db: float


def findings(test: SelfTest) -> list[Finding]:
    ceiling_dbfs, load = test.receiver.ceiling_dbfs, test.load
    ladders = sorted((one for one in test.ladders if not one.beside_edge), key=lambda one: one.level_dbuv)
    compared: list[list[Loss]] = []
    beside_edge: list[Loss] = []
    reaches_clipping = False
    if load:  # without the receiver's own noise, that noise would pass for compression
        compared = [losses(strong, weak, load, ceiling_dbfs) for weak, strong in pairwise(ladders)]
        for edge in (one for one in test.ladders if one.beside_edge):
            if weaker := [one for one in ladders if one.level_dbuv < edge.level_dbuv]:
                beside_edge = losses(edge, weaker[-1], load, ceiling_dbfs)
                seen = [loss.rung for loss in beside_edge]
                reaches_clipping = any(up.clipped and rung in seen for rung, up in pairwise(edge.rungs))
    return [
        _steps(compared, ceiling_dbfs, len(test.receiver.gains_db) - 1),
        _compression([loss for pair in compared for loss in pair], ceiling_dbfs),
        _converter(beside_edge, reaches_clipping),
    ]


def losses(strong: Ladder, weak: Ladder, load: Load, ceiling_dbfs: float) -> list[Loss]:
    """At each gain that both ladders can show. The lowest of those gains are taken to be linear."""
    strong_db = _signals_db(strong.rungs, load.edge_db if strong.beside_edge else load.middle_db)
    weak_db = _signals_db([rung for rung in weak.rungs if rung.is_in_range(ceiling_dbfs)], load.middle_db)
    shared = [rung for rung in strong.rungs if rung.gain_db in strong_db and rung.gain_db in weak_db]
    if len(shared) <= _BASE_RUNGS:
        return []
    gaps_db = [strong_db[rung.gain_db] - weak_db[rung.gain_db] for rung in shared]
    linear_db = fmean(gaps_db[:_BASE_RUNGS])
    return [Loss(rung, linear_db - gap_db) for rung, gap_db in zip(shared, gaps_db, strict=True)]


def _signals_db(rungs: Sequence[MeasuredLevel], noise_db: Mapping[float, float]) -> dict[float, float]:
    """For each gain at which the signal is clear of the noise: its density without the noise."""
    signals_db = {}
    for rung in rungs:
        if rung.gain_db in noise_db:
            noise = 10 ** (noise_db[rung.gain_db] / 10)
            signal = 10 ** (rung.density_db / 10) - noise
            if signal >= _LEAST_SIGNAL_TO_NOISE * noise:
                signals_db[rung.gain_db] = 10 * log10(signal)
    return signals_db


def _steps(compared: Sequence[Sequence[Loss]], ceiling_dbfs: float, all_steps: int) -> Finding:
    changes: list[tuple[float, float, float]] = []
    steps_to_db: set[float] = set()
    for pair in compared:
        in_range = [loss for loss in pair if loss.rung.is_in_range(ceiling_dbfs)]
        steps_to_db.update(loss.rung.gain_db for loss in in_range[1:])
        for lower, higher in combinations(in_range, 2):
            changes.append((abs(higher.loss_db - lower.loss_db), lower.rung.gain_db, higher.rung.gain_db))
    if not changes:
        return _STEPS.not_measured("No two levels could be compared.", _REPEAT)
    change_db, from_db, to_db = max(changes)
    lowest_db, highest_db = min(low for _, low, _ in changes), max(high for _, _, high in changes)
    return _STEPS.judged(
        change_db <= _LINEAR_DB,
        f"The largest difference is {change_db:.2f} dB, between the gains {from_db:g} and {to_db:g} dB. "
        f"{len(steps_to_db)} of {all_steps} steps were compared, from {lowest_db:g} to {highest_db:g} dB.",
        change_db=change_db,
        steps=len(steps_to_db),
    )


def _compression(all_losses: Sequence[Loss], ceiling_dbfs: float) -> Finding:
    assumption = Assumption(
        name="compression",
        title="Start of compression",
        assumed=f"A signal up to {ceiling_dbfs:g} dBFS loses at most {_LINEAR_DB:g} dB.",
        remedy="Strong signals read low, and a calibration can hold the same error. "
        "Send this file with a bug report, so that the receiver's ceiling can be lowered.",
    )
    powers_dbfs = [loss.rung.power_dbfs for loss in all_losses]
    if compressed := [loss for loss in all_losses if loss.loss_db > _LINEAR_DB]:
        first = min(compressed, key=lambda loss: loss.rung.power_dbfs)
        onset_dbfs = first.rung.power_dbfs
        measured = f"The first larger loss is {first.loss_db:.2f} dB at {onset_dbfs:.1f} dBFS."
        if onset_dbfs <= ceiling_dbfs:
            return assumption.judged(False, measured, onset_dbfs=onset_dbfs, loss_db=first.loss_db)
        values = {"onset_dbfs": onset_dbfs, "loss_db": first.loss_db}
        powers_dbfs = [dbfs for dbfs in powers_dbfs if dbfs < onset_dbfs]
    else:
        measured, values = "No larger loss was seen.", {}
    if not powers_dbfs or max(powers_dbfs) < ceiling_dbfs - _NEAR_CEILING_DB:
        return assumption.not_measured("No two levels could be compared near the ceiling.", _REPEAT)
    linear_dbfs = max(powers_dbfs)
    measured = f"The level is linear up to {linear_dbfs:.1f} dBFS. {measured}"
    return assumption.judged(True, measured, linear_dbfs=linear_dbfs, **values)


def _converter(beside_edge: Sequence[Loss], reaches_clipping: bool) -> Finding:
    unflagged = [loss for loss in beside_edge if not loss.rung.clipped]
    if len(unflagged) <= _BASE_RUNGS:
        why = "No levels beside the signal's edge could be compared."
        return _CONVERTER.not_measured(why, f"{_REPEAT} Use a DVB-T generator: a noise source has no edge.")
    worst = max(unflagged, key=lambda loss: abs(loss.loss_db))
    values = {"loss_db": worst.loss_db, "gain_db": worst.rung.gain_db, "power_dbfs": worst.rung.power_dbfs}
    if abs(worst.loss_db) <= _LINEAR_DB:
        top_dbfs = unflagged[-1].rung.power_dbfs
        measured = f"No error over {_LINEAR_DB:g} dB was seen, up to {top_dbfs:.1f} dBFS."
        if not reaches_clipping:
            return _CONVERTER.not_measured(f"{measured} The converter was not overloaded.", None, **values)
        return _CONVERTER.judged(True, f"{measured} The next gain clips the samples.", **values)
    measured = (
        f"The level loses {worst.loss_db:.2f} dB at {worst.rung.power_dbfs:.1f} dBFS, with no clipping."
    )
    lower = [loss for loss in unflagged if loss.rung.gain_db <= worst.rung.gain_db - LEAST_GAP_DB]
    # The lowest rung is the reference, so it alone cannot show that less gain cures the loss.
    if len(lower) < _BASE_RUNGS:
        return _CONVERTER.not_measured(f"{measured} Too few lower gains could be compared.", None, **values)
    left_db = lower[-1].loss_db
    return _CONVERTER.judged(
        abs(left_db) <= max(_LINEAR_DB, abs(worst.loss_db) / LOWER_GAIN_ERRS_LESS),
        f"{measured} With {worst.rung.gain_db - lower[-1].rung.gain_db:.1f} dB less gain, "
        f"the error is {abs(left_db):.2f} dB.",
        lower_gain_loss_db=left_db,
        **values,
    )
