"""A live receiver as a source of sweeps, IQ slices and traces.

It hops across the channel on a fixed schedule, under automatic gain control, and stitches the hops.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import count

import numpy as np

from core.model.message import Message
from core.model.spectrum import Band
from core.model.sweep import Linearity, Sweep, SweepRequest
from core.model.trace import Trace, trace_of
from sdr.calibration.model import response_at
from sdr.calibration.record import Calibration, check_same_receiver
from sdr.clock import Clock
from sdr.hopping import plan
from sdr.hopping.auto_range import AutoRange
from sdr.hopping.hop import CorrectedHop, HopAnalyser
from sdr.hopping.linearity import LinearAutoRange
from sdr.hopping.response import LABEL_ERROR_DB
from sdr.hopping.stitch import join_hops, stitch_corrected
from sdr.receivers.driver import RTL_RATE_HZ, RTL_UNBROKEN_SAMPLES, Burst, Driver
from sdr.source import IqSlice
from sdr.spectrum.slicing import SLICE_S

Tap = Callable[[Burst, float], None]
"""Given each burst, and its seconds since the start of the sweep."""

ReadTemperature = Callable[[], float | None]
"""Gives the receiver's temperature in °C, if it is known."""

_LEAST_BURSTS = 7  # so that even one tuning is ranged, and its samples handed over, several times a sweep
_DWELL = 0.29  # of a sweep; the rest is for retunes, probes, and a slow board's arithmetic
_LEAST_SNAPSHOTS, _TRACE_SNAPSHOTS = 8, 32
_MAX_LAG_S = 0.3  # a sweep that is later than this starts a new schedule
_MOST_TRIES = 5
_RETRY_FULL_GAIN_S = {Linearity.REDUCED: 60, Linearity.TOO_WEAK: 60, Linearity.NONLINEAR: 20}
# Allowances, not measurements: aliases and intermodulation under a strong signal.
_RTL_RANGE_DB, _OTHER_RANGE_DB = 35.0, 45.0


