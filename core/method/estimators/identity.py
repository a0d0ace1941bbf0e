"""Matching the signals on the air to the transmitters that were declared."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from math import inf

from core.model.mode import DEFAULT_FEC_FRAME, mode_parts
from core.model.signal import IDENTIFIERS, Signal, Signals
from core.model.transmitter import Transmitter

# The score of a match. People mistype modes, and networks change them, so only an identifier rules one out.
_ANY_MATCH = 10
_SAME_IDENTIFIER = 100
_OTHER_STANDARD = -8
_OTHER_MODE = -1

_LEAST_OVERLAP_HZ = 0.5e6  # adjacent channels with offsets may overlap by less

_Candidates = set[Transmitter | None]  # what a signal may be; None stands for an undeclared transmitter


@dataclass(frozen=True)
class ExpectedStations:
    """The transmitters on a channel: those whose field is sought, and the rest."""

    own: tuple[Transmitter, ...] = ()
    others: tuple[Transmitter, ...] = ()
    strangers_are_own: bool = False  # a post that watches for interference counts whatever is not wanted


def share_a_channel(first: Transmitter, second: Transmitter) -> bool:
    return abs(first.freq_hz - second.freq_hz) < (first.width_hz + second.width_hz) / 2 - _LEAST_OVERLAP_HZ


def expected_stations(target: Transmitter, declared: Sequence[Transmitter]) -> ExpectedStations:
    """The stations to expect while one of the declared transmitters is measured."""
    others = (other for other in declared if other.name != target.name and share_a_channel(other, target))
    return ExpectedStations((target,), tuple(others))


def match_to_transmitters(signals: Signals, expected: ExpectedStations) -> Signals:
    """Name each signal's transmitter. Where several pairings fit equally, none of them is chosen."""
    if not expected.own:
        return signals
    all_candidates = _candidates(signals, [*expected.own, *expected.others])
    matched = []
    for index, (signal, candidates) in enumerate(zip(signals, all_candidates, strict=True)):
        own_candidates = [transmitter for transmitter in expected.own if transmitter in candidates]
        of_other_signals = all_candidates[:index] + all_candidates[index + 1 :]
        has_rival = any(others.intersection(own_candidates) for others in of_other_signals)
        own = _is_own(candidates, expected, has_rival=has_rival)
        mismatch: tuple[str, ...] = ()
        if own_candidates and (own or len(signals) == 1):
            mismatch = min((mismatched_parts(signal, stated.mode) for stated in own_candidates), key=len)
        names = tuple(sorted(candidate.name for candidate in candidates if candidate and candidate.name))
        # The strongest signal is unknown only if no declared transmitter fits it.
        unknown = candidates == {None} if index == 0 else None in candidates
        matched.append(replace(signal, transmitters=names, own=own, unknown=unknown, mismatch=mismatch))
    return tuple(matched)


def mismatched_parts(signal: Signal, mode: str | None) -> tuple[str, ...]:
    """The parts of a stated mode that the air contradicts. Any one of several PLPs may be the one meant."""
    stated = mode_parts(mode or "")
    if signal.standard and "standard" in stated and stated["standard"] != signal.standard:
        return ("standard",)
    # What a name leaves out is stated too, where it has a default.
    if "constellation" in stated:
        stated = {"alpha": "", "fec_frame": DEFAULT_FEC_FRAME} | stated
    if "fft" in stated:
        stated = {"extended": ""} | stated
    differences = []
    for on_air in _modes_on_air(signal, stated.get("stream")):
        comparable = [part for part in on_air if on_air[part] is not None and part in stated]
        differences.append(tuple(part for part in comparable if on_air[part] != stated[part]))
    return min(differences, key=len)


def _modes_on_air(signal: Signal, stream: str | None) -> list[dict[str, str | None]]:
    """A signal's mode in the form of `mode_parts`, or one for each PLP. None is what was not read."""
    mode = {"fft": signal.fft}
    if signal.extended is not None:
        mode["extended"] = "ext" if signal.extended else ""
    mode |= {"guard": signal.guard_interval, "pilot_pattern": signal.pilot_pattern}
    if signal.constellation:
        mode["alpha"] = str(signal.alpha) if signal.alpha else ""
    if not signal.plps:
        code_rate = signal.code_rate_lp if stream == "LP" else signal.code_rate
        return [dict(mode, constellation=signal.constellation, code_rate=code_rate)]
    return [
        dict(mode, constellation=plp.constellation, code_rate=plp.code_rate, fec_frame=str(plp.fec_frame))
        for plp in signal.plps
    ]


def _candidates(signals: Signals, declared: list[Transmitter]) -> list[_Candidates]:
    """What each signal is in any of the best pairings of signals with transmitters."""
    scores = []
    for signal in signals:
        scores.append({transmitter: _score(signal, transmitter, len(signals)) for transmitter in declared})
    strangers = [None] * len(signals)
    totals = {}
    for pairing in permutations([*declared, *strangers], len(signals)):
        totals[pairing] = sum(scores[index][paired] for index, paired in enumerate(pairing) if paired)

    best = max(totals, key=lambda pairing: totals[pairing])
    least_total = totals[best]
    # Where even the best has a standard wrong, the declarations are too poor for a code rate to decide.
    pairs = zip(signals, best, strict=True)
    if any(paired and "standard" in mismatched_parts(signal, paired.mode) for signal, paired in pairs):
        least_total += len(signals) * _OTHER_MODE
    good_pairings = [pairing for pairing, total in totals.items() if total >= least_total]
    return [set(paired) for paired in zip(*good_pairings, strict=True)]


def _score(signal: Signal, transmitter: Transmitter, signal_count: int) -> float:
    """How well a signal fits a transmitter; −∞ if an identifier rules it out."""
    score = _ANY_MATCH
    for name in IDENTIFIERS:
        read, declared = getattr(signal, name), getattr(transmitter, name)
        if read is None or declared is None:
            continue
        if read != declared:
            return -inf
        if read != 0:  # many networks leave an identifier at 0
            score = _ANY_MATCH + _SAME_IDENTIFIER
    mismatch = mismatched_parts(signal, transmitter.mode)
    if "standard" in mismatch:
        return score + _OTHER_STANDARD
    if mismatch and signal_count > 1:
        return score + _OTHER_MODE
    return score


def _is_own(candidates: _Candidates, expected: ExpectedStations, *, has_rival: bool) -> bool | None:
    """Whether a signal is the one sought; None if that is open. A rival is another signal that may be it."""
    if expected.strangers_are_own:
        if candidates.isdisjoint(expected.others):
            return True
        return False if candidates.issubset(expected.others) else None
    if candidates.isdisjoint(expected.own):
        return False
    # The members of a single-frequency network cannot be told apart, and serve together.
    role = expected.own[0].role
    have_one_role = all(transmitter and transmitter.role == role for transmitter in candidates)
    return True if have_one_role and not has_rival else None
