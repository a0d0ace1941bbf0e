"""Automatic gain control (AGC): keeps each tuning's gain as high as the ADC's range allows.

A short probe before each burst measures the power, so that a change of level costs no reading.
"""

from collections import defaultdict
from math import inf, log10

from core.model.sweep import Linearity
from sdr.hopping.hop import CorrectedHop, HopAnalyser
from sdr.hopping.response import ReceiverResponse
from sdr.receivers.driver import Burst, Driver

MAX_PROBES = 6

_PROBE_SAMPLES = 8192
_AIM_DB, _WINDOW_DB = 2.0, 8.0  # under the ceiling: where to aim, and how far down a gain is left alone
_CLIPPING_DBFS, _CLIPPING_HIDES_DB = -4.0, 10.0  # a probe above the first may read low by the second
_BACK_OFF_DB, _RECOVERY_DB, _MAX_BACK_OFF_DB = 3.0, 0.2, 12.0  # the first two are for each hop
_DEEPEST_FADE_DB, _PEAK_DECAY_DB = 18.0, 1.0


class AutoRange:
    """Takes hops, each at the gain step that fits its tuning's probes and earlier hops."""

    def __init__(self, driver: Driver, analyser: HopAnalyser, response: ReceiverResponse) -> None:
        self.description, self.response = driver.description, response
        self._driver, self._analyser, self._gains_db = driver, analyser, response.gains_db
        self.steps_db = sorted(self._gains_db, key=self._gains_db.__getitem__)
        self._last_db = self.steps_db[len(self.steps_db) // 2]
        self._chosen_db: dict[float, float] = {}
        self._back_off_db = defaultdict[float, float](float)
        self._peak_dbfs = defaultdict[float, float](lambda: -inf)

    @property
    def limits_db(self) -> dict[float, float]:
        return {}

    def take(self, centre_hz: float, samples: int) -> tuple[Burst, CorrectedHop]:
        burst = self._driver.capture(centre_hz, self.find_gain_db(centre_hz), samples)
        return burst, self._see_burst(burst)

    def settle(self) -> None:
        """There is nothing to settle: without calibrated gains, linearity cannot be checked."""

    def verdict(self) -> Linearity | None:
        return None

    def chosen_db(self, centre_hz: float) -> float:
        """The step to use there, by what has been seen so far."""
        return self._chosen_db.get(centre_hz, self._last_db)

    def find_gain_db(self, centre_hz: float, limit_db: float = inf) -> float:
        """Tune, and probe until the step to use there is found."""
        for _ in range(MAX_PROBES):
            tried_db = min(self.chosen_db(centre_hz), limit_db)
            self._see_probe(self._driver.capture(centre_hz, tried_db, _PROBE_SAMPLES))
            if min(self.chosen_db(centre_hz), limit_db) == tried_db:
                break
        return min(self.chosen_db(centre_hz), limit_db)

    def _see_probe(self, probe: Burst) -> None:
        """Choose another step if this probe, at whatever gain, shows that the chosen one does not fit."""
        centre_hz, power_dbfs = probe.centre_hz, self._analyser.power_dbfs(probe)
        if power_dbfs > _CLIPPING_DBFS:
            power_dbfs += _CLIPPING_HIDES_DB
        input_dbfs = self._with_recent_peak(centre_hz, power_dbfs - self._gains_db[probe.gain_db])
        most_gain_db = self.description.ceiling_dbfs - self._back_off_db[centre_hz] - input_dbfs
        step_db = self.chosen_db(centre_hz)
        if not most_gain_db - _WINDOW_DB <= self._gains_db[step_db] <= most_gain_db:
            fitting = [step for step in self.steps_db if self._gains_db[step] <= most_gain_db - _AIM_DB]
            step_db = fitting[-1] if fitting else self.steps_db[0]
        self._chosen_db[centre_hz] = self._last_db = step_db

    def _see_burst(self, burst: Burst) -> CorrectedHop:
        """Analyse it, note its peak, and back off for a while if it clipped: pulses can miss the probe."""
        hop = self._analyser.analyse(burst)
        change_db = _BACK_OFF_DB if hop.block.clipped else -_RECOVERY_DB
        back_off_db = self._back_off_db[hop.centre_hz] + change_db
        self._back_off_db[hop.centre_hz] = min(max(back_off_db, 0), _MAX_BACK_OFF_DB)
        snapshots = hop.block.snapshots
        peak = float(snapshots.densities.sum(axis=1).max()) * snapshots.bin_hz
        input_dbfs = 10 * log10(peak + 1e-15) - self._gains_db[hop.gain_db]
        self._peak_dbfs[hop.centre_hz] -= _PEAK_DECAY_DB
        self._peak_dbfs[hop.centre_hz] = self._with_recent_peak(hop.centre_hz, input_dbfs)
        return hop.corrected(self.response)

    def _with_recent_peak(self, centre_hz: float, input_dbfs: float) -> float:
        """A fade soon ends, so the gain is kept fit for the recent peaks. A deeper fall is a new level."""
        peak_dbfs = self._peak_dbfs[centre_hz]
        return peak_dbfs if peak_dbfs - _DEEPEST_FADE_DB < input_dbfs < peak_dbfs else input_dbfs
