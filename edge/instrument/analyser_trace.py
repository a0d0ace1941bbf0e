"""A spectrum analyser's sweeps as an instrument."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import replace

from core.method.estimators import trace_maths
from core.method.rcc.reading import signal_band
from core.method.rcc.trace_reading import reading_from_trace
from core.model.channel import Channel
from core.model.errors import InputError
from core.model.message import Message
from core.model.setup import Setup
from core.model.spectrum import RBW_HZ, Band
from core.model.trace import Detector, Trace, Unit
from edge.config.chain import Chain
from edge.config.service import Service
from edge.config.settings import Settings
from edge.importers.sweeps import Sweeps
from edge.importers.traces import required_bandwidths_hz
from edge.instrument.instrument import Instrument, TakenReading
from edge.instrument.navigation import Navigator
from edge.instrument.recordings import usual_signal_band
from edge.instrument.sweep_timing import SweepTiming
from edge.instrument.sweeping import stamp_of
from sensors.links import is_live


class AnalyserTrace(Instrument):
    """Each sweep is one reading. They all have the first one's unit, RBW, detector and span."""

    gives_spectrum = True

    def __init__(self, sweeps: Sweeps) -> None:
        self.name, self._sweeps, self._trace = sweeps.name, sweeps, sweeps.sweeps[0].trace
        self._timing = SweepTiming(sweeps.sweeps)
        self._gnss_notes: list[Message] = []

    def setup(self, channel: Channel, service: Service | None, chain: Chain) -> Setup:
        """Its "full scale" is what refers the trace's levels to dBµV."""
        unit = self._trace.unit
        if unit is Unit.DBUVM:
            if (chain.antenna_factor_db, chain.antenna_gain_dbi, chain.cable_loss_db) != (None, None, None):
                raise InputError(Message("instrument.trace_is_a_field", name=self.name))
            chain = replace(chain, full_scale_dbuv=0, antenna_factor_db=0)
        elif unit and unit.dbuv is not None:
            chain = replace(chain, full_scale_dbuv=unit.dbuv)
        setup = super().setup(channel, service, chain)
        if unit is Unit.DBUVM:  # nobody stated that factor of 0
            setup = replace(setup, antenna_origin=None)
        detector = Message(
            "analyser.detector_stated" if self._trace.detector else "analyser.detector_assumed"
        )
        receiver = Message("analyser.description", detector=detector, sweep_time=self._timing.description)
        return replace(setup, receiver=receiver, rbw_hz=max(RBW_HZ, self._trace.rbw_hz or 0))

    def check_measurable(self, setup: Setup) -> None:
        trace, name = self._trace, self.name
        lacks_unit = not trace.unit and setup.full_scale_dbuv is None
        if trace.rbw_hz is None and lacks_unit:
            raise InputError(Message("instrument.trace_lacks_rbw_and_unit", name=name))
        if trace.rbw_hz is None:
            raise InputError(Message("instrument.trace_lacks_rbw", name=name))
        if lacks_unit:
            raise InputError(Message("instrument.trace_lacks_unit", name=name))
        if trace.detector not in (None, Detector.RMS):
            raise InputError(Message("instrument.trace_detector", name=name, detector=trace.detector))
        if not any(
            trace_maths.inside(sweep.trace, signal_band(setup)).any() for sweep in self._sweeps.sweeps
        ):
            low_mhz, high_mhz = trace.freqs_hz[[0, -1]] / 1e6
            raise InputError(
                Message("instrument.trace_misses_channel", name=name, low_mhz=low_mhz, high_mhz=high_mhz)
            )

    def open_navigator(self, settings: Settings) -> AbstractContextManager[Navigator]:
        """Only a log can say where the sweeps were taken, and only if their time zone is certain."""
        gnss = settings.position.gnss
        if gnss is not None and (is_live(str(gnss)) or not self._timing.is_in_utc):
            self._gnss_notes = [Message("analyser.gnss_unused")]
            settings = settings.updated(position=settings.position.without("gnss"))
        return super().open_navigator(settings)

    def readings(self, setup: Setup, navigator: Navigator | None = None) -> Iterator[TakenReading]:
        for sweep, (time, time_source, duration_s) in zip(self._sweeps.sweeps, self._timing, strict=True):
            stamp = stamp_of(
                time, time_source, duration_s, navigator.location_at(time) if navigator else None
            )
            bandwidths_hz = required_bandwidths_hz(sweep.trace)
            yield TakenReading(reading_from_trace(sweep.trace, *bandwidths_hz, setup, stamp))

    def count(self, setup: Setup) -> int:
        return len(self._sweeps.sweeps)

    def notes(self, setup: Setup) -> list[str]:
        notes = [*self._sweeps.notes, *self._timing.notes, *self._gnss_notes]
        if self._trace.detector is None:
            notes.append(Message("instrument.detector_assumed"))
        if setup.full_scale_dbuv is None:
            notes.append(Message("instrument.relative_levels"))
        return notes

    def holds(self, band: Band) -> bool:
        return trace_maths.covers(self._trace, band)

    def channels_in_view(self, channels: list[Channel]) -> list[Channel]:
        covered = [channel for channel in channels if self.holds(usual_signal_band(channel))]
        if not covered:
            raise InputError(Message("instrument.trace_holds_no_channel", how_read=self._sweeps.notes[0]))
        return covered

    def trace(self, needed: Band, wanted: Band, rbw_hz: float) -> Trace:
        return self._trace
