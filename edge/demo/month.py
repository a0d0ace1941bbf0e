"""The month that the demo's post has seen: its fields, its one outage, and when it took rounds."""

import math
from collections.abc import Iterator

import numpy as np

from core.method.rcc.interference import ge06_limit_dbuvm
from core.model.channel import Channel
from core.model.percentiles import DAY_S, HOUR_S, MINUTE_S
from core.model.position import Point
from edge.demo import equipment
from edge.demo.instrument import SignalAtAntenna
from edge.demo.scene import DISTANT, TOWN, open_path_dbuvm

POST_POINT = Point(42.75, 74.93)  # both transmitters lie in front of its antenna
CYCLE_S = 2 * MINUTE_S  # a round on each of the two channels

_DAYS = 30
_DAWN_S = 1 * HOUR_S  # after midnight UTC, at the post's longitude
_USUALLY_UNDER_LIMIT_DB = 9.0
_PRESENT_LIFT_MINUTES = (-180, -40, -8, -4, 10)
_PRESENT_LIFT_DB = (-20, -6, -1, 1.2, 4)
"""How far the interferer is over its limit at each of those times from the present. The last stays."""
_LIVE_S = 6 * MINUTE_S  # long enough for the post itself to raise the alarm
_PERIODS_S = ((4 * HOUR_S, CYCLE_S), (DAY_S, 10 * MINUTE_S), (7 * DAY_S, HOUR_S), (math.inf, 4 * HOUR_S))
"""Up to each age, the time between cycles: one for each step of the chart that reaches so far back."""
_CLOSE_TO_LIFT_S = 13 * HOUR_S


class Month:
    """The 30 days before `present_s`, and what follows. Times are in seconds since 1970."""

    def __init__(self, present_s: float) -> None:
        self.present_s = present_s
        self.start_s = (present_s - _DAYS * DAY_S) // HOUR_S * HOUR_S
        self.live_from_s = (present_s - _LIVE_S) // CYCLE_S * CYCLE_S
        """The history ends here, and the post runs on."""
        dawn_s = present_s // DAY_S * DAY_S + _DAWN_S
        self.outage_s = (dawn_s - 12 * DAY_S + 3 * HOUR_S, dawn_s - 11 * DAY_S + 7 * HOUR_S)
        self._strong_lift_s, self._weak_lift_s = dawn_s - 4 * DAY_S, dawn_s - 20 * DAY_S
        self._random = np.random.default_rng(4)
        self._town_echoes = equipment.two_echoes(-12, self._random)
        self._distant_echoes = equipment.two_echoes(-8, self._random)
        self._town_dbuvm = open_path_dbuvm(TOWN, POST_POINT)
        self._limit_dbuvm = ge06_limit_dbuvm(DISTANT.tuning) or math.nan

    def arrival(self, channel: Channel, time_s: float) -> SignalAtAntenna:
        fading_db = self._random.normal(0, equipment.FADING_DB)
        if channel == TOWN.tuning:
            field_dbuvm = self._town_dbuvm + 0.3 * self._propagation_db(time_s) + fading_db / 2
            return SignalAtAntenna(str(TOWN.mode), field_dbuvm, self._town_echoes)
        over_limit_db = max(self._propagation_db(time_s) - _USUALLY_UNDER_LIMIT_DB, self._lift_now_db(time_s))
        return SignalAtAntenna(
            str(DISTANT.mode), self._limit_dbuvm + over_limit_db + fading_db, self._distant_echoes
        )

    def cycle_times_s(self) -> Iterator[float]:
        """When each cycle of the history begins. All 21,600 would take many minutes to write."""
        for time_s in range(int(self.start_s), int(self.live_from_s), CYCLE_S):
            period_s = next(period_s for age_s, period_s in _PERIODS_S if self.present_s - time_s <= age_s)
            if abs(time_s - self._strong_lift_s) <= _CLOSE_TO_LIFT_S:
                period_s = 10 * MINUTE_S
            if time_s % period_s == 0 and not self.outage_s[0] < time_s < self.outage_s[1]:
                yield time_s

    def _propagation_db(self, time_s: float) -> float:
        """A long path is best at dawn, changes with the weather, and is lifted by an inversion."""
        daily_db = 2.5 * math.cos(math.tau * (time_s - _DAWN_S) / DAY_S)
        days = (time_s - self.start_s) / DAY_S
        weather_db = math.sin(math.tau * days / 8.3) + 0.4 * math.sin(math.tau * days / 0.37)
        lifts_db = 12 * _bell(time_s - self._strong_lift_s, 6 * HOUR_S)
        lifts_db += 3.5 * _bell(time_s - self._weak_lift_s, 30 * HOUR_S)
        return daily_db + weather_db + lifts_db

    def _lift_now_db(self, time_s: float) -> float:
        minutes = (time_s - self.present_s) / MINUTE_S
        ripple_db = 0.3 * math.sin(math.tau * minutes / 17)
        return float(np.interp(minutes, _PRESENT_LIFT_MINUTES, _PRESENT_LIFT_DB)) + ripple_db


def _bell(from_middle_s: float, half_width_s: float) -> float:
    return math.exp(-((from_middle_s / half_width_s) ** 2))
