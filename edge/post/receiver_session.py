"""A post's use of its instrument, which may be absent at any time."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass, replace

from core.method.alarms.transmitter_alarms import SHOULDER_SPAN, worse_shoulder
from core.model.errors import Error
from core.model.inspection import ParameterCheck
from core.model.installation import Installation
from core.model.setup import Setup
from core.model.signal import Signals
from core.model.spectrum import RBW_HZ, Band
from edge.config.settings import Settings
from edge.config.setup import chain_notes
from edge.instrument.identification import mode_on_air
from edge.instrument.instrument import Instrument, TakenReading
from edge.instrument.navigation import Navigator
from edge.instrument.stations import identify_stations
from edge.post.installation import installation_of
from edge.post.plan import ChannelTask
from sdr.receivers.driver import Burst
from web.heap import give_back_free_memory


@dataclass(frozen=True)
class SignalChecks:
    """What is found out between two rounds."""

    signals: Signals | None = None
    shoulder: ParameterCheck | None = None


class ReceiverSession:
    """Stays on a channel, and so keeps its readings 2 s apart, until it is asked for another or fails."""

    def __init__(
        self,
        open_instrument: Callable[[], AbstractContextManager[Instrument]],
        settings: Settings,
        tasks: Sequence[ChannelTask],
        navigator: Navigator,
    ) -> None:
        self.setups: dict[ChannelTask, Setup] = {}
        self.notes: list[str] = []
        self.bursts: list[tuple[Burst, float]] = []
        """Those of the last reading, if they were asked for, each with its seconds since the start."""
        self._open_instrument, self.tasks, self._navigator = open_instrument, tasks, navigator
        self._settings = settings.updated(channels=[task.block for task in tasks])
        self._stack = ExitStack()
        self._instrument: Instrument | None = None
        self._tuned_to: ChannelTask | None = None
        self._readings: Iterator[TakenReading] = iter(())

    def instrument(self) -> Instrument:
        """It is opened once. After a failure the receiver's own process reopens it."""
        if self._instrument:
            return self._instrument
        with ExitStack() as stack:
            instrument = stack.enter_context(self._open_instrument())
            setups = {task: instrument.setup_for(task.transmitter, self._settings) for task in self.tasks}
            notes: set[str] = set()
            for setup in setups.values():
                notes.update(instrument.notes(setup), chain_notes(setup, self._settings.chain))
            self.setups, self.notes = setups, sorted(notes)
            self._instrument, self._stack = instrument, stack.pop_all()
        return instrument

    def installation(self, earlier_hz: Sequence[float]) -> Installation:
        """What the open instrument measures with. `earlier_hz` are the frequencies of earlier runs."""
        return installation_of(self._settings, list(self.setups.values()), earlier_hz)

    def mode_of(self, task: ChannelTask) -> str | None:
        """The mode that the channel is now measured in, if it is known."""
        return self.setups[task].mode if self.setups else None

    def take_reading(self, task: ChannelTask, *, keep_bursts: bool) -> TakenReading:
        instrument = self.instrument()
        if self._tuned_to is not task:
            self._readings = instrument.readings(self.setups[task], self._navigator)
        self.bursts = []
        if instrument.gives_iq:
            instrument.tap_bursts(self._keep_burst if keep_bursts else None)
        self._tuned_to = None  # a failure ends the readings, so the next try must begin anew
        taken = next(self._readings)
        self._tuned_to = task
        return taken

    def check_signal(self, task: ChannelTask) -> SignalChecks:
        return SignalChecks(self.identify(task), self._shoulder(task) if task.block.shoulder_db else None)

    def identify(self, task: ChannelTask) -> Signals | None:
        """Who is on the air. None if the receiver fails, which the next reading then meets."""
        give_back_free_memory()  # this is the post's peak, and what the pages have freed must not add to it
        try:
            if task.is_auto:
                return self._identify_and_take_mode(task)
            return identify_stations(self.instrument(), task.watch.tuning, task.expected).signals
        except Error:
            return None

    def close(self) -> None:
        self._stack.close()

    def _keep_burst(self, burst: Burst, offset_s: float) -> None:
        self.bursts.append((burst, offset_s))

    def _identify_and_take_mode(self, task: ChannelTask) -> Signals:
        """The air's mode holds from now. The last round was judged by the old one, so a change shows."""
        instrument = self.instrument()
        own = tuple(replace(transmitter, mode=self.mode_of(task)) for transmitter in task.expected.own)
        expected = replace(task.expected, own=own)
        signals = identify_stations(instrument, task.watch.tuning, expected, thorough=True).signals
        mode = mode_on_air(signals)
        if mode:
            self.setups[task] = instrument.setup_for(replace(task.transmitter, mode=mode), self._settings)
        self._tuned_to = None
        return signals

    def _shoulder(self, task: ChannelTask) -> ParameterCheck | None:
        """None if the instrument fails, or shows nothing beside the channel."""
        if not self.instrument().gives_spectrum:
            return None
        channel = task.watch.tuning.band
        span = Band(channel.centre_hz, SHOULDER_SPAN * channel.width_hz)
        try:
            return worse_shoulder(self.instrument().trace(span, span, RBW_HZ / 2), channel)
        except Error:
            return None
