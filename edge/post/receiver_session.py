"""A post's receiver, which may be absent at any time."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass, replace
from math import log10

from core.method.rcc.reading import signal_band
from core.model.errors import Error
from core.model.flags import shows_level
from core.model.inspection import ParameterCheck
from core.model.reading import Reading
from core.model.setup import Setup
from core.model.signal import Signals
from core.model.sweep import HeatAllowance, Sweep
from edge.instrument.identification import mode_on_air
from edge.instrument.instrument import Instrument
from edge.instrument.measuring import request_for, take_stamped
from edge.instrument.navigation import Navigator
from edge.instrument.sources import chain_notes
from edge.post.plan import ChannelTask
from sdr.live import LiveSource
from sdr.receivers.driver import Burst


@dataclass(frozen=True)
class Look:
    """A reading, with what the alarms and the evidence need beside it."""

    reading: Reading
    setup: Setup
    over_noise_db: float | None
    bursts: Sequence[tuple[Burst, float]]
    heat: HeatAllowance | None


@dataclass(frozen=True)
class SignalChecks:
    """What is found out between two rounds."""

    signals: Signals | None = None
    shoulder: ParameterCheck | None = None


class ReceiverSession:
    """Stays on a channel, and so on its beat, until it is asked for another or fails."""

    def __init__(
        self,
        open_rig: Callable[[], AbstractContextManager[Instrument]],
        duties: Sequence[ChannelTask],
        navigator: Navigator,
    ) -> None:
        self.setups: dict[ChannelTask, Setup] = {}
        self.notes: list[str] = []
        self._open_rig, self._duties, self._navigator = open_rig, duties, navigator
        self._stack = ExitStack()
        self._rig: Instrument | None = None
        self._tuned: tuple[ChannelTask, Iterator[Sweep]] | None = None

    def rig(self) -> Instrument:
        """Opened once. After a failure the receiver's own process reopens it."""
        if not self._rig:
            with ExitStack() as stack:
                rig = stack.enter_context(self._open_rig())
                self.setups = {duty: rig.setup(duty.transmitter) for duty in self._duties}
                self.notes = sorted({note for one in self.setups.values() for note in _notes(rig, one)})
                self._rig, self._stack = rig, stack.pop_all()
        return self._rig

    def look(self, duty: ChannelTask, *, keep_bursts: bool) -> Look:
        source, setup = self.rig().source, self.setups[duty]
        tuned, self._tuned = self._tuned, None
        sweeps = tuned[1] if tuned and tuned[0] is duty else source.sweeps(request_for(setup))
        bursts: list[tuple[Burst, float]] = []
        if isinstance(source, LiveSource):
            source.tap = (lambda burst, offset_s: bursts.append((burst, offset_s))) if keep_bursts else None
        sweep = next(sweeps)
        self._tuned = (duty, sweeps)
        reading = take_stamped(sweep, setup, self._navigator.now()[0], self._navigator.location())
        self._navigator.advance(sweep.duration_s)
        return Look(reading, setup, _over_noise_db(sweep, setup, reading), bursts, sweep.heat)

    def examine(self, duty: ChannelTask) -> SignalChecks:
        return SignalChecks(self.listen(duty), self._shoulder(duty) if duty.entry.shoulder_db else None)

    def listen(self, duty: ChannelTask) -> Signals | None:
        """None if the receiver fails, which the next look then meets. A mode from the air holds from now."""
        try:
            rig, expected = self.rig(), duty.expected
            if duty.is_auto:  # the round was judged by the last mode, so a change must be flagged
                own = (replace(one, mode=self.setups[duty].mode) for one in expected.own)
                expected = replace(expected, own=tuple(own))
            signals = rig.listen(expected, thorough=duty.is_auto)
            if duty.is_auto and (mode := mode_on_air(signals)):
                self.setups[duty] = rig.setup(replace(duty.transmitter, mode=mode))
        except Error:
            return None
        self._tuned = None if duty.is_auto else self._tuned
        return signals

    def _shoulder(self, duty: ChannelTask) -> ParameterCheck | None:
        try:
            return self.rig().shoulder(duty.watch.tuning.band)
        except Error:
            return None

    def close(self) -> None:
        self._stack.close()


def _notes(rig: Instrument, setup: Setup) -> list[str]:
    return [*rig.source.notes(request_for(setup)), *chain_notes(setup, rig.chain)]


def _over_noise_db(sweep: Sweep, setup: Setup, reading: Reading) -> float | None:
    if not sweep.noise or reading.level_dbfs is None or not shows_level(reading.flags):
        return None
    return reading.level_dbfs - 10 * log10(sweep.noise.power(signal_band(setup)))
