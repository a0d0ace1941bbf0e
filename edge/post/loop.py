"""The post: round the channels for ever, whatever fails."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import count, cycle

from core.method.rcc.verdicts import READINGS_PER_PLACE, is_finished
from core.model.errors import Error
from core.model.health import Health
from core.model.levels import Scale
from core.model.message import Message
from core.model.monitoring import SIGNAL_ALARMS, ChannelRole, GapCause, Pause, Retention
from core.model.reading import Reading
from core.model.setup import READING_S, Setup
from core.model.signal import Signals
from core.model.transmitter import Transmitter
from edge.config.setup import SOFTWARE
from edge.config.tables import AlarmSettings
from edge.instrument import watchdog
from edge.instrument.backoff import Backoff
from edge.instrument.instrument import TakenReading
from edge.instrument.measuring import measure_place
from edge.instrument.navigation import Navigator
from edge.post import health_alarms, messages, round_alarms
from edge.post.alarm_manager import AlarmManager
from edge.post.event_snapshot import PostSite
from edge.post.plan import ChannelTask
from edge.post.receiver_session import ReceiverSession, SignalChecks
from edge.post.round_writer import OpenRound
from edge.post.series_keeper import SeriesKeeper
from edge.post.signal_events import SignalEvents
from edge.post.write_queue import WriteQueue
from sensors.board import BoardHealth, board_health

_INTEGRITY_CHECK_S = 7 * 86_400
_HEALTH_MESSAGE_S = READINGS_PER_PLACE * READING_S


class _RoundInterruptedError(Exception):
    """The receiver has failed, the series has ended, or the post is stopping."""


class Post:
    """`run` belongs to one thread. `health`, `request_damage_check` and `stop` may be called from any."""

    def __init__(
        self,
        site: PostSite,
        tasks: Sequence[ChannelTask],
        limits: AlarmSettings,
        session: ReceiverSession,
        navigator: Navigator,
        queue: WriteQueue,
        read_board: Callable[[], BoardHealth] = board_health,
    ) -> None:
        self._site, self._tasks, self._limits = site, tasks, limits
        self._session, self._navigator, self._queue = session, navigator, queue
        self._read_board = read_board
        self._alarms = AlarmManager(queue, navigator, limits.hold_s)
        self._signal_events = SignalEvents(site, session, self._alarms, queue)
        self._series = SeriesKeeper(site, session, navigator, self._alarms, queue)
        self._backoff = Backoff()
        self._started_s = self._integrity_due_s = self._health_message_due_s = navigator.monotonic_s()
        self._has_run = self._is_stopping = self._is_stop_recorded = False
        self._why_stopped = Message("alarm.post_stopped")
        self._readings_taken = 0
        self._most_readings: int | None = None
        self._last_reading_s: float | None = None
        self._receiver_fault: str | None = None
        self._stored_round: OpenRound | None = None
        self._told_state: object = None
        self._health = self._current_health()

    @property
    def transmitters(self) -> list[Transmitter]:
        """Those that are declared on its channels."""
        expected = [
            station for task in self._tasks for station in (*task.expected.own, *task.expected.others)
        ]
        return [station for station in expected if station.name]

    def run(self, readings: int | None = None) -> None:
        """Measure until `stop`, or for so many readings."""
        self._most_readings, self._has_run = readings, True
        self._keep_house()
        for task in cycle(self._tasks):
            if self._is_stopping:
                break
            try:
                self._measure_round(task)
            except _RoundInterruptedError:
                self._alarms.restart_hold_times(task.watch.freq_hz)
                self._close_round(self._why_interrupted(), SignalChecks())
        self._record_stop()

    def stop(self, pause: Pause | None = None) -> None:
        """End `run` after the reading that is under way. The gap that follows names the `pause`."""
        if pause:
            self._why_stopped = pause.detail
        self._is_stopping = True

    def close(self) -> None:
        """Record the stop of a post that never ran, or whose run failed. The next would see a power cut."""
        if self._is_stop_recorded:
            return
        if self._has_run:
            self._why_stopped = Message("pause.failure")
            self._close_round(self._why_stopped, SignalChecks())
        self._record_stop()

    def request_damage_check(self) -> None:
        """A reader has met damage in the database."""
        self._queue.integrity_checker.begin()

    def health(self) -> Health:
        """The state at the last reading or retry. Its ages are current, so they show a loop that hangs."""
        now_s = self._navigator.monotonic_s()
        age_s = None if self._last_reading_s is None else now_s - self._last_reading_s
        return replace(self._health, uptime_s=now_s - self._started_s, reading_age_s=age_s)

    def _record_stop(self) -> None:
        self._is_stop_recorded = True
        self._alarms.stop(self._why_stopped)
        self._queue.flush()

    def _why_interrupted(self) -> str:
        if self._series.is_change_due:
            return Message("series.round_ended")
        return self._receiver_fault or self._why_stopped

    def _measure_round(self, task: ChannelTask) -> None:
        """A round is a place that is measured again and again."""
        if task.is_auto and not self._session.mode_of(task):
            self._session.identify(task)
        began_s = self._navigator.monotonic_s()
        with self._waiting_after_failure():
            source_name = self._session.instrument().name
            if self._series.before_round():
                self._signal_events.forget_rounds()
        setup = self._session.setups[task]
        this_round = OpenRound(task, setup, source_name)
        over_noise_db: list[float | None] = []
        checks = SignalChecks()

        def store(taken: TakenReading, readings: Sequence[Reading], setup: Setup) -> None:
            if len(readings) == 1:
                self._signal_events.note_round(task, this_round.uuid, began_s)
            over_noise_db.append(round_alarms.over_noise_db(taken))
            self._store(replace(this_round, setup=setup), taken.reading)
            if is_finished(readings):
                self._queue.flush()  # the checks are slow, and the last reading must not wait for them
            else:
                self._keep_house()

        def check_signal(measured_s: float) -> Signals | None:
            nonlocal checks
            if not self._series.in_doubt:
                checks = self._session.check_signal(task)
            return checks.signals

        measurement = measure_place(
            self._readings_of(task), setup, whole_place=True, on_reading=store, identify=check_signal
        )
        self._close_round(None, checks)
        for condition in round_alarms.conditions(task, measurement, over_noise_db, checks, self._limits):
            if event := self._alarms.observe(condition, task.watch.freq_hz, began_s):
                event = replace(event, signals=measurement.signals)
                self._signal_events.raise_alarm(event, task, measurement.readings[-1])
        self._queue.count_evidence_again()
        self._keep_house()

    def _readings_of(self, task: ChannelTask) -> Iterator[TakenReading]:
        may_need_evidence = bool(task.co_channel_interferer) or task.watch.role is not ChannelRole.WANTED
        for number in count(1):
            if self._is_stopping or self._series.is_change_due:
                raise _RoundInterruptedError
            may_be_last = number >= READINGS_PER_PLACE
            with self._waiting_after_failure():
                taken = self._session.take_reading(task, keep_bursts=may_need_evidence and may_be_last)
            self._backoff.succeeded()
            self._alarms.tick()
            self._receiver_fault = None
            self._last_reading_s = self._alarms.now.monotonic_s
            self._readings_taken += 1
            if self._readings_taken == self._most_readings:
                self.stop()
            yield replace(taken, reading=self._series.checked(taken.reading))

    @contextmanager
    def _waiting_after_failure(self) -> Iterator[None]:
        """If the receiver fails, record its fault, and keep house until it may be tried again."""
        try:
            yield
        except Error as error:
            self._alarms.tick()
            self._receiver_fault = error.message
            self._alarms.begin_gap(GapCause.RECEIVER, error.message)
            for tick_s in self._backoff.ticks(error):
                self._keep_house()
                if self._is_stopping:
                    break
                self._navigator.sleep(tick_s)
                self._alarms.tick()
            raise _RoundInterruptedError from None

    def _store(self, this_round: OpenRound, reading: Reading) -> None:
        if self._queue.is_full:
            self._alarms.begin_gap(GapCause.DISK, Message("post.readings_lost", fault=self._queue.fault))
            return
        self._alarms.reading_stored(self._alarms.now.monotonic_s - reading.duration_s)
        self._queue.submit(lambda writer: writer.add(this_round, reading))
        self._stored_round = this_round

    def _close_round(self, fault: str | None, checks: SignalChecks) -> None:
        stored, self._stored_round = self._stored_round, None
        if not stored:
            return
        in_event = any((kind, stored.setup.freq_hz) in self._alarms.alarms for kind in SIGNAL_ALARMS)
        retention = Retention.EVENT if in_event else Retention.PLAIN
        self._queue.submit(lambda writer: writer.close(stored.uuid, fault, retention, checks))

    def _keep_house(self) -> None:
        """Commit, then look to the post itself. This runs after each reading and each retry."""
        queue, now_s = self._queue, self._alarms.now.monotonic_s
        queue.flush()
        health = self._current_health()
        for condition in health_alarms.health_conditions(health, queue, self._limits):
            if event := self._alarms.observe(condition):
                self._alarms.raise_alarm(event)
                queue.flush()
        self._health = replace(health, alarms=tuple(self._alarms.alarms.values()))
        if now_s >= self._integrity_due_s:
            self._integrity_due_s = now_s + _INTEGRITY_CHECK_S
            queue.integrity_checker.begin()
        self._tell_health(now_s)
        watchdog.feed()

    def _tell_health(self, now_s: float) -> None:
        """Each minute, and at once when the series changes, or measuring begins or ends."""
        queue = self._queue
        state = (queue.series, self._readings_taken > 0, self._receiver_fault is None)
        if queue.publisher and (now_s >= self._health_message_due_s or state != self._told_state):
            self._health_message_due_s, self._told_state = now_s + _HEALTH_MESSAGE_S, state
            queue.publisher.publish_health(
                messages.health_message(self.health(), queue.post_uuid, queue.series)
            )

    def _current_health(self) -> Health:
        queue, usage = self._queue, self._queue.usage
        board = self._read_board()
        expiries = [setup.calibration_expires for setup in self._session.setups.values()]
        channel_notes = [task.note for task in self._tasks if task.note]
        return Health(
            post=self._site.post,
            software=SOFTWARE,
            time=self._alarms.now.time,
            time_source=self._alarms.now.source,
            uptime_s=0,
            readings=self._readings_taken,
            reading_age_s=None,
            receiver_fault=self._receiver_fault,
            gnss_fix=self._navigator.has_fix(),
            temperature_c=board.temperature_c,
            under_voltage=board.under_voltage,
            calibration_expires=min(filter(None, expiries), default=None),
            storage_fault=queue.fault,
            waiting_writes=queue.waiting,
            used_bytes=usage.used_bytes if usage else None,
            budget_bytes=usage.budget_bytes if usage else None,
            free_bytes=usage.free_bytes if usage else None,
            mqtt_fault=queue.publisher.fault if queue.publisher else None,
            mqtt_unsent=queue.unsent,
            watches=tuple(task.watch for task in self._tasks),
            scales={setup.freq_hz: Scale.of(setup) for setup in self._session.setups.values()},
            alarms=(),
            recent_rounds=self._signal_events.recent_round_uuids(),
            notes=(*channel_notes, *self._session.notes, *self._series.notes, *queue.key_notes),
        )
