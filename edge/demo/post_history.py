"""Writing a post's past. The post's own parts judge, summarise and sign it, and raise its alarms."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from core.method.rcc.verdicts import judge_place
from core.model.message import Message
from core.model.monitoring import GapCause, Retention
from core.model.reading import Reading
from core.model.signal import Signals
from edge.config.tables import AlarmSettings
from edge.instrument.measuring import measure_place
from edge.instrument.navigation import Navigator
from edge.post import round_alarms
from edge.post.alarm_manager import AlarmManager
from edge.post.event_snapshot import PostSite
from edge.post.plan import ChannelTask
from edge.post.receiver_session import ReceiverSession, SignalChecks
from edge.post.round_writer import OpenRound, RoundWriter
from edge.post.series_keeper import SeriesKeeper
from edge.post.signal_events import SignalEvents
from edge.post.write_queue import WriteQueue

_WRITES_AT_ONCE = 50
_NEAR_LIMIT_DB = 1.5


class HistoryWriter:
    """Takes rounds at whatever time the navigator shows. Unlike a post, it commits many rounds at once."""

    def __init__(
        self,
        site: PostSite,
        limits: AlarmSettings,
        session: ReceiverSession,
        navigator: Navigator,
        queue: WriteQueue,
    ) -> None:
        self._limits, self._session, self._navigator, self._queue = limits, session, navigator, queue
        self._alarms = AlarmManager(queue, navigator, limits.hold_s)
        self._signal_events = SignalEvents(site, session, self._alarms, queue)
        SeriesKeeper(site, session, navigator, self._alarms, queue).before_round()

    def take_cycle(self) -> None:
        """Take a round on each channel."""
        for task in self._session.tasks:
            self._take_round(task)
        if self._queue.waiting >= _WRITES_AT_ONCE:
            self._queue.flush()

    def lose_receiver(self, duration_s: float) -> None:
        self._alarms.tick()
        self._alarms.begin_gap(GapCause.RECEIVER, Message("demo.receiver_lost"))
        self._navigator.sleep(duration_s)
        self._alarms.tick()
        self._alarms.reading_stored(self._navigator.monotonic_s())

    def _take_round(self, task: ChannelTask) -> None:
        instrument, setup = self._session.instrument(), self._session.setups[task]
        began_s = self._navigator.monotonic_s()
        readings: list[Reading] = []

        def identify_if_near_limit(measured_s: float) -> Signals | None:
            """Identifying is slow, and only an alarm needs it."""
            limit_dbuvm, e_dbuvm = task.limit_dbuvm, readings[-1].e_dbuvm
            is_near = limit_dbuvm and e_dbuvm and e_dbuvm > limit_dbuvm - _NEAR_LIMIT_DB
            return self._session.identify(task) if is_near else None

        measurement = measure_place(
            instrument.readings(setup, self._navigator),
            setup,
            whole_place=True,
            on_reading=lambda taken, *_: readings.append(taken.reading),
            identify=identify_if_near_limit,
        )
        this_round = OpenRound(task, setup, instrument.name)
        checks = SignalChecks(measurement.signals)
        self._queue.submit(partial(_write_round, this_round, readings, checks))
        self._signal_events.note_round(task, this_round.uuid, began_s)
        self._alarms.tick()
        for condition in round_alarms.conditions(task, measurement, [], checks, self._limits):
            if event := self._alarms.observe(condition, task.watch.freq_hz, began_s):
                event = replace(event, signals=measurement.signals)
                self._signal_events.raise_alarm(event, task, readings[-1])


def _write_round(
    this_round: OpenRound, readings: Sequence[Reading], checks: SignalChecks, writer: RoundWriter
) -> None:
    """Store a whole round. `RoundWriter.add` would judge it again after each reading."""
    store, setup = writer.monitoring.store, this_round.setup
    place_id = store.add_place(
        setup,
        this_round.source,
        judge_place(readings, setup),
        uuid=this_round.uuid,
        watch_id=writer.monitoring.watch_ids[setup.freq_hz],
        time=readings[0].time,
        limit_dbuvm=this_round.task.limit_dbuvm,
        raw=Retention.OPEN,
    )
    for reading in readings:
        store.add_reading(place_id, reading)
    writer.close(this_round.uuid, None, Retention.PLAIN, checks)
