"""A run with a 50 Ω load on the input. It learns the noise at each gain step, and the spurs."""

from datetime import date
from math import log10
from statistics import fmean

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from core.model.message import Message
from core.model.spectrum import Spectrum
from sdr.calibration.hop_taker import HopTaker
from sdr.calibration.record import Termination
from sdr.calibration.scales import MAX_INTERPOLATION_HZ
from sdr.errors import SourceInputError
from sdr.hopping.hop import Hop

_HOP_S = 0.2
_BESIDE_SWITCH_HZ = 0.5e6
_MAX_SWITCH_STEP_DB = 6.0
_MIN_TUNER_NOISE = 0.1  # of the converter's, for a step in it to be seen
_SPUR_OVER_MEDIAN = 1.6
_SPUR_SURROUND_BINS = 21


def take_termination(taker: HopTaker, today: date) -> Termination:
    """Sweep at the highest gain to find the spurs, then measure the noise at each gain."""
    steps, switches_hz = taker.description.gains_db, _nearby_switches_hz(taker)
    taker.expect(len(steps) + len(taker.tunings_hz) + 4 * len(switches_hz))
    swept = [taker.take(hz, steps[-1], _HOP_S) for hz in taker.tunings_hz]
    rising = taker.step_through(taker.middle_tuning_hz, steps, _HOP_S)
    sweep = taker.stitch(swept, taker.nominal)
    if sweep.broadcast or not all(map(taker.is_in_range, swept + rising)):
        raise SourceInputError(Message("calibration.input_not_terminated"))
    spurs_hz = _find_spurs_hz(sweep.spectrum)
    all_spurs_hz = [*spurs_hz, *taker.nominal.spurs_hz]
    steps_db = {hz: _switch_step_db(taker, hz, rising[0]) for hz in switches_hz}
    noise_db = {hop.gain_db: taker.smooth_curve_db(hop.without_spurs(all_spurs_hz)) for hop in rising}
    return Termination(
        freq_hz=taker.channel.centre_hz,
        date=today,
        tuning_hz=taker.middle_tuning_hz,
        switches_db={hz: step_db for hz, step_db in steps_db.items() if step_db is not None},
        noise_db={step: curve_db.round(2).tolist() for step, curve_db in noise_db.items()},
        spurs_hz=spurs_hz,
    )


def _nearby_switches_hz(taker: HopTaker) -> list[float]:
    """The next filter switch on either side, if this channel could be interpolated across it."""
    centre_hz, switches_hz = taker.channel.centre_hz, sorted(taker.description.filter_switches_hz)
    below_hz = [hz for hz in switches_hz if 0 <= centre_hz - hz < MAX_INTERPOLATION_HZ]
    above_hz = [hz for hz in switches_hz if 0 < hz - centre_hz < MAX_INTERPOLATION_HZ]
    return below_hz[-1:] + above_hz[:1]


def _switch_step_db(taker: HopTaker, switch_hz: float, at_lowest_gain: Hop) -> float | None:
    """A switch's step, seen in the first amplifier's noise, which passes the filter as a signal does."""
    top_db = taker.description.gains_db[-1]
    below, above, above_again, below_again = (
        _median_density(taker, taker.take(switch_hz + side * _BESIDE_SWITCH_HZ, top_db, _HOP_S))
        for side in (-1, +1, +1, -1)
    )
    converter_noise = _median_density(taker, at_lowest_gain)
    tuner_noise_below = fmean([below, below_again]) - converter_noise
    tuner_noise_above = fmean([above, above_again]) - converter_noise
    if min(tuner_noise_below, tuner_noise_above) < _MIN_TUNER_NOISE * converter_noise:
        return None
    step_db = round(10 * log10(tuner_noise_above / tuner_noise_below), 3)
    return step_db if abs(step_db) <= _MAX_SWITCH_STEP_DB else None


def _median_density(taker: HopTaker, hop: Hop) -> float:
    """The median density in the middle of the passband, which no spur moves."""
    return float(np.median(hop.block.spectrum.within(taker.middle(hop.centre_hz))))


def _find_spurs_hz(spectrum: Spectrum) -> list[float]:
    """The frequency of each peak that stands out of the noise round it."""
    middle = _SPUR_SURROUND_BINS // 2
    padded = np.pad(spectrum.density, middle, mode="reflect")
    surroundings = sliding_window_view(padded, _SPUR_SURROUND_BINS)
    is_peak = spectrum.density == surroundings[:, middle - 2 : middle + 3].max(axis=1)
    stands_out = spectrum.density > _SPUR_OVER_MEDIAN * np.median(surroundings, axis=1)
    return [float(hz) for hz in spectrum.freqs_hz[is_peak & stands_out].round()]
