"""AGC with a check of linearity: each hop is taken at a gain that is free of overload.

A hop is a short probe at one gain and then the burst at another. Where their levels differ, the
tuning's gain is limited. Fading hides a small difference until many hops are averaged.
"""

from collections import deque
from collections.abc import Mapping, Sequence
from math import inf
from statistics import fmean, median

from core.model.spectrum import Band
from core.model.sweep import Linearity
from sdr.clock import Clock
from sdr.hopping.auto_range import MAX_PROBES, AutoRange
from sdr.hopping.comparison import PROBE_SNAPSHOTS, Comparison, MeanComparison
from sdr.hopping.gain_limit import HOP_STANDARD_ERRORS, GainLimit
from sdr.hopping.hop import CorrectedHop, HopAnalyser
from sdr.hopping.response import ReceiverResponse
from sdr.receivers.driver import Burst, Driver

_TRIAL_SNAPSHOTS = 16
_REMEMBERED_HOPS = 70  # ten readings
_CHANNEL_STANDARD_ERRORS = 3.0
_SUSPECT_STANDARD_ERRORS = 2.0  # once the mixer is known to overload
_INVALID_CHANNEL_DB, _INVALID_HOP_DB = 0.5, 1.5  # proven errors that make a reading invalid
_CHECKED_DB, _GROSS_DB = 0.6, 1.0  # an error must be shown under the first; the second need only be likely
_LEAST_SIGNAL_TO_NOISE = 0.5


