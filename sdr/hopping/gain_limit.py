"""The gain limit of one tuning, which keeps its front end out of compression and intermodulation.

It chooses the two gain steps to compare, and falls whenever their levels differ by more than chance.
"""

from collections import deque
from collections.abc import Sequence
from math import inf, log10
from statistics import fmean

from core.model.spectrum import Band
from sdr.hopping.auto_range import AutoRange
from sdr.hopping.comparison import Comparison, MeanComparison, average, compare, null_bins
from sdr.hopping.hop import CorrectedHop, Hop

HOP_STANDARD_ERRORS = 4.0

# How far apart the two gains are: at least, and where the signal can spare it.
LEAST_GAP_DB, _WIDE_GAP_DB = 6.5, 10.0

LOWER_GAIN_SENSITIVITY = 2.0  # times less than the difference, since at least half of the gap is RF gain
_CLOSE_PAIR_SENSITIVITY = 0.5  # the lowest two steps can be overloaded nearly alike

_ANY_STEP_DB = 0.1

# Differences between the two gains.
_LINEAR_DB = 0.05
_LAST_PAIR_DB = 0.7  # where the lower gain is the front end's lowest, and errs by much less
_TRUSTED_DB, _TRUST_STANDARD_ERRORS = 0.4, 2.0

# One check shows too little after an overload, or if the signal fades by 0.5 dB from probe to burst.
_FAST_FADING, _CHECKS_IN_DOUBT = 0.015, 3
_NO_SIGNAL = 0.1  # keeps an empty channel's scatter from passing for motion

# A tuning is steady when so many checked bursts had one level. It then goes so many bursts unchecked.
_SAME_LEVEL_DB, _STEADY_BURSTS, _MOST_UNCHECKED = 0.12, 4, 6

# Signal over noise.
_AMPLE, _ENOUGH, _CHECKABLE = 10.0, 4.0, 0.3
_BLOCKED_SHARE, _LEAST_SHORTFALL = 0.5, 0.06  # of the tuner's own noise, and of all the noise
_UNKNOWN_NOISE_DB = -30.0  # an allowance, from the ceiling
_DEEPEST_FADE = 100.0  # a greater change of power is no fade