class LiveSource:
    """Divides each sweep into equal slots, and takes one burst in each."""

    def __init__(
        self,
        driver: Driver,
        calibration: Calibration | None,
        clock: Clock | None = None,
        thermometer: ReadTemperature | None = None,
    ) -> None:
        self.description, self.calibration = driver.description, calibration
        self.name = str(self.description.identity)
        self.tap: Tap | None = None
        if calibration:
            check_same_receiver(calibration, self.description.identity)
        self._driver, self._clock = driver, clock or Clock()
        self._thermometer = thermometer or (lambda: None)
        self._rate_hz = self.description.identity.rate_hz
        self._analyser = HopAnalyser(self.description)
        self._limits_db: dict[Band, dict[float, float]] = {}
        self.response = cache(partial(response_at, calibration, self.description))

    def count(self, request: SweepRequest) -> None:
        return None

    def notes(self, request: SweepRequest) -> tuple[str, ...]:
        notes = self.response(request.band.centre_hz).notes
        if any(limit_db < math.inf for limit_db in self._limits_db.get(request.channel, {}).values()):
            return (*notes, Message("sweep.gain_reduced"))
        return notes

    def sweeps(self, request: SweepRequest) -> Iterator[Sweep]:
        centres_hz = plan.tunings_hz(request.channel, self._rate_hz)
        bursts_hz = sorted(centres_hz * math.ceil(_LEAST_BURSTS / len(centres_hz)))
        burst_s = _DWELL * request.duration_s / len(bursts_hz)
        snapshot = self._analyser.min_samples
        samples = snapshot * max(_LEAST_SNAPSHOTS, round(burst_s * self._rate_hz / snapshot))
        # Finding the gain is slow, so it comes before the schedule starts.
        agc = self._settled_agc(request.band, centres_hz)
        measured_s, due_s = 0.0, -math.inf
        for number in count():
            self._wait_until(due_s)
            start_s = self._clock.monotonic_s()
            start, time_source = self._clock.now()
            if start_s - due_s > _MAX_LAG_S:
                due_s = start_s
            agc.response = replace(agc.response, temperature_c=self._thermometer())
            hops = []
            for centre_hz, offset_s in plan.timetable(bursts_hz, request.duration_s, number):
                self._wait_until(due_s + offset_s)
                burst, hop = agc.take(centre_hz, samples)
                hops.append(hop)
                if self.tap:
                    self.tap(burst, max(0, self._clock.monotonic_s() - start_s - samples / self._rate_hz))
            due_s += request.duration_s
            linearity = agc.verdict()
            self._limits_db[request.channel] = agc.limits_db
            sweep = stitch_corrected(hops, agc.response, request, request.duration_s)
            yield replace(sweep, linearity=linearity, time=start, clock=time_source)
            measured_s += request.duration_s
            if linearity in _RETRY_FULL_GAIN_S and measured_s >= _RETRY_FULL_GAIN_S[linearity]:
                # The strong signals may have gone.
                agc, measured_s = self._settled_agc(request.band, centres_hz), 0.0
            else:
                agc.settle()

    def slices(self, channel: Band, within_s: float = math.inf) -> Iterator[IqSlice]:
        response = replace(self.response(channel.centre_hz), temperature_c=self._thermometer())
        if channel not in self._limits_db and response.certificate:
            centres_hz = plan.tunings_hz(channel, self._rate_hz)
            self._limits_db[channel] = self._settled_agc(channel, centres_hz).limits_db
        agc = AutoRange(self._driver, self._analyser, response)
        limits_db = self._limits_db.get(channel, {})
        is_narrow = self._rate_hz <= RTL_RATE_HZ
        samples = RTL_UNBROKEN_SAMPLES if is_narrow else 256 * round(SLICE_S * self._rate_hz / 256)
        for centre_hz in plan.slice_tunings_hz(channel, self._rate_hz):
            near = (db for hz, db in limits_db.items() if abs(hz - centre_hz) < plan.reach_hz(self._rate_hz))
            gain_db = agc.find_gain_db(centre_hz, min(near, default=math.inf))
            if not (burst := self._driver.capture(centre_hz, gain_db, samples)).lost:
                yield self._analyser.slice(burst, response, channel.centre_hz)

    def trace(self, span: Band, rbw_hz: float) -> Trace:
        """A spectrum of any span. Its resolution is that of a reading, whatever is asked."""
        centres_hz = plan.span_tunings_hz(span, self._rate_hz)
        agc = self._settled_agc(span, centres_hz)
        hops = [self._unclipped_hop(agc, centre_hz) for centre_hz in centres_hz]
        spectrum, noise = join_hops(hops, span)
        distances_hz = np.abs(spectrum.freqs_hz[:, None] - centres_hz)
        may_be_from = distances_hz < distances_hz.min(axis=1, keepdims=True) + spectrum.bin_hz
        is_spoilt = any(corrected.hop.is_spoilt for corrected in hops)
        return replace(
            trace_of(self.name, spectrum),
            time=self._clock.now()[0].isoformat(),
            notes=agc.response.notes,
            floor=trace_of(self.name, noise).powers if agc.response.noise_db else None,
            gains_db=np.where(may_be_from, [corrected.hop.gain_db for corrected in hops], np.inf).min(axis=1),
            range_db=_RTL_RANGE_DB if self._rate_hz <= RTL_RATE_HZ else _OTHER_RANGE_DB,
            error_db=0.0 if agc.response.certificate else LABEL_ERROR_DB,
            clipped=is_spoilt or agc.verdict() is Linearity.NONLINEAR,
        )

    def _settled_agc(self, band: Band, centres_hz: Sequence[float]) -> AutoRange:
        response = replace(self.response(band.centre_hz), temperature_c=self._thermometer())
        if response.certificate and len(response.gains_db) > 1:
            bands = dict(zip(centres_hz, plan.shares(band, centres_hz), strict=True))
            agc: AutoRange = LinearAutoRange(self._driver, self._analyser, response, bands, self._clock)
            agc.settle()
        else:
            agc = AutoRange(self._driver, self._analyser, response)
            for centre_hz in centres_hz:
                agc.find_gain_db(centre_hz)
        return agc

    def _unclipped_hop(self, agc: AutoRange, centre_hz: float) -> CorrectedHop:
        """Take a hop, and try again with less gain if it clips: a trace has no schedule to keep."""
        for _ in range(_MOST_TRIES):
            _, corrected = agc.take(centre_hz, _TRACE_SNAPSHOTS * self._analyser.min_samples)
            if not corrected.hop.is_spoilt:
                break
        return corrected

    def _wait_until(self, due_s: float) -> None:
        self._clock.sleep(max(0, due_s - self._clock.monotonic_s()))
