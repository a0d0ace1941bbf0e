"""Automatic gain control (AGC): keeps each tuning's gain as high as the ADC's range allows.

A short probe before each burst measures the power, so that a change of level costs no reading.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import inf, log10

from sdr.hopping.correction import CorrectedHop, correct_hop
from sdr.hopping.hop import Hop, HopAnalyser
from sdr.hopping.response import ReceiverResponse
from sdr.receivers.driver import Burst, Driver

MAX_PROBES = 6

_PROBE_SAMPLES = 8192
_AIM_DB, _WINDOW_DB = 2.0, 8.0  # under the ceiling: where to aim, and how far down a gain is left alone
_CLIPPING_DBFS, _CLIPPING_HIDES_DB = -4.0, 10.0  # a probe above the first may read low by the second
_BACK_OFF_DB, _RECOVERY_DB, _MAX_BACK_OFF_DB = 3.0, 0.2, 12.0  # the first two are for each hop
_DEEPEST_FADE_DB, _PEAK_DECAY_DB = 18.0, 1.0


class AutoRange:
    """Chooses a gain step for each tuning, from the probes and hops that it is shown."""

    def __init__(self, driver: Driver, analyser: HopAnalyser, gains_db: Mapping[float, float]) -> None:
        self._driver, self._analyser, self._gains_db = driver, analyser, gains_db
        self.steps_db = sorted(gains_db, key=gains_db.__getitem__)
        self._last_db = self.steps_db[len(gains_db) // 2]
        self._chosen_db: dict[float, float] = {}
        self._back_off_db = defaultdict[float, float](float)
        self._peak_dbfs = defaultdict[float, float](lambda: -inf)

    def chosen_db(self, centre_hz: float) -> float:
        """The step to use there, by what has been seen so far."""
        return self._chosen_db.get(centre_hz, self._last_db)

    def gain_db(self, centre_hz: float, limit_db: float = inf) -> float:
        """Tune, and probe until the step to use there is found."""
        for _ in range(MAX_PROBES):
            tried_db = min(self.chosen_db(centre_hz), limit_db)
            self.see_probe(self._driver.capture(centre_hz, tried_db, _PROBE_SAMPLES))
            if min(self.chosen_db(centre_hz), limit_db) == tried_db:
                break
        return min(self.chosen_db(centre_hz), limit_db)

    def see_probe(self, probe: Burst) -> None:
        """Choose another step if this probe, at whatever gain, shows that the chosen one does not fit."""
        centre_hz, power_dbfs = probe.centre_hz, self._analyser.power_dbfs(probe)
        if power_dbfs > _CLIPPING_DBFS:
            power_dbfs += _CLIPPING_HIDES_DB
        input_dbfs = self._with_recent_peak(centre_hz, power_dbfs - self._gains_db[probe.gain_db])
        most_gain_db = self._driver.description.ceiling_dbfs - self._back_off_db[centre_hz] - input_dbfs
        step_db = self.chosen_db(centre_hz)
        if not most_gain_db - _WINDOW_DB <= self._gains_db[step_db] <= most_gain_db:
            fitting = [step for step in self.steps_db if self._gains_db[step] <= most_gain_db - _AIM_DB]
            step_db = fitting[-1] if fitting else self.steps_db[0]
        self._chosen_db[centre_hz] = self._last_db = step_db

    def see_hop(self, hop: Hop) -> None:
        """Note a hop's peak, and back off for a while if it clipped: pulses can miss the probe."""
        back_off_db = self._back_off_db[hop.centre_hz] + (
            _BACK_OFF_DB if hop.block.clipped else -_RECOVERY_DB
        )
        self._back_off_db[hop.centre_hz] = min(max(back_off_db, 0), _MAX_BACK_OFF_DB)
        snapshots = hop.block.snapshots
        peak = float(snapshots.densities.sum(axis=1).max()) * snapshots.bin_hz
        input_dbfs = 10 * log10(peak + 1e-15) - self._gains_db[hop.gain_db]
        self._peak_dbfs[hop.centre_hz] -= _PEAK_DECAY_DB
        self._peak_dbfs[hop.centre_hz] = self._with_recent_peak(hop.centre_hz, input_dbfs)

    def _with_recent_peak(self, centre_hz: float, input_dbfs: float) -> float:
        """A fade soon ends, so the gain is kept fit for the recent peaks. A deeper fall is a new level."""
        peak_dbfs = self._peak_dbfs[centre_hz]
        return peak_dbfs if peak_dbfs - _DEEPEST_FADE_DB < input_dbfs < peak_dbfs else input_dbfs


class UncheckedAutoRange:
    """Takes hops with AGC alone. Without calibrated gains, linearity cannot be checked."""

    def __init__(
        self, driver: Driver, analyser: HopAnalyser, response: ReceiverResponse, centres_hz: Sequence[float]
    ) -> None:
        self.response = response
        self.limits_db: dict[float, float] = {}
        self._driver, self._analyser = driver, analyser
        self._agc = AutoRange(driver, analyser, response.gains_db)
        for centre_hz in centres_hz:
            self._agc.gain_db(centre_hz)

    def take(self, centre_hz: float, samples: int) -> tuple[Burst, CorrectedHop]:
        burst = self._driver.capture(centre_hz, self._agc.gain_db(centre_hz), samples)
        hop = self._analyser.analyse(burst)
        self._agc.see_hop(hop)
        return burst, correct_hop(hop, self.response)

    def settle(self) -> None:
        """There is nothing to check."""

    def verdict(self) -> None:
        return None
