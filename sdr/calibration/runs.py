"""The two runs on the bench: a reference of known level, and a terminated input."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import date
from math import log10
from statistics import fmean

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from core.model.message import Message
from core.model.spectrum import Band, Floats, Spectrum
from core.model.sweep import Sweep, SweepRequest
from sdr.calibration import scales
from sdr.calibration.record import Reference, Termination
from sdr.calibration.scales import MAX_INTERPOLATION_HZ, NOISE_FREE_RANGE_DB, SIGNAL_WIDTH_HZ
from sdr.errors import SourceInputError
from sdr.hopping.hop import Hop, HopAnalyser
from sdr.hopping.plan import reach_hz, tunings_hz
from sdr.hopping.response import ReceiverResponse, curve_offsets_hz, nominal_response
from sdr.hopping.stitch import stitch
from sdr.receivers.driver import Driver
from sdr.spectrum.pilots import has_pilots

_GAIN_STEP_S, _SWEEP_HOP_S, _NOISE_HOP_S = 0.08, 0.15, 0.2
# Uneven, so that no ripple on the reference falls alike on every tuning and passes for the passband.
_EXTRA_TUNINGS_HZ = (-0.53e6, 0.67e6)
_PLATEAU_HZ, _BROADCAST_HZ = 7.4e6, 7.9e6
_CURVE_SPACING_HZ, _SMOOTHING_HZ = 40e3, 80e3
_ALIAS_FREE_SHARE = 0.3  # of the sample rate, on each side of the tuning
_WANTED_HEADROOM_DB, _MAX_HEADROOM_DB = 2.0, 25.0
_MAX_DRIFT_DB = 0.3
_MAX_RIPPLE_DB = 0.5
_MIN_SHARE_OF_NOMINAL_GAIN = 0.4  # an SDRplay's labels are only nominal
_BESIDE_SWITCH_HZ = 0.5e6
_MAX_SWITCH_STEP_DB = 6.0
_MIN_TUNER_NOISE = 0.1  # of the converter's, for a step in it to be seen
_SPUR_OVER_MEDIAN = 1.6
_SPUR_SURROUND_BINS = 21


class CalibrationRunner:
    """Takes a calibration's runs on one channel, from a receiver with a steady signal or a load."""

    def __init__(self, driver: Driver, channel: Band, progress: Callable[[int, int], None]) -> None:
        self._driver, self._channel, self._progress = driver, channel, progress
        self._description = driver.description
        self._rate_hz = self._description.identity.rate_hz
        self._analyser = HopAnalyser(self._description)
        self._nominal = nominal_response(self._description, channel.centre_hz)
        self._tunings_hz = tunings_hz(channel, self._rate_hz)
        self._middle_tuning_hz = self._tunings_hz[len(self._tunings_hz) // 2]
        self._hops_done = self._hops_total = 0

    def reference(self, level_dbuv: float, error_db: float, today: date) -> Reference:
        """Step up through the gains, sweep twice at the best, and step down. So each hop is taken twice."""
        steps = self._description.gains_db
        sweep_hz = [*self._tunings_hz, *(self._channel.centre_hz + hz for hz in _EXTRA_TUNINGS_HZ)]
        self._hops_done, self._hops_total = 0, 2 * (len(steps) + len(sweep_hz))
        rising = self._step_through(steps, _GAIN_STEP_S)
        best_db = self._best_hop(rising).gain_db
        first_sweep = [self._hop(hz, best_db, _SWEEP_HOP_S) for hz in sweep_hz]
        second_sweep = [self._hop(hz, best_db, _SWEEP_HOP_S) for hz in sweep_hz]
        falling = self._step_through(steps[::-1], _GAIN_STEP_S)[::-1]
        self._check_steady(rising + first_sweep, falling + second_sweep)
        swept = first_sweep + second_sweep
        if any(hop.block.clipped for hop in swept):
            raise SourceInputError(Message("calibration.clipped_in_part"))
        densities_db = {}
        for up, down in zip(rising, falling, strict=True):
            if self._is_valid(up) and self._is_valid(down):
                densities_db[up.gain_db] = (self._density_db(up) + self._density_db(down)) / 2
        if best_db not in densities_db:
            raise SourceInputError(Message("calibration.samples_lost"))
        switches_db = self._switch_steps_in_signal_db(swept)
        as_taken = replace(
            self._nominal, centre_hz=self._middle_tuning_hz, gains_db={best_db: 0.0}, switches_db=switches_db
        )
        passband_db = self._passband_db(swept, as_taken)
        planned = [hop for hop in swept if hop.centre_hz in self._tunings_hz]
        channel_dbfs = self._channel_dbfs(planned, replace(as_taken, passband_db=passband_db))
        return Reference(
            freq_hz=self._channel.centre_hz,
            level_dbuv=level_dbuv,
            error_db=error_db,
            date=today,
            tuning_hz=self._middle_tuning_hz,
            switches_db=switches_db,
            densities_db={step: round(db, 3) for step, db in densities_db.items()},
            width_db=round(channel_dbfs - densities_db[best_db], 3),
            passband_db=passband_db.round(3).tolist(),
        )

    def termination(self, today: date) -> Termination:
        """Sweep at the highest gain to find the spurs, then measure the noise at each gain."""
        steps, switches_hz = self._description.gains_db, self._nearby_switches_hz()
        self._hops_done, self._hops_total = 0, len(steps) + len(self._tunings_hz) + 4 * len(switches_hz)
        swept = [self._hop(hz, steps[-1], _NOISE_HOP_S) for hz in self._tunings_hz]
        rising = self._step_through(steps, _NOISE_HOP_S)
        sweep = self._stitch(swept, self._nominal)
        if sweep.broadcast or not all(map(self._is_in_range, swept + rising)):
            raise SourceInputError(Message("calibration.input_not_terminated"))
        spurs_hz = _find_spurs_hz(sweep.spectrum)
        all_spurs_hz = [*spurs_hz, *self._nominal.spurs_hz]
        steps_db = {hz: self._switch_step_in_noise_db(hz, rising[0]) for hz in switches_hz}
        noise_db = {hop.gain_db: self._smooth_curve_db(hop.without_spurs(all_spurs_hz)) for hop in rising}
        return Termination(
            freq_hz=self._channel.centre_hz,
            date=today,
            tuning_hz=self._middle_tuning_hz,
            switches_db={hz: step_db for hz, step_db in steps_db.items() if step_db is not None},
            noise_db={step: curve_db.round(2).tolist() for step, curve_db in noise_db.items()},
            spurs_hz=spurs_hz,
        )

    def _hop(self, centre_hz: float, gain_db: float, duration_s: float) -> Hop:
        segment = self._analyser.min_samples
        samples = segment * round(duration_s * self._rate_hz / segment)
        burst = self._driver.capture(centre_hz, gain_db, samples)
        self._hops_done += 1
        self._progress(self._hops_done, self._hops_total)
        hop = self._analyser.analyse(burst)
        if not hop.block.spectrum.density.all():
            raise SourceInputError(Message("calibration.constant_samples"))
        return hop

    def _step_through(self, gains_db: Iterable[float], duration_s: float) -> list[Hop]:
        return [self._hop(self._middle_tuning_hz, gain_db, duration_s) for gain_db in gains_db]

    def _switch_steps_in_signal_db(self, hops: Sequence[Hop]) -> dict[float, float]:
        """The step at each filter switch that the reference lies across, by the hops beside it."""
        plateau = self._band(_PLATEAU_HZ)
        on_plateau = [hop for hop in hops if plateau.holds(self._middle(hop))]
        steps_db = {}
        for switch_hz in self._description.filter_switches_hz:
            near = [hop for hop in on_plateau if abs(hop.centre_hz - switch_hz) < self._rate_hz]
            below_db = [self._density_db(hop) for hop in near if hop.centre_hz < switch_hz]
            above_db = [self._density_db(hop) for hop in near if hop.centre_hz >= switch_hz]
            if below_db and above_db:
                steps_db[switch_hz] = round(fmean(above_db) - fmean(below_db), 3)
        return steps_db

    def _nearby_switches_hz(self) -> list[float]:
        """The next filter switch on either side, if this channel could be interpolated across it."""
        centre_hz, switches_hz = self._channel.centre_hz, sorted(self._description.filter_switches_hz)
        below_hz = [hz for hz in switches_hz if 0 <= centre_hz - hz < MAX_INTERPOLATION_HZ]
        above_hz = [hz for hz in switches_hz if 0 < hz - centre_hz < MAX_INTERPOLATION_HZ]
        return below_hz[-1:] + above_hz[:1]

    def _switch_step_in_noise_db(self, switch_hz: float, at_lowest_gain: Hop) -> float | None:
        """A switch's step, seen in the first amplifier's noise, which passes the filter as a signal does."""
        top_db = self._description.gains_db[-1]
        below, above, above_again, below_again = (
            self._median_density(self._hop(switch_hz + side * _BESIDE_SWITCH_HZ, top_db, _NOISE_HOP_S))
            for side in (-1, +1, +1, -1)
        )
        converter_noise = self._median_density(at_lowest_gain)
        tuner_noise_below = fmean([below, below_again]) - converter_noise
        tuner_noise_above = fmean([above, above_again]) - converter_noise
        if min(tuner_noise_below, tuner_noise_above) < _MIN_TUNER_NOISE * converter_noise:
            return None
        step_db = round(10 * log10(tuner_noise_above / tuner_noise_below), 3)
        return step_db if abs(step_db) <= _MAX_SWITCH_STEP_DB else None

    def _middle(self, hop: Hop) -> Band:
        return Band(hop.centre_hz, scales.middle_width_hz(self._rate_hz))

    def _median_density(self, hop: Hop) -> float:
        """The median density in the middle of the passband, which no spur moves."""
        return float(np.median(hop.block.spectrum.within(self._middle(hop))))

    def _density_db(self, hop: Hop) -> float:
        return 10 * log10(hop.without_spurs(self._nominal.spurs_hz).within(self._middle(hop)).mean())

    def _headroom_db(self, hop: Hop) -> float:
        spectrum = hop.block.spectrum
        return self._description.ceiling_dbfs - 10 * log10(spectrum.power(spectrum.span))

    def _is_in_range(self, hop: Hop) -> bool:
        return not hop.block.clipped and self._headroom_db(hop) >= 0

    def _is_valid(self, hop: Hop) -> bool:
        return self._is_in_range(hop) and not (hop.block.underrange or hop.block.dropped)

    def _best_hop(self, rising: Sequence[Hop]) -> Hop:
        """The strongest hop with room to spare. The gain steps must show a signal that follows them."""
        in_range = [hop for hop in rising if self._is_in_range(hop)]
        if not in_range:
            raise SourceInputError(Message("calibration.clipped_at_lowest_gain"))
        valid = [hop for hop in in_range if self._is_valid(hop)]
        strong = [hop for hop in valid if self._headroom_db(hop) <= NOISE_FREE_RANGE_DB]
        if not strong:  # a weak hop will do, if pilots prove that it is more than the receiver's own noise
            weak = in_range[-1]
            spectra = [(weak.block.fine, self._middle(weak))]
            if self._headroom_db(weak) > _MAX_HEADROOM_DB or not has_pilots(spectra, self._channel.width_hz):
                raise SourceInputError(Message("calibration.reference_too_weak"))
            return weak
        nominal_db = self._nominal.gains_db[strong[-1].gain_db] - self._nominal.gains_db[strong[0].gain_db]
        rise_db = self._density_db(strong[-1]) - self._density_db(strong[0])
        if rise_db < _MIN_SHARE_OF_NOMINAL_GAIN * nominal_db:
            raise SourceInputError(Message("calibration.level_does_not_follow_gain"))
        with_headroom = [hop for hop in strong if self._headroom_db(hop) >= _WANTED_HEADROOM_DB]
        return min(with_headroom or strong, key=self._headroom_db)

    def _check_steady(self, hops: Sequence[Hop], repeats: Sequence[Hop]) -> None:
        drift_db = 0.0
        for hop, repeat in zip(hops, repeats, strict=True):
            if self._is_valid(hop) or self._is_valid(repeat):
                drift_db = max(drift_db, abs(self._density_db(hop) - self._density_db(repeat)))
        if drift_db > _MAX_DRIFT_DB:
            raise SourceInputError(Message("calibration.reference_unsteady", drift_db=drift_db))

    def _passband_db(self, hops: Sequence[Hop], as_taken: ReceiverResponse) -> Floats:
        """The passband: the mean of the hops, over the parts of them that lie on the reference's plateau."""
        plateau = self._band(_PLATEAU_HZ)
        grid = hops[0].block.spectrum
        offsets_hz = grid.freqs_hz - hops[0].centre_hz
        levels_db = 10 * np.log10([hop.corrected(as_taken).spectrum.density for hop in hops])
        freqs_hz = np.array([hop.block.spectrum.freqs_hz for hop in hops])
        on_plateau = np.abs(freqs_hz - plateau.centre_hz) <= plateau.width_hz / 2
        seen = on_plateau.any(axis=0)
        seen_db = np.average(levels_db[:, seen], axis=0, weights=on_plateau[:, seen])
        mean_db = np.interp(offsets_hz, offsets_hz[seen], seen_db)
        # Only where aliases are negligible can the hops be expected to agree.
        compared = on_plateau & (np.abs(offsets_hz) <= _ALIAS_FREE_SHARE * self._rate_hz)
        ripple_db = (levels_db - mean_db)[compared].std()
        if ripple_db > _MAX_RIPPLE_DB:
            raise SourceInputError(Message("calibration.reference_not_flat", ripple_db=ripple_db))
        curve_db = self._smooth_curve_db(replace(grid, density=10 ** (mean_db / 10)))
        return curve_db - 10 * log10(scales.mean_in_middle(curve_db, self._rate_hz))

    def _smooth_curve_db(self, spectrum: Spectrum) -> Floats:
        points = 2 * round(reach_hz(self._rate_hz) / _CURVE_SPACING_HZ) + 1
        freqs_hz = spectrum.span.centre_hz + curve_offsets_hz(points, self._rate_hz)
        return 10 * np.log10(spectrum.resolved(freqs_hz, _SMOOTHING_HZ))

    def _channel_dbfs(self, hops: Sequence[Hop], as_taken: ReceiverResponse) -> float:
        """The reference's power: all of a broadcast, whichever its bandwidth, or 7.61 MHz of noise."""
        sweep = self._stitch(hops, as_taken)
        band = self._band(_BROADCAST_HZ if sweep.broadcast else SIGNAL_WIDTH_HZ)
        return 10 * log10(sweep.spectrum.power(band))

    def _stitch(self, hops: Sequence[Hop], response: ReceiverResponse) -> Sweep:
        return stitch(hops, response, SweepRequest(self._band(SIGNAL_WIDTH_HZ), self._channel.width_hz, 0), 0)

    def _band(self, width_at_8_mhz_hz: float) -> Band:
        """The middle of the channel, by the width that it would have in a channel of 8 MHz."""
        return Band(self._channel.centre_hz, width_at_8_mhz_hz * self._channel.width_hz / 8e6)


def _find_spurs_hz(spectrum: Spectrum) -> list[float]:
    """The frequency of each peak that stands out of the noise round it."""
    middle = _SPUR_SURROUND_BINS // 2
    padded = np.pad(spectrum.density, middle, mode="reflect")
    surroundings = sliding_window_view(padded, _SPUR_SURROUND_BINS)
    is_peak = spectrum.density == surroundings[:, middle - 2 : middle + 3].max(axis=1)
    stands_out = spectrum.density > _SPUR_OVER_MEDIAN * np.median(surroundings, axis=1)
    return [float(hz) for hz in spectrum.freqs_hz[is_peak & stands_out].round()]
