"""Holding what is on the air against what was declared."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from math import inf

from core.model.mode import mode_parts
from core.model.signal import IDENTIFIERS, Signal, Signals
from core.model.transmitter import Transmitter

# What a match is worth. People mistype modes, and networks change them, so only an identifier rules one out.
_ANY, _SAME_IDENTIFIER, _OTHER_STANDARD, _OTHER_MODE = 10, 100, -8, -1


@dataclass(frozen=True)
class ExpectedStations:
    """The transmitters on a channel: those whose field is sought, and the rest."""

    own: tuple[Transmitter, ...] = ()
    others: tuple[Transmitter, ...] = ()
    strangers_are_own: bool = False
    """A post that watches for interference counts whatever is not wanted."""


def share_a_channel(one: Transmitter, other: Transmitter) -> bool:
    return abs(one.freq_hz - other.freq_hz) < (one.width_hz + other.width_hz) / 2 - 0.5e6


def expected_at(target: Transmitter, declared: Sequence[Transmitter]) -> ExpectedStations:
    others = (one for one in declared if one.name != target.name and share_a_channel(one, target))
    return ExpectedStations((target,), tuple(others))


def match_to_transmitters(signals: Signals, expected: ExpectedStations) -> Signals:
    """Name each signal's transmitter. Where several pairings fit equally, none of them is chosen."""
    if not expected.own:
        return signals
    candidates = _candidates(signals, [*expected.own, *expected.others])
    found = []
    for index, (signal, may_be) in enumerate(zip(signals, candidates, strict=True)):
        ours = [one for one in expected.own if one in may_be]
        rivalled = any(one in some for one in ours for some in candidates if some is not may_be)
        own = _is_own(may_be, expected, rivalled=rivalled)
        is_judged = ours and (own or len(signals) == 1)
        found.append(
            replace(
                signal,
                transmitters=tuple(sorted(one.name for one in may_be if one and one.name)),
                own=own,
                unknown=may_be == {None} or (None in may_be and index > 0),
                mismatch=min((mismatch(signal, one.mode) for one in ours), key=len) if is_judged else (),
            )
        )
    return tuple(found)


def mismatch(signal: Signal, mode: str | None) -> tuple[str, ...]:
    """The parts of a stated mode that the air contradicts. Any one of several PLPs may be the one meant."""
    stated = mode_parts(mode or "")
    if signal.standard and stated.get("standard", signal.standard) != signal.standard:
        return ("standard",)
    # What a name leaves out is stated too, where it has a default.
    defaults = {"alpha": "", "fec_frame": "64800"} if "constellation" in stated else {}
    stated = defaults | ({"extended": ""} if "fft" in stated else {}) | stated
    air = {
        "fft": signal.fft,
        "extended": None if signal.extended is None else "ext" * signal.extended,
        "guard": signal.guard_interval,
        "pilot_pattern": signal.pilot_pattern,
        "alpha": signal.constellation and str(signal.alpha or ""),
    }
    rate = signal.code_rate_lp if stated.get("stream") == "LP" else signal.code_rate
    pipes: list[tuple[str | None, ...]] = [
        (one.constellation, one.code_rate, str(one.fec_frame)) for one in signal.plps or ()
    ]
    choices = (
        air | dict(zip(("constellation", "code_rate", "fec_frame"), pipe, strict=True))
        for pipe in pipes or [(signal.constellation, rate, None)]
    )
    differences = (
        tuple(part for part, value in known.items() if value is not None and stated.get(part, value) != value)
        for known in choices
    )
    return min(differences, key=len)


def _candidates(signals: Signals, declared: list[Transmitter]) -> list[set[Transmitter | None]]:
    """What each signal is in any of the best pairings. None stands for a stranger."""
    fits = [{one: _fit(signal, one, len(signals)) for one in declared} for signal in signals]
    pairings = {
        pairing: sum(fit[one] for fit, one in zip(fits, pairing, strict=True) if one)
        for pairing in permutations([*declared, *[None] * len(signals)], len(signals))
    }
    best = max(pairings, key=pairings.__getitem__)
    # Where even the best has a standard wrong, the declarations are too poor for a code rate to decide.
    is_poor = any(
        one and mismatch(signal, one.mode) == ("standard",) for signal, one in zip(signals, best, strict=True)
    )
    least = pairings[best] + is_poor * len(signals) * _OTHER_MODE
    return [
        {pairing[index] for pairing, fit in pairings.items() if fit >= least} for index in range(len(signals))
    ]


def _fit(signal: Signal, transmitter: Transmitter, signals: int) -> float:
    pairs = [(getattr(signal, name), getattr(transmitter, name)) for name in IDENTIFIERS]
    known = [pair for pair in pairs if None not in pair]
    if any(read != declared for read, declared in known):
        return -inf
    differing = mismatch(signal, transmitter.mode)
    penalty = _OTHER_STANDARD if "standard" in differing else _OTHER_MODE * (bool(differing) and signals > 1)
    # Many networks leave an identifier at 0.
    return _ANY + penalty + _SAME_IDENTIFIER * any(read for read, _ in known)


def _is_own(may_be: set[Transmitter | None], expected: ExpectedStations, *, rivalled: bool) -> bool | None:
    """`rivalled` says that another signal may be the same transmitter."""
    if expected.strangers_are_own:
        answers = {one not in expected.others for one in may_be}
        return answers.pop() if len(answers) == 1 else None
    if may_be.isdisjoint(expected.own):
        return False
    # The members of a single-frequency network cannot be told apart, and serve together.
    is_one_side = all(one and one.interferer == expected.own[0].interferer for one in may_be)
    return True if is_one_side and not rivalled else None