class GainLimit:
    """One tuning's highest linear gain, which only ever falls. Densities are as at the lowest gain.

    `recent` holds the last comparisons of all a channel's tunings, because they all see the same fading.
    """

    def __init__(
        self, centre_hz: float, band: Band, agc: AutoRange, recent: deque[Comparison], remembered: int
    ) -> None:
        description, response = agc.description, agc.response
        self.centre_hz, self.limit_db = centre_hz, inf
        self.comparisons = deque[Comparison](maxlen=remembered)
        self.burst_db, self.probe_db = agc.steps_db[:2]
        self.mixer_limit_db = inf
        """Where compression set the limit. That holds for every tuning."""
        self.is_blocked = False
        """Even the receiver's own noise was compressed."""
        self._band, self._agc, self._recent = band, agc, recent
        self._differed = deque[bool](maxlen=3)
        self._signals = deque[float](maxlen=remembered)
        self._powers_db = deque[float](maxlen=_STEADY_BURSTS)
        self._unchecked = 0
        self._steps_db, self._knows_noise = agc.steps_db, bool(response.noise_db)
        self._noises = {db: _noise_density(agc, db, centre_hz) for db in self._steps_db}
        self._tuner_shares = {step: response.tuner_noise_share(step, centre_hz) for step in self._steps_db}
        self._front_end_top_db = inf if description.front_end_top_db is None else description.front_end_top_db
        bottom_db = self._steps_db[0]
        if description.front_end_bottom_db is not None:
            bottom_db = max(bottom_db, description.front_end_bottom_db)
        # Below this step, no lower one takes enough load off the mixer to show its error.
        checkable = (step for step in self._steps_db if step >= bottom_db + LEAST_GAP_DB)
        self._last_pair_db = next(checkable, self._steps_db[-1])

    @property
    def higher_db(self) -> float:
        """The highest gain that may be used, unless only the lowest step may."""
        return max(self._allowed_db, self._steps_db[1])

    @property
    def lower_db(self) -> float:
        """The gain that it is compared with."""
        front_end_db = min(self.higher_db, self._front_end_top_db)
        lower_db = self._step_under(front_end_db - _WIDE_GAP_DB)
        if not self._is_over_noise(lower_db, _AMPLE):
            lower_db = self._step_under(front_end_db - LEAST_GAP_DB)
        # Two overloaded gains can agree by chance, so every other check tries a third.
        further_db = self._step_under(lower_db - _ANY_STEP_DB)
        if len(self.comparisons) % 2 and self._is_over_noise(further_db, _ENOUGH):
            return further_db
        return lower_db

    @property
    def tolerance_db(self) -> float:
        """The difference beyond which the gain must go lower."""
        if self.higher_db == self._steps_db[1]:
            return inf  # it cannot
        return _LAST_PAIR_DB if self.higher_db <= self._last_pair_db else _LINEAR_DB

    @property
    def is_exhausted(self) -> bool:
        """Whether the front end was overloaded even at its lowest gains."""
        return self.limit_db < self._last_pair_db

    @property
    def can_be_checked(self) -> bool:
        return self._is_over_noise(self.lower_db, _CHECKABLE)

    @property
    def sensitivity(self) -> float:
        """How many times its own error the last burst's difference from its probe is, at least."""
        if self.burst_db > self.probe_db:
            return 1.0
        is_wide_pair = self.probe_db - self.burst_db >= LEAST_GAP_DB
        return LOWER_GAIN_SENSITIVITY if is_wide_pair else _CLOSE_PAIR_SENSITIVITY

    @property
    def signal(self) -> float:
        return fmean(self._signals or [0.0])

    @property
    def burst_noise(self) -> float:
        return self._noises[self.burst_db]

    def choose_gains(self) -> tuple[float, float]:
        """The probe's gain and the burst's. The burst takes the lower until the higher is trusted."""
        is_trusted = True
        if self.comparisons:
            is_trusted = self.average(self.comparisons).proves_under(_TRUSTED_DB, _TRUST_STANDARD_ERRORS)
        needs_the_gain = not self._is_over_noise(self.lower_db, _ENOUGH)
        if self.higher_db <= self._allowed_db and (is_trusted or needs_the_gain):
            return self.lower_db, self.higher_db
        return self.higher_db, self.lower_db

    def is_steady(self) -> bool:
        """Whether the next burst may go without a probe."""
        if len(self.comparisons) < _STEADY_BURSTS or self._unchecked >= _MOST_UNCHECKED or self.is_in_doubt():
            return False
        return max(self._powers_db) - min(self._powers_db) < _SAME_LEVEL_DB

    def is_unchanged(self, hop: Hop) -> bool:
        """Whether a burst that had no probe is like the last one that had."""
        self._unchecked += 1
        return not hop.block.clipped and abs(self._power_db(hop) - self._powers_db[-1]) < _SAME_LEVEL_DB

    def add_comparison(self, probe: CorrectedHop, burst: CorrectedHop, apart_s: float) -> None:
        self.burst_db, self.probe_db = burst.hop.gain_db, probe.hop.gain_db
        self._powers_db.append(self._power_db(burst.hop))
        self._unchecked = 0
        unknown_noise = 0.0 if self._knows_noise else self._noises[min(self.probe_db, self.burst_db)]
        bins = burst.snapshots.columns_in(self._band)
        self.comparisons.append(compare(probe, burst, bins, apart_s, unknown_noise))
        self._recent.append(self.comparisons[-1])
        nulls = compare(probe, burst, null_bins(burst, bins), apart_s, unknown_noise)
        # A moving echo makes the burst's own nulls the deeper, so only the opposite shows clipping.
        are_filled = self.burst_db > self.probe_db and nulls.difference > 0 and self._differ([nulls])
        self._differed.append(are_filled or self._differ([self.comparisons[-1]]))
        signal = burst.signal_in(self._band)
        if not self.signal / _DEEPEST_FADE < signal < self.signal * _DEEPEST_FADE:
            self._signals.clear()  # a transmitter has switched
        self._signals.append(signal)
        self.is_blocked = self.is_blocked or self._noise_is_compressed(probe, burst)

    def is_in_doubt(self) -> bool:
        """Whether it should be checked again before the next sweep."""
        if not self.comparisons or self._differed[-1]:
            return True
        if len(self.comparisons) >= _CHECKS_IN_DOUBT:
            return False
        return self.limit_db < inf or self._usual_motion() > _FAST_FADING

    def is_overloaded(self) -> bool:
        if self.is_blocked and self.limit_db == inf:
            return True
        if len(self.comparisons) < 2:
            return False
        # Two of the last three, since every other check is at another pair.
        recent = list(self._differed)[-len(self.comparisons) :]
        return (recent[-1] and sum(recent) >= 2) or self._differ(self.comparisons)

    def reduce_gain(self) -> None:
        """Lower the limit: to the lower gain of the pair if the signal can spare that, or by one step."""
        limit_db = self._step_under(min(self.higher_db, self._front_end_top_db) - _ANY_STEP_DB)
        least_signal = fmean(pair.signal - abs(pair.difference) / 2 for pair in self.comparisons)
        if least_signal >= _ENOUGH * fmean(comparison.noise for comparison in self.comparisons):
            limit_db = min(limit_db, max(self.lower_db, self._last_pair_db))
        if sum(comparison.difference for comparison in self.comparisons) < 0:
            self.mixer_limit_db = max(limit_db, self._last_pair_db)
        self.limit_to(limit_db)

    def limit_to(self, limit_db: float) -> None:
        if limit_db < self.higher_db:
            self.comparisons.clear()
            self._signals.clear()  # they held the intermodulation products too
        self.limit_db = min(self.limit_db, limit_db)

    def average(self, comparisons: Sequence[Comparison]) -> MeanComparison:
        return average(comparisons, self._usual_motion())

    @property
    def _allowed_db(self) -> float:
        return min(self._agc.chosen_db(self.centre_hz), self.limit_db)

    def _noise_is_compressed(self, probe: CorrectedHop, burst: CorrectedHop) -> bool:
        """Whether half of the tuner's own noise is missing. A weak signal would then be missing too."""
        tuner_share = self._tuner_shares[self.burst_db]
        if tuner_share < _LEAST_SHORTFALL or self.burst_db < self.probe_db:
            return False
        shortfall = -burst.signal_in(self._band) / burst.noise_in(self._band)
        # What is missing at the lower gain too is a drift of the ADC's noise.
        shortfall -= max(0, -probe.signal_in(self._band) / probe.noise_in(self._band))
        return shortfall > max(_BLOCKED_SHARE * tuner_share, _LEAST_SHORTFALL)

    def _usual_motion(self) -> float:
        """The variance from fading, as a share of the signal's square: a noisy tuning sees less of it."""
        motion = sum(comparison.motion for comparison in self._recent)
        return motion / (sum(comparison.signal**2 for comparison in self._recent) + _NO_SIGNAL)

    def _power_db(self, hop: Hop) -> float:
        """The uncorrected power, so that another gain gives another power."""
        return 10 * log10(hop.block.spectrum.power(self._band) + 1e-30)

    def _differ(self, comparisons: Sequence[Comparison]) -> bool:
        return self.average(comparisons).proves_over(self.tolerance_db, HOP_STANDARD_ERRORS)

    def _is_over_noise(self, step_db: float, ratio: float) -> bool:
        return not self._signals or self.signal >= ratio * self._noises[step_db]

    def _step_under(self, gain_db: float) -> float:
        return max((step for step in self._steps_db if step <= gain_db), default=self._steps_db[0])


def _noise_density(agc: AutoRange, step_db: float, centre_hz: float) -> float:
    """The density that is calibrated, or else the most that it is taken to be."""
    description, response = agc.description, agc.response
    if (curve_db := response.noise_curve_db(step_db, centre_hz)) is None:
        noise_db = description.ceiling_dbfs + _UNKNOWN_NOISE_DB - 10 * log10(description.identity.rate_hz)
    else:
        noise_db = float(curve_db[curve_db.size // 2])
    return 10 ** ((noise_db - response.gain_db(step_db, centre_hz)) / 10)
