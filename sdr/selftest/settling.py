"""Findings on how long the level takes to settle after a retune and after a gain change."""

from collections.abc import Sequence

import numpy as np

from core.model.message import Message
from sdr.selftest.assumption import Assumption, Finding
from sdr.selftest.record import SelfTest, Transient

_MIN_TOLERANCE_DB, _MAX_TOLERANCE_DB = 0.2, 0.5
_MAX_DEVIATIONS = 5.0  # a noise-like signal's own power strays by fewer standard deviations than this
_SIGMA_PER_MEDIAN_STEP = 1.05  # for the absolute differences between independent normal values


def findings(test: SelfTest) -> list[Finding]:
    retunes = [transient for transient in test.transients if transient.change == "retune"]
    gain_changes = [transient for transient in test.transients if transient.change != "retune"]
    return [
        _settling("retune_settling", retunes, test.receiver.settle_s),
        _settling("gain_settling", gain_changes, test.receiver.gain_settle_s),
    ]


def _settling(name: str, transients: Sequence[Transient], discarded_s: float | None) -> Finding:
    """Whether the level settles within the time that the driver discards."""
    if discarded_s is None:
        discarded_ms = None
        assumed = Message("selftest.settling_assumed_time_unknown")
    else:
        discarded_ms = round(1000 * discarded_s, 1)
        assumed = Message("selftest.settling_assumed", discarded_ms=discarded_ms)
    title = Message(f"selftest.{name}_title")
    assumption = Assumption(name, title, assumed, remedy=Message("selftest.settling_remedy"))
    if not transients:
        repeat = Message("selftest.repeat_with_first_level")
        return assumption.not_measured(Message("selftest.settling_skipped"), remedy=repeat)
    deviation_db = max(_standard_deviation_db(transient.unsettled_db) for transient in transients)
    tolerance_db = max(_MIN_TOLERANCE_DB, _MAX_DEVIATIONS * deviation_db)
    if tolerance_db > _MAX_TOLERANCE_DB:
        repeat = Message("selftest.repeat_with_tight_connectors")
        return assumption.not_measured(Message("selftest.settling_signal_unsteady"), remedy=repeat)

    settle_ms = max(_settle_ms(transient.unsettled_db, tolerance_db) for transient in transients)
    seen_ms = min(len(transient.unsettled_db) for transient in transients)
    if settle_ms >= seen_ms:
        unsettled = Message("selftest.settling_unfinished", seen_ms=seen_ms)
        return assumption.finding(False, unsettled, settle_ms=None)
    holds = discarded_ms is None or settle_ms <= discarded_ms
    measured = [Message("selftest.settling_measured", tolerance_db=tolerance_db, settle_ms=settle_ms)]
    if any(_settle_ms(transient.settled_db, tolerance_db) > 0 for transient in transients):
        holds = False
        measured.append(Message("selftest.settling_in_measurement"))
    return assumption.finding(holds, *measured, settle_ms=settle_ms, discarded_ms=discarded_ms)


def _standard_deviation_db(powers_db: Sequence[float]) -> float:
    """Estimate the scatter from the steps between neighbours, which slow settling barely changes."""
    return _SIGMA_PER_MEDIAN_STEP * float(np.median(np.abs(np.diff(powers_db))))


def _settle_ms(powers_db: Sequence[float], tolerance_db: float) -> int:
    """The end of the last millisecond that is outside the tolerance."""
    return max((ms for ms, db in enumerate(powers_db, 1) if abs(db) > tolerance_db), default=0)
