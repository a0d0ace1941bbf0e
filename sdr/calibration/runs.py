"""The two runs on the bench: a reference of known level, and a terminated input."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import date
from math import log10
from statistics import fmean

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from core.model.spectrum import Band, Floats, Spectrum
from core.model.sweep import Sweep, SweepRequest
from sdr.calibration.record import Reference, Termination
from sdr.calibration.scales import BLIND_RANGE_DB, CHANNEL_HZ, MAX_SPACING_HZ, middle_hz, middle_of
from sdr.errors import SourceInputError
from sdr.hopping.correction import correct_hop
from sdr.hopping.hop import Hop, HopAnalyser
from sdr.hopping.plan import reach_hz, tunings_hz
from sdr.hopping.response import ReceiverResponse, curve_offsets_hz, labelled
from sdr.hopping.stitch import stitch
from sdr.receivers.driver import Driver
from sdr.spectrum.pilots import has_pilots

_STEP_S, _SWEEP_S, _NOISE_S = 0.08, 0.15, 0.2
# Uneven, so that no ripple on the reference falls alike on every tuning and passes for the passband.
_EXTRA_TUNINGS_HZ = (-0.53e6, 0.67e6)
_PLATEAU_HZ, _BROADCAST_HZ = 7.4e6, 7.9e6
_POINT_HZ, _SMOOTHING_HZ = 40e3, 80e3
_SPARE_DB, _WEAKEST_DB = 2.0, 25.0  # under the ceiling
_MAX_DRIFT_DB = 0.3
_MAX_RIPPLE_DB = 0.5
_LEAST_FOLLOWING = 0.4  # of the labelled change; an SDRplay's labels are only nominal
_BESIDE_SWITCH_HZ, _MOST_SWITCH_DB = 0.5e6, 6.0
_LEAST_TUNER_NOISE = 0.1  # of the converter's, for a step in it to be seen
_SPUR_FACTOR, _SPUR_SURROUND_BINS = 1.6, 21


class CalibrationRunner:
    """A receiver with a steady signal, or a load, on one channel."""

    def __init__(self, driver: Driver, channel: Band, progress: Callable[[int, int], None]) -> None:
        self._driver, self._channel, self._progress = driver, channel, progress
        self._description = description = driver.description
        self._rate_hz = description.identity.rate_hz
        self._analyser = HopAnalyser(description)
        self._labelled = labelled(description, channel.centre_hz)
        self._tunings_hz = tunings_hz(channel, self._rate_hz)
        self._ladder_hz = self._tunings_hz[len(self._tunings_hz) // 2]
        self._done = self._total = 0

    def reference(self, level_dbuv: float, error_db: float, today: date) -> Reference:
        """Step through the gains, sweep twice at the best, and step back. Every look thus has a twin."""
        steps = self._description.gains_db
        tunings = [*self._tunings_hz, *(self._channel.centre_hz + hz for hz in _EXTRA_TUNINGS_HZ)]
        self._done, self._total = 0, 2 * (len(steps) + len(tunings))
        rising = self._ladder(steps, _STEP_S)
        best_db = self._best_step(rising).gain_db
        sweep, twin = ([self._hop(hz, best_db, _SWEEP_S) for hz in tunings] for _ in range(2))
        falling = self._ladder(steps[::-1], _STEP_S)[::-1]
        self._check_steady([*rising, *sweep], [*falling, *twin])
        if any(hop.look.clipped for hop in sweep + twin):
            raise SourceInputError(
                "the reference is clipped on part of the channel; use a flat signal with no neighbour"
            )
        densities_db = {
            up.gain_db: (self._density_db(up) + self._density_db(down)) / 2
            for up, down in zip(rising, falling, strict=True)
            if self._is_sound(up) and self._is_sound(down)
        }
        if best_db not in densities_db:
            raise SourceInputError("the receiver lost samples or left its range during the run; repeat it")
        switches_db = self._switches_in(sweep + twin)
        as_taken = replace(
            self._labelled, centre_hz=self._ladder_hz, gains_db={best_db: 0.0}, switches_db=switches_db
        )
        passband_db = self._passband_db(sweep + twin, as_taken)
        planned = [hop for hop in sweep + twin if hop.centre_hz in self._tunings_hz]
        channel_dbfs = self._channel_dbfs(planned, replace(as_taken, passband_db=passband_db))
        return Reference(
            freq_hz=self._channel.centre_hz,
            level_dbuv=level_dbuv,
            error_db=error_db,
            date=today,
            tuning_hz=self._ladder_hz,
            switches_db=switches_db,
            densities_db={step: round(db, 3) for step, db in densities_db.items()},
            width_db=round(channel_dbfs - densities_db[best_db], 3),
            passband_db=passband_db.round(3).tolist(),
        )

    def termination(self, today: date) -> Termination:
        steps, switches_hz = self._description.gains_db, self._switches_nearby_hz()
        self._done, self._total = 0, len(steps) + len(self._tunings_hz) + 4 * len(switches_hz)
        sweep = [self._hop(hz, steps[-1], _NOISE_S) for hz in self._tunings_hz]
        ladder = self._ladder(steps, _NOISE_S)
        stitched = self._stitched(sweep, self._labelled)
        if stitched.broadcast or not all(map(self._is_in_range, sweep + ladder)):
            raise SourceInputError(
                "there is a signal on the input; put a 50 Ω load on it, away from transmitters"
            )
        spurs_hz = _spurs_hz(stitched.spectrum)
        known_hz = [*spurs_hz, *self._labelled.spurs_hz]
        steps_db = {hz: self._step_in_noise_db(hz, ladder[0]) for hz in switches_hz}
        return Termination(
            freq_hz=self._channel.centre_hz,
            date=today,
            tuning_hz=self._ladder_hz,
            switches_db={hz: step_db for hz, step_db in steps_db.items() if step_db is not None},
            noise_db={
                hop.gain_db: self._smoothed_db(hop.without_spurs(known_hz)).round(2).tolist()
                for hop in ladder
            },
            spurs_hz=spurs_hz,
        )

    def _hop(self, centre_hz: float, gain_db: float, duration_s: float) -> Hop:
        segment = self._analyser.min_samples
        burst = self._driver.capture(
            centre_hz, gain_db, segment * round(duration_s * self._rate_hz / segment)
        )
        self._done += 1
        self._progress(self._done, self._total)
        hop = self._analyser.hop(burst)
        if not hop.look.spectrum.density.all():
            raise SourceInputError(
                "the receiver gives constant samples; plug it in again, and run `dvbfield doctor`"
            )
        return hop

    def _ladder(self, steps: Iterable[float], duration_s: float) -> list[Hop]:
        return [self._hop(self._ladder_hz, step, duration_s) for step in steps]

    def _switches_in(self, hops: Sequence[Hop]) -> dict[float, float]:
        """The step at each filter switch that the reference lies across, by the hops beside it."""
        steps_db, plateau = {}, self._band(_PLATEAU_HZ)
        flat = [hop for hop in hops if plateau.holds(Band(hop.centre_hz, middle_hz(self._rate_hz)))]
        for switch_hz in self._description.filter_switches_hz:
            near = [hop for hop in flat if abs(hop.centre_hz - switch_hz) < self._rate_hz]
            below_db = [self._density_db(hop) for hop in near if hop.centre_hz < switch_hz]
            above_db = [self._density_db(hop) for hop in near if hop.centre_hz >= switch_hz]
            if below_db and above_db:
                steps_db[switch_hz] = round(fmean(above_db) - fmean(below_db), 3)
        return steps_db

    def _switches_nearby_hz(self) -> list[float]:
        """The next filter switch on either side, if this channel could be interpolated across it."""
        centre_hz = self._channel.centre_hz
        near_hz = [hz for hz in self._description.filter_switches_hz if abs(hz - centre_hz) < MAX_SPACING_HZ]
        below_hz = [hz for hz in near_hz if hz <= centre_hz]
        above_hz = [hz for hz in near_hz if hz > centre_hz]
        return sorted(below_hz)[-1:] + sorted(above_hz)[:1]

    def _step_in_noise_db(self, switch_hz: float, lowest: Hop) -> float | None:
        """The first amplifier's noise passes through the filter, and so takes the same step as a signal."""
        densities: dict[int, list[float]] = {-1: [], +1: []}
        for side in (-1, +1, +1, -1):
            hop = self._hop(switch_hz + side * _BESIDE_SWITCH_HZ, self._description.gains_db[-1], _NOISE_S)
            densities[side].append(self._median_density(hop))
        converter = self._median_density(lowest)
        below, above = fmean(densities[-1]) - converter, fmean(densities[+1]) - converter
        if min(below, above) < _LEAST_TUNER_NOISE * converter:
            return None
        step_db = round(10 * log10(above / below), 3)
        return step_db if abs(step_db) <= _MOST_SWITCH_DB else None

    def _median_density(self, hop: Hop) -> float:
        """No spur moves it."""
        return float(np.median(hop.look.spectrum.within(Band(hop.centre_hz, middle_hz(self._rate_hz)))))

    def _density_db(self, hop: Hop) -> float:
        middle = Band(hop.centre_hz, middle_hz(self._rate_hz))
        return 10 * log10(hop.without_spurs(self._labelled.spurs_hz).within(middle).mean())

    def _headroom_db(self, hop: Hop) -> float:
        spectrum = hop.look.spectrum
        return self._description.ceiling_dbfs - 10 * log10(spectrum.power(spectrum.span))

    def _is_in_range(self, hop: Hop) -> bool:
        return not hop.look.clipped and self._headroom_db(hop) >= 0

    def _is_sound(self, hop: Hop) -> bool:
        return self._is_in_range(hop) and not (hop.look.underrange or hop.look.dropped)

    def _best_step(self, rising: Sequence[Hop]) -> Hop:
        """The strongest look with room to spare, if the ladder shows a signal and a working gain control."""
        clear = [hop for hop in rising if self._is_in_range(hop)]
        if not clear:
            raise SourceInputError("the reference is clipped even at the lowest gain; lower it by 20 dB")
        strong = [hop for hop in clear if self._is_sound(hop) and self._headroom_db(hop) <= BLIND_RANGE_DB]
        if not strong:
            # Pilots prove that a weaker look is more than the receiver's own noise.
            top, middle = clear[-1], Band(clear[-1].centre_hz, middle_hz(self._rate_hz))
            if self._headroom_db(top) <= _WEAKEST_DB and has_pilots(
                [(top.look.fine, middle)], self._channel.width_hz
            ):
                return top
            raise SourceInputError(
                "the reference is absent or too weak; check its cable and frequency, or raise it"
            )
        nominal_db = self._labelled.gains_db
        labelled_db = nominal_db[strong[-1].gain_db] - nominal_db[strong[0].gain_db]
        if self._density_db(strong[-1]) - self._density_db(strong[0]) < _LEAST_FOLLOWING * labelled_db:
            raise SourceInputError(
                "the level does not follow the receiver's gain, so an AGC is running or the input is "
                "overloaded; lower the reference, or use another driver or receiver"
            )
        roomy = [hop for hop in strong if self._headroom_db(hop) >= _SPARE_DB]
        return min(roomy or strong, key=self._headroom_db)

    def _check_steady(self, hops: Sequence[Hop], twins: Sequence[Hop]) -> None:
        pairs = [pair for pair in zip(hops, twins, strict=True) if any(map(self._is_sound, pair))]
        drift_db = max(
            (abs(self._density_db(hop) - self._density_db(twin)) for hop, twin in pairs), default=0
        )
        if drift_db > _MAX_DRIFT_DB:
            raise SourceInputError(
                f"the reference is unsteady: it moved by {drift_db:.1f} dB during the run; "
                "tighten the connectors, or use a generator"
            )

    def _passband_db(self, hops: Sequence[Hop], as_taken: ReceiverResponse) -> Floats:
        """The mean of the looks, over the parts of them that lie on the reference's plateau."""
        plateau = self._band(_PLATEAU_HZ)
        grid = hops[0].look.spectrum
        offsets_hz = grid.freqs_hz - hops[0].centre_hz
        levels_db = 10 * np.log10([correct_hop(hop, as_taken).spectrum.density for hop in hops])
        on_plateau = (
            np.array([np.abs(hop.look.spectrum.freqs_hz - plateau.centre_hz) for hop in hops])
            <= plateau.width_hz / 2
        )
        seen = on_plateau.any(axis=0)
        mean_db = np.interp(
            offsets_hz, offsets_hz[seen], np.average(levels_db[:, seen], 0, on_plateau[:, seen])
        )
        # Only where aliases are negligible can the looks be expected to agree.
        compared = on_plateau & (np.abs(offsets_hz) <= 0.3 * self._rate_hz)
        if (ripple_db := (levels_db - mean_db)[compared].std()) > _MAX_RIPPLE_DB:
            raise SourceInputError(
                f"the reference is not flat: it ripples by {ripple_db:.1f} dB; check its frequency, "
                "and use a generator or a signal without echoes"
            )
        curve_db = self._smoothed_db(replace(grid, density=10 ** (mean_db / 10)))
        return curve_db - 10 * log10(middle_of(curve_db, self._rate_hz))

    def _smoothed_db(self, spectrum: Spectrum) -> Floats:
        points = 2 * round(reach_hz(self._rate_hz) / _POINT_HZ) + 1
        freqs_hz = spectrum.span.centre_hz + curve_offsets_hz(points, self._rate_hz)
        return 10 * np.log10(spectrum.resolved(freqs_hz, _SMOOTHING_HZ))

    def _channel_dbfs(self, hops: Sequence[Hop], as_taken: ReceiverResponse) -> float:
        """The reference's power: all of a broadcast, whichever its bandwidth, or 7.61 MHz of noise."""
        sweep = self._stitched(hops, as_taken)
        return 10 * log10(sweep.spectrum.power(self._band(_BROADCAST_HZ if sweep.broadcast else CHANNEL_HZ)))

    def _stitched(self, hops: Sequence[Hop], response: ReceiverResponse) -> Sweep:
        return stitch(hops, response, SweepRequest(self._band(CHANNEL_HZ), self._channel.width_hz, 0), 0)

    def _band(self, at_8_mhz_hz: float) -> Band:
        """The middle of the channel, by its width in a channel of 8 MHz."""
        return Band(self._channel.centre_hz, at_8_mhz_hz * self._channel.width_hz / 8e6)


def _spurs_hz(spectrum: Spectrum) -> list[float]:
    """Each peak that stands out of the noise round it."""
    padded = np.pad(spectrum.density, _SPUR_SURROUND_BINS // 2, mode="reflect")
    surroundings = sliding_window_view(padded, _SPUR_SURROUND_BINS)
    nearest = surroundings[:, _SPUR_SURROUND_BINS // 2 - 2 :][:, :5]
    is_spur = (spectrum.density == nearest.max(axis=1)) & (
        spectrum.density > _SPUR_FACTOR * np.median(surroundings, axis=1)
    )
    return [float(hz) for hz in spectrum.freqs_hz[is_spur].round()]
