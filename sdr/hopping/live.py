"""A receiver as a source of sweeps, on a steady beat."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache, partial

import numpy as np

from sdr.calibration.model import response_at
from sdr.calibration.record import Calibration, check_belongs
from sdr.hopping.hop import Hop, HopAnalyser
from sdr.hopping.plan import slice_tunings_hz, span_tunings_hz, tunings_hz
from sdr.hopping.ranging import Ranger
from sdr.hopping.stitch import joined, stitch
from sdr.receivers.driver import RTL_RATE_HZ, RTL_UNBROKEN_SAMPLES, Burst, Driver
from sdr.slicing import SLICE_S
from sdr.source import Request, Slice, Sweep
from sdr.spectrum import Band
from sdr.trace import Trace, trace_of

Tap = Callable[[Burst, float], None]
"""Given each burst, and its seconds since the start of the sweep."""

_LEAST_BURSTS = 7  # so that even one tuning is ranged, and its samples handed over, several times a sweep
_DWELL = 0.4  # of a slot; the rest is for the retune, the ranging, and a slow board's arithmetic
_MAX_LAG_S, _MOST_TRIES = 0.3, 5
# Allowances, not measurements: aliases and products under a strong signal, and a gain label's error.
_RTL_RANGE_DB, _OTHER_RANGE_DB, _LABEL_ERROR_DB = 35.0, 45.0, 3.0


class Clock:
    """Real time. A test passes its own."""

    def monotonic_s(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def now(self) -> tuple[datetime, str]:
        """The time, and where it comes from."""
        return datetime.now(UTC), "system"


class LiveSource:
    """Divides each sweep into equal slots, and takes one burst in each."""

    def __init__(self, driver: Driver, calibration: Calibration | None, clock: Clock | None = None) -> None:
        self.description, self.calibration = driver.description, calibration
        self.name = str(self.description.identity)
        self.tap: Tap | None = None
        if calibration:
            check_belongs(calibration, self.description.identity)
        self._driver, self._clock = driver, clock or Clock()
        self._analyser = HopAnalyser(self.description)
        self.response = cache(partial(response_at, calibration, self.description))

    def count(self, request: Request) -> None:
        return None

    def notes(self, request: Request) -> tuple[str, ...]:
        return self.response(request.band.centre_hz).notes

    def sweeps(self, request: Request) -> Iterator[Sweep]:
        response = self.response(request.band.centre_hz)
        ranger = Ranger(self._driver, self._analyser, response.gains_db)
        centres_hz = tunings_hz(request.channel, self.description.identity.rate_hz)
        # The first ranging is slow, so it comes before the beat starts.
        for centre_hz in reversed(centres_hz):
            ranger.gain_db(centre_hz)
        centres_hz *= math.ceil(_LEAST_BURSTS / len(centres_hz))
        slot_s, due_s = request.duration_s / len(centres_hz), -math.inf
        segment = self._analyser.min_samples
        samples = segment * max(2, round(_DWELL * slot_s * self.description.identity.rate_hz / segment))
        while True:
            self._wait_until(due_s)
            start_s, (start, clock) = self._clock.monotonic_s(), self._clock.now()
            if start_s - due_s > _MAX_LAG_S:
                due_s = start_s
            hops = []
            for centre_hz in centres_hz:
                self._wait_until(due_s)
                hops.append(self._hop(ranger, centre_hz, samples, start_s))
                due_s += slot_s
            yield replace(stitch(hops, response, request, request.duration_s), time=start, clock=clock)

    def slices(self, channel: Band, within_s: float = math.inf) -> Iterator[Slice]:
        response, rate_hz = self.response(channel.centre_hz), self.description.identity.rate_hz
        ranger = Ranger(self._driver, self._analyser, response.gains_db)
        samples = RTL_UNBROKEN_SAMPLES if rate_hz <= RTL_RATE_HZ else 256 * round(SLICE_S * rate_hz / 256)
        for centre_hz in slice_tunings_hz(channel, rate_hz):
            if not (burst := self._driver.capture(centre_hz, ranger.gain_db(centre_hz), samples)).lost:
                yield self._analyser.slice(burst, response, channel.centre_hz)

    def trace(self, span: Band, rbw_hz: float) -> Trace:
        """Its resolution is that of a reading, whatever is asked."""
        response, rate_hz = self.response(span.centre_hz), self.description.identity.rate_hz
        ranger = Ranger(self._driver, self._analyser, response.gains_db)
        hops = [self._unclipped_hop(ranger, centre_hz) for centre_hz in span_tunings_hz(span, rate_hz)]
        spectrum, noise = joined(hops, response, span)
        distances_hz = np.abs(spectrum.freqs_hz[:, None] - [hop.centre_hz for hop in hops])
        may_be_from = distances_hz < distances_hz.min(axis=1, keepdims=True) + spectrum.bin_hz
        return replace(
            trace_of(self.name, spectrum),
            time=self._clock.now()[0].isoformat(),
            notes=response.notes,
            floor=trace_of(self.name, noise).powers if response.noise_db else None,
            gains_db=np.where(may_be_from, [hop.gain_db for hop in hops], np.inf).min(axis=1),
            range_db=_RTL_RANGE_DB if rate_hz <= RTL_RATE_HZ else _OTHER_RANGE_DB,
            error_db=0.0 if response.certificate else _LABEL_ERROR_DB,
            clipped=any(hop.look.clipped or hop.look.dropped for hop in hops),
        )

    def _unclipped_hop(self, ranger: Ranger, centre_hz: float) -> Hop:
        """A trace has no beat to keep, so it can try again with less gain."""
        for _ in range(_MOST_TRIES):
            burst = self._driver.capture(
                centre_hz, ranger.gain_db(centre_hz), 16 * self._analyser.min_samples
            )
            ranger.learn(hop := self._analyser.hop(burst))
            if not (hop.look.clipped or hop.look.dropped):
                break
        return hop

    def _wait_until(self, due_s: float) -> None:
        self._clock.sleep(max(0, due_s - self._clock.monotonic_s()))

    def _hop(self, ranger: Ranger, centre_hz: float, samples: int, start_s: float) -> Hop:
        gain_db = ranger.gain_db(centre_hz)
        offset_s = self._clock.monotonic_s() - start_s
        burst = self._driver.capture(centre_hz, gain_db, samples)
        if self.tap:
            self.tap(burst, offset_s)
        hop = self._analyser.hop(burst)
        ranger.learn(hop)
        return hop
