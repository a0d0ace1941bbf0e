"""The receiver's noise as an empty channel shows it, with the antenna still on.

Off air there is often one level only. Knowing this noise, that level also calibrates the gain steps at which
it barely clears the converter's noise, and so covers stronger signals. It is too uncertain to be subtracted
from a reading, which needs a terminated run.
"""

from collections.abc import Mapping

from sdr.calibration.hop_taker import HopTaker
from sdr.calibration.surroundings import other_channels_hz

_CANDIDATES = 8
_CANDIDATE_S, _STEP_S = 0.003, 0.03
_MAX_SHARE = 0.02  # of the reference. What grows with the gain may be a signal, and would be subtracted too.


def most_hops(taker: HopTaker) -> int:
    return _CANDIDATES + len(taker.description.gains_db)


def quiet_densities_db(taker: HopTaker, reference_db: Mapping[float, float]) -> dict[float, float]:
    """An empty channel's density at each step that has the reference's. Empty if there is no such channel."""
    centre_hz, highest_db = taker.channel.centre_hz, max(reference_db)
    nearest_hz = sorted(other_channels_hz(taker.channel), key=lambda hz: abs(hz - centre_hz))[:_CANDIDATES]
    quietest = min((taker.take(hz, highest_db, _CANDIDATE_S) for hz in nearest_hz), key=taker.density_db)
    steps_db = [step for step in taker.description.gains_db if step <= highest_db]
    hops = taker.step_through(quietest.centre_hz, steps_db, _STEP_S)
    quiet_db = {hop.gain_db: taker.density_db(hop) for hop in hops}
    growth = 10 ** (quiet_db[highest_db] / 10) - 10 ** (quiet_db[steps_db[0]] / 10)
    if growth > _MAX_SHARE * 10 ** (reference_db[highest_db] / 10) or any(hop.is_spoilt for hop in hops):
        return {}
    return {step: round(quiet_db[step], 3) for step in reference_db}
