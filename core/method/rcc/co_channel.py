"""Two stations on one channel: each one's share, in place of switching one off (RCC method, 8.9)."""

from collections.abc import Sequence
from dataclasses import replace
from math import log, log10

import numpy as np

from core.method.estimators import envelope
from core.method.rcc.reading import with_fields
from core.model.flags import Flag
from core.model.reading import Reading
from core.model.setup import Setup
from core.model.signal import Echo, Signal, Signals, are_all_foreign, is_attributed
from core.model.spectrum import RBW_HZ

_PLATEAU_HZ = np.arange(-envelope.SIGMA_REACH_HZ, envelope.SIGMA_REACH_HZ, envelope.STEP_HZ)


def without_other_stations(
    readings: Sequence[Reading], setup: Setup, signals: Signals | None
) -> Sequence[Reading]:
    """The readings as they would be with the place's own station alone."""
    if not signals:
        return readings
    if are_all_foreign(signals):  # that station was not found, so they only bound its field
        return [_as_upper_bound(reading, setup) for reading in readings]
    own = [signal for signal in signals if signal.own]
    if not is_attributed(signals) or len(own) == len(signals):  # it cannot be told from the others
        return readings

    share_db = _share_db(own, signals)
    echo_sigma_db = None if own[0].echoes is None else echo_sigma_sp_db(own[0].echoes)

    def own_share(reading: Reading) -> Reading:
        if reading.u_dbuv is None or Flag.NO_SIGNAL in reading.flags:
            return reading
        sigma_sp_db = echo_sigma_db
        if own[0] is signals[0]:  # the strongest
            # Both read low: the others fill its notches, and its closest echoes may be unresolved.
            known_db = [sigma_db for sigma_db in (echo_sigma_db, reading.sigma_sp_db) if sigma_db is not None]
            sigma_sp_db = max(known_db, default=None)
        return with_fields(replace(reading, u_dbuv=reading.u_dbuv + share_db, sigma_sp_db=sigma_sp_db), setup)

    return [own_share(reading) for reading in readings]


def with_own_fields(signals: Signals, total_dbuvm: float | None) -> Signals:
    """Give each signal its share of the channel's field. That needs the levels of them all."""
    if total_dbuvm is None or any(signal.relative_db is None for signal in signals):
        return tuple(replace(signal, e_dbuvm=None) for signal in signals)
    return tuple(
        replace(signal, e_dbuvm=round(total_dbuvm + _share_db([signal], signals), 2)) for signal in signals
    )


def echo_sigma_sp_db(echoes: Sequence[Echo]) -> float:
    """The σsp of a signal with these echoes. The method's filter smooths away the ripple of a long delay.

    >>> round(echo_sigma_sp_db([Echo(delay_us=1, level_db=-10)]), 1)
    2.0
    """
    delays_s = np.array([0, *(echo.delay_us / 1e6 for echo in echoes)])  # the main path comes first
    echo_gains = [10 ** (echo.level_db / 20) * np.exp(1j * np.radians(echo.phase_deg)) for echo in echoes]
    gains = np.array([1, *echo_gains])
    # What the Gaussian filter leaves of the ripple between each two paths.
    ripple_kept = np.exp(-((np.pi * RBW_HZ * (delays_s[:, None] - delays_s)) ** 2) / (4 * log(2)))
    paths = gains * np.exp(-2j * np.pi * np.outer(_PLATEAU_HZ, delays_s))
    return envelope.sigma_sp_db(np.vecdot(paths, paths @ ripple_kept).real)


def _as_upper_bound(reading: Reading, setup: Setup) -> Reading:
    return with_fields(replace(reading, sigma_sp_db=None, flags=(*reading.flags, Flag.NO_SIGNAL)), setup)


def _share_db(part: Sequence[Signal], whole: Sequence[Signal]) -> float:
    return 10 * log10(_power(part) / _power(whole))


def _power(signals: Sequence[Signal]) -> float:
    return sum(10 ** ((signal.relative_db or 0) / 10) for signal in signals)
