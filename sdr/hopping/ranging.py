"""Keep each tuning's gain as high as its peaks allow."""

from collections import defaultdict
from collections.abc import Mapping

from sdr.hopping.hop import Hop, HopAnalyser
from sdr.receivers.driver import Driver

_PROBE_SAMPLES = 8192
_MAX_PROBES = 6
_AIM_DB, _WINDOW_DB = 2.0, 8.0  # under the ceiling: where to aim, and how far down a gain is left alone
_CLIPPING_DBFS, _CLIPPING_HIDES_DB = -4.0, 10.0
_BACK_OFF_DB, _RECOVERY_DB, _MAX_BACK_OFF_DB = 3.0, 0.2, 12.0


class Ranger:
    """Probes before every burst, so that a change of level costs no reading."""

    def __init__(self, driver: Driver, analyser: HopAnalyser, gains_db: Mapping[float, float]) -> None:
        self._driver, self._analyser, self._gains_db = driver, analyser, gains_db
        self._last_db = sorted(gains_db)[len(gains_db) // 2]
        self._chosen_db: dict[float, float] = {}
        self._back_off_db = defaultdict[float, float](float)

    def gain_db(self, centre_hz: float) -> float:
        """Tune, and find the step to use there."""
        gain_db = self._chosen_db.get(centre_hz, self._last_db)
        ceiling_dbfs = self._driver.description.ceiling_dbfs - self._back_off_db[centre_hz]
        for _ in range(_MAX_PROBES):
            power_dbfs = self._analyser.power_dbfs(self._driver.capture(centre_hz, gain_db, _PROBE_SAMPLES))
            tried_db, gain_db = gain_db, self._better_db(gain_db, power_dbfs, ceiling_dbfs)
            if gain_db == tried_db:
                break
        self._chosen_db[centre_hz] = self._last_db = gain_db
        return gain_db

    def learn(self, hop: Hop) -> None:
        """Pulses can clip a burst and miss its probe, so a tuning that clipped aims lower for a while."""
        back_off_db = self._back_off_db[hop.centre_hz] + (_BACK_OFF_DB if hop.look.clipped else -_RECOVERY_DB)
        self._back_off_db[hop.centre_hz] = min(max(back_off_db, 0), _MAX_BACK_OFF_DB)

    def _better_db(self, gain_db: float, power_dbfs: float, ceiling_dbfs: float) -> float:
        if ceiling_dbfs - _WINDOW_DB <= power_dbfs <= ceiling_dbfs:
            return gain_db
        if power_dbfs > _CLIPPING_DBFS:
            power_dbfs += _CLIPPING_HIDES_DB
        most_db = self._gains_db[gain_db] + ceiling_dbfs - _AIM_DB - power_dbfs
        steps = sorted(self._gains_db, key=self._gains_db.__getitem__)
        return next((step for step in reversed(steps) if self._gains_db[step] <= most_db), steps[0])