class LinearAutoRange(AutoRange):
    """Takes the hops of one set of tunings, each with its band, on a calibrated receiver."""

    def __init__(
        self,
        driver: Driver,
        analyser: HopAnalyser,
        response: ReceiverResponse,
        bands: Mapping[float, Band],
        clock: Clock,
    ) -> None:
        super().__init__(driver, analyser, response)
        self._clock = clock
        recent = deque[Comparison](maxlen=_REMEMBERED_HOPS)
        per_tuning = max(2, _REMEMBERED_HOPS // len(bands))
        self._tunings = {hz: GainLimit(hz, band, self, recent, per_tuning) for hz, band in bands.items()}

    @property
    def limits_db(self) -> dict[float, float]:
        return {centre_hz: tuning.limit_db for centre_hz, tuning in self._tunings.items()}

    def take(self, centre_hz: float, samples: int) -> tuple[Burst, CorrectedHop]:
        """Take a hop. An overload that begins changes the level, so a steady one needs few probes."""
        tuning = self._tunings[centre_hz]
        if tuning.is_steady():
            burst = self._driver.capture(centre_hz, tuning.burst_db, samples)
            hop = self._analyser.analyse(burst)
            if tuning.is_unchanged(hop):
                return burst, hop.corrected(self.response)
        return self._take_with_probe(tuning, samples)

    def settle(self) -> None:
        """Check again wherever the last check left a doubt, and lower the gain until none is left."""
        middle_hz = median(self._tunings)
        middle, *others = sorted(self._tunings.values(), key=lambda tuning: abs(tuning.centre_hz - middle_hz))
        for _ in self.steps_db:
            self._settle_tuning(middle)
            for tuning in others:
                tuning.limit_to(middle.limit_db)  # what overloads the mixer does so at every tuning
                self._settle_tuning(tuning)
            mixer_limit_db = min(tuning.mixer_limit_db for tuning in self._tunings.values())
            if above := [tuning for tuning in self._tunings.values() if tuning.limit_db > mixer_limit_db]:
                for tuning in above:
                    tuning.limit_to(mixer_limit_db)
                continue
            if not (compared := self._compared()):
                return
            # A difference too small to prove at one tuning may show in all of them together.
            highest = max(compared, key=lambda tuning: tuning.higher_db)
            errors = _SUSPECT_STANDARD_ERRORS if self._mixer_overloads() else _CHANNEL_STANDARD_ERRORS
            if not _differ_together(compared, highest.tolerance_db, errors):
                return
            highest.reduce_gain()
            for tuning in self._tunings.values():
                tuning.limit_to(highest.limit_db)
                tuning.comparisons.clear()

    def verdict(self) -> Linearity:
        """How linear the receiver was in the last hop of each tuning."""
        tunings = self._tunings.values()
        if self._last_hops_erred() or all(tuning.is_exhausted for tuning in tunings):
            return Linearity.NONLINEAR
        if all(tuning.limit_db == inf for tuning in tunings):
            return Linearity.LINEAR
        if self._is_checked():
            return Linearity.REDUCED
        return Linearity.NONLINEAR if any(tuning.is_blocked for tuning in tunings) else Linearity.TOO_WEAK

    def _take_with_probe(self, tuning: GainLimit, samples: int) -> tuple[Burst, CorrectedHop]:
        centre_hz, probe_samples = tuning.centre_hz, PROBE_SNAPSHOTS * self._analyser.min_samples
        for _ in range(MAX_PROBES):
            probe_db, burst_db = tuning.choose_gains()
            probe = self._driver.capture(centre_hz, probe_db, probe_samples)
            probed_s, chosen_db = self._clock.monotonic_s(), self.chosen_db(centre_hz)
            self._see_probe(probe)
            if self.chosen_db(centre_hz) == chosen_db or tuning.choose_gains() == (probe_db, burst_db):
                break
        burst = self._driver.capture(centre_hz, burst_db, samples)
        rate_hz = self.description.identity.rate_hz
        apart_s = self._clock.monotonic_s() - probed_s - (samples - probe_samples) / rate_hz
        corrected = self._see_burst(burst)
        if not (corrected.hop.block.dropped or probe.lost):
            tuning.add_comparison(self._analyser.analyse(probe).corrected(self.response), corrected, apart_s)
        return burst, corrected

    def _settle_tuning(self, tuning: GainLimit) -> None:
        for _ in range(3 * len(self.steps_db)):  # two checks and a step down, from the very top
            if tuning.is_overloaded():
                tuning.reduce_gain()
                continue
            if not tuning.is_in_doubt():
                return
            _, trial = self._take_with_probe(tuning, _TRIAL_SNAPSHOTS * self._analyser.min_samples)
            if trial.hop.block.dropped:
                return

    def _last_hops_erred(self) -> bool:
        compared = self._compared()
        for tuning in compared:
            limit_db = _INVALID_HOP_DB * tuning.sensitivity
            for comparisons in ([tuning.comparisons[-1]], tuning.comparisons):
                if tuning.average(comparisons).proves_over(limit_db, HOP_STANDARD_ERRORS):
                    return True
        if not compared:
            return False
        sensitivity = max(1.0, min(tuning.sensitivity for tuning in compared))
        if _differ_together(compared, _INVALID_CHANNEL_DB * sensitivity, _CHANNEL_STANDARD_ERRORS):
            return True
        return _differ_together(compared, _GROSS_DB * sensitivity, 1.0)

    def _is_checked(self) -> bool:
        """Whether an error that is left at the lower gain would have shown."""
        tunings, compared = self._tunings.values(), self._compared()
        signal = sum(tuning.signal for tuning in tunings)
        noise = sum(tuning.burst_noise for tuning in tunings)
        # The mixer is compressed alike at every tuning, so one that can be checked speaks for all.
        if signal < _LEAST_SIGNAL_TO_NOISE * noise or not any(tuning.can_be_checked for tuning in compared):
            return False
        if not self._mixer_overloads():
            return True
        sensitivity = max(1.0, fmean(tuning.sensitivity for tuning in compared))
        return _average_all(compared).proves_under(_CHECKED_DB * sensitivity, 1.0)

    def _mixer_overloads(self) -> bool:
        return all(tuning.limit_db < inf for tuning in self._tunings.values())

    def _compared(self) -> list[GainLimit]:
        return [tuning for tuning in self._tunings.values() if tuning.comparisons]


def _differ_together(tunings: Sequence[GainLimit], limit_db: float, standard_errors: float) -> bool:
    """Whether the gains differ in the last sweep, as when a transmitter comes on, or in all of them."""
    latest = tunings[0].average([tuning.comparisons[-1] for tuning in tunings])
    if latest.proves_over(limit_db, _CHANNEL_STANDARD_ERRORS):
        return True
    return _average_all(tunings).proves_over(limit_db, standard_errors)


def _average_all(tunings: Sequence[GainLimit]) -> MeanComparison:
    return tunings[0].average([comparison for tuning in tunings for comparison in tuning.comparisons])
