"""Two stations on one channel: each one's share of the readings, in place of switching one off (8.9)."""

from collections.abc import Sequence
from dataclasses import replace
from math import log, log10

import numpy as np

from core.method.estimators import envelope
from core.method.rcc.reading import with_fields
from core.model.flags import Flag
from core.model.reading import Reading
from core.model.setup import Setup
from core.model.signal import Echo, Signal, Signals, is_attributed
from core.model.spectrum import RBW_HZ

_PLATEAU_HZ = np.arange(-3.8e6, 3.8e6, 10e3)


def without_other_stations(
    readings: Sequence[Reading], setup: Setup, signals: Signals | None
) -> Sequence[Reading]:
    """As they would be with the place's own station alone. If that was not found, they only bound it."""
    own = [one for one in signals or () if one.own]
    if signals and all(one.own is False for one in signals):
        bounds = (replace(one, sigma_sp_db=None, flags=(*one.flags, Flag.NO_SIGNAL)) for one in readings)
        return [with_fields(one, setup) for one in bounds]
    if not signals or not is_attributed(signals) or len(own) == len(signals):
        return readings
    share_db = 10 * log10(_power(own) / _power(signals))
    own_sigma_db = None if own[0].echoes is None else echo_sigma_sp_db(own[0].echoes)

    def alone(reading: Reading) -> Reading:
        if reading.u_dbuv is None or Flag.NO_SIGNAL in reading.flags:
            return reading
        # The others fill the strongest's notches, and its closest echoes may be unresolved: both read low.
        sigmas_db = [own_sigma_db, reading.sigma_sp_db if own[0] is signals[0] else None]
        sigma_sp_db = max((one for one in sigmas_db if one is not None), default=None)
        return with_fields(replace(reading, u_dbuv=reading.u_dbuv + share_db, sigma_sp_db=sigma_sp_db), setup)

    return [alone(reading) for reading in readings]


def with_own_fields(signals: Signals, total_dbuvm: float | None) -> Signals:
    if total_dbuvm is None or any(one.relative_db is None for one in signals):
        return tuple(replace(one, e_dbuvm=None) for one in signals)
    shares_db = (10 * log10(_power([one]) / _power(signals)) for one in signals)
    return tuple(
        replace(one, e_dbuvm=round(total_dbuvm + share_db, 2))
        for one, share_db in zip(signals, shares_db, strict=True)
    )


def echo_sigma_sp_db(echoes: Sequence[Echo]) -> float:
    """What the method's filter would show of these paths. It smooths away the ripple of a long delay.

    >>> round(echo_sigma_sp_db([Echo(delay_us=1, level_db=-10)]), 1)
    2.0
    """
    delays_s = np.array([0, *(echo.delay_us / 1e6 for echo in echoes)])
    gains = np.array(
        [1, *(10 ** (one.level_db / 20) * np.exp(1j * np.radians(one.phase_deg)) for one in echoes)]
    )
    kept = np.exp(-((np.pi * RBW_HZ * (delays_s[:, None] - delays_s)) ** 2) / (4 * log(2)))
    paths = gains * np.exp(-2j * np.pi * np.outer(_PLATEAU_HZ, delays_s))
    return envelope.sigma_sp_db(np.vecdot(paths, paths @ kept).real)


def _power(signals: Sequence[Signal]) -> float:
    return sum(10 ** ((one.relative_db or 0) / 10) for one in signals)
