"""The indicative level: full scale estimated from the receiver's own noise, where no reference gave it.

With a load on the input, the noise at the highest gain is thermal noise times the noise figure. The noise
figure is known only for a kind of receiver, and the other gain steps only by their labels. So the result is
uncertain by many decibels, and is never used as a measurement.
"""

from math import ceil, hypot, log10
from typing import NamedTuple

import numpy as np

from sdr.calibration import scales
from sdr.calibration.record import Calibration, Termination
from sdr.hopping.response import LABEL_ERROR_DB, IndicativeScale
from sdr.hopping.temperature import heat_allowance
from sdr.receivers.driver import ReceiverDescription


class NoiseFigureRange(NamedTuple):
    """What the noise figure of a kind of receiver may be, at its highest gain."""

    lowest_db: float
    highest_db: float


# Published measurements, with room for a poor unit. The manual's page on calibration gives the sources.
_DONGLE_NOISE_FIGURE = NoiseFigureRange(3.0, 11.0)
_OTHER_NOISE_FIGURE = NoiseFigureRange(2.0, 14.0)

_MAX_FREQUENCY_RATIO = 2.0  # so one run serves all of UHF or all of Band III, and never both
_EXTRAPOLATION_DB_PER_HZ = 0.02 / 1e6  # an allowance
_MIN_TUNER_NOISE = 0.05  # of the converter's


def indicative_scale(
    calibration: Calibration, description: ReceiverDescription, freq_hz: float
) -> IndicativeScale | None:
    """Full scale on a channel, from the nearest terminated run. None if no run serves it."""
    runs = [run for run in calibration.terminations if _serves(run, description, freq_hz)]
    if not runs:
        return None
    run = min(reversed(runs), key=lambda run: abs(run.freq_hz - freq_hz))  # the latest of the nearest
    top_step = description.gains_db[-1]
    lowest_db, highest_db = noise_figure_range(description)
    noise_dbuv_per_hz = scales.THERMAL_DBUV_PER_HZ + (lowest_db + highest_db) / 2
    tuner_noise = _noise(run, top_step, description) - _converter_noise(run, description)
    top_scale_dbuv = noise_dbuv_per_hz - 10 * log10(tuner_noise)

    heat_db = heat_allowance(None, None).error_db
    extrapolation_db = _EXTRAPOLATION_DB_PER_HZ * abs(run.freq_hz - freq_hz)
    # The noise figure's range is a bound, so it is added whole.
    error_db = (highest_db - lowest_db) / 2 + hypot(LABEL_ERROR_DB, heat_db, extrapolation_db)
    return IndicativeScale(
        full_scale_dbuv=top_scale_dbuv + description.nominal_gains_db(freq_hz)[top_step],
        error_db=float(ceil(error_db)),
        noise_dbuv=noise_dbuv_per_hz + 10 * log10(scales.SIGNAL_WIDTH_HZ),
    )


def noise_figure_range(description: ReceiverDescription) -> NoiseFigureRange:
    has_dongle_tuner = "R82" in description.identity.model  # R820T or R828D, under either library
    return _DONGLE_NOISE_FIGURE if has_dongle_tuner else _OTHER_NOISE_FIGURE


def _serves(run: Termination, description: ReceiverDescription, freq_hz: float) -> bool:
    """Whether a run is near enough in frequency, and saw the tuner's noise over the converter's."""
    top_step = description.gains_db[-1]
    if max(run.freq_hz, freq_hz) > _MAX_FREQUENCY_RATIO * min(run.freq_hz, freq_hz):
        return False
    if top_step not in run.noise_db:
        return False
    return _noise(run, top_step, description) > (1 + _MIN_TUNER_NOISE) * _converter_noise(run, description)


def _converter_noise(run: Termination, description: ReceiverDescription) -> float:
    return _noise(run, min(run.noise_db), description)


def _noise(run: Termination, step_db: float, description: ReceiverDescription) -> float:
    return scales.mean_in_middle(np.array(run.noise_db[step_db]), description.identity.rate_hz)
