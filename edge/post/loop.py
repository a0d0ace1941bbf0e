"""The post: round the channels for ever, whatever fails."""

from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import cycle

from core.method.alarms import signal_alarms
from core.method.alarms.transmitter_alarms import frequency_sign, shoulder_sign
from core.method.rcc.co_channel import without_other_stations
from core.method.rcc.uncertainty import with_heat
from core.method.rcc.verdicts import READINGS_PER_PLACE, is_finished, judge_place
from core.model.errors import Error
from core.model.health import Health
from core.model.monitoring import SIGNAL_ALARMS, ChannelRole, Event, EventKind, GapCause, Retention
from core.model.reading import Reading
from core.model.setup import READING_S
from core.model.transmitter import Transmitter
from edge.config.settings import AlarmSettings
from edge.config.setup import SOFTWARE
from edge.instrument import watchdog
from edge.instrument.backoff import Backoff
from edge.instrument.identification import is_worth_identifying
from edge.instrument.navigation import Navigator
from edge.post import event_snapshot, evidence, health_alarms
from edge.post.alarm_manager import AlarmManager
from edge.post.plan import ChannelTask
from edge.post.receiver_session import Look, ReceiverSession, SignalChecks
from edge.post.round_writer import OpenRound, RoundWriter
from edge.post.write_queue import WriteQueue
from sdr.errors import SourceError, SourceInputError
from sdr.live import LiveSource
from sensors import board
from storage.maintenance import evidence_folder
from web.exports.json_values import health_values

_LONGEST_ROUND_S = 50 * READING_S
_INSPECTION_S = 7 * 86_400
_MOST_REMEMBERED = 64  # the rounds of the longest hold time


@dataclass(frozen=True)
class _Taken:
    uuid: str
    began_s: float


class Post:
    """`run` belongs to one thread. `health`, `doubt` and `stop` may be called from any."""

    def __init__(
        self,
        mast: event_snapshot.PostSite,
        duties: Sequence[ChannelTask],
        limits: AlarmSettings,
        tuner: ReceiverSession,
        navigator: Navigator,
        recorder: WriteQueue,
        sense: Callable[[], board.BoardHealth] = board.board_health,
    ) -> None:
        self._mast, self._duties, self._limits = mast, duties, limits
        self._tuner, self._navigator, self._recorder, self._sense = tuner, navigator, recorder, sense
        self._diary = AlarmManager(recorder, navigator, limits.hold_s)
        self._taken = defaultdict[float, deque[_Taken]](lambda: deque(maxlen=_MOST_REMEMBERED))
        self._started_s = self._inspection_s = self._telling_s = navigator.monotonic_s()
        self._readings, self._is_stopping = 0, False
        self._most_readings: int | None = None
        self._unclosed: OpenRound | None = None
        self._read_s: float | None = None
        self._receiver_fault: str | None = None
        self._backoff = Backoff()
        self._health = self._examine()

    def run(self, readings: int | None = None) -> None:
        """Until `stop`, or for so many readings."""
        self._most_readings = readings
        self._tend()
        for duty in cycle(self._duties):
            if self._is_stopping:
                break
            self._go_round(duty)
        self._diary.stop()
        self._recorder.flush()

    def stop(self) -> None:
        self._is_stopping = True

    def doubt(self) -> None:
        """A reader has met damage in the database."""
        self._recorder.inspector.begin()

    def health(self) -> Health:
        """As at the last reading or retry, but for its ages, which show a loop that hangs."""
        now_s = self._navigator.monotonic_s()
        age_s = None if self._read_s is None else now_s - self._read_s
        return replace(self._health, uptime_s=now_s - self._started_s, reading_age_s=age_s)

    def _go_round(self, duty: ChannelTask) -> None:
        begun, readings, over_noise_db = None, list[Reading](), list[float | None]()
        if duty.is_auto and not ((setup := self._tuner.setups.get(duty)) and setup.mode):
            self._tuner.listen(duty)
        began_s = self._navigator.monotonic_s()
        wants_evidence = bool(duty.rival) or duty.watch.role is not ChannelRole.WANTED
        while not self._is_stopping:
            could_be_last = len(readings) >= READINGS_PER_PLACE - 1
            if not (look := self._look(duty, keep_bursts=could_be_last and wants_evidence)):
                break
            if not begun:
                begun = OpenRound(duty, look.setup, self._tuner.rig().source.name)
                self._taken[duty.watch.freq_hz].append(_Taken(begun.uuid, began_s))
            begun = replace(begun, setup=with_heat(begun.setup, look.heat))
            look = replace(look, setup=begun.setup)
            self._store(begun, look.reading)
            readings.append(look.reading)
            over_noise_db.append(look.over_noise_db)
            if is_finished(readings):
                self._recorder.flush()
                air = self._tuner.examine(duty) if is_worth_identifying(readings) else SignalChecks()
                self._close(None, air)
                self._judge(duty, look, readings, over_noise_db, air, began_s)
                self._recorder.count_evidence_again()
                self._tend()
                return
            self._tend()
        self._diary.forget_pending(duty.watch.freq_hz)
        self._close(self._receiver_fault or "The post was stopped.", SignalChecks())

    def _look(self, duty: ChannelTask, *, keep_bursts: bool) -> Look | None:
        try:
            look = self._tuner.look(duty, keep_bursts=keep_bursts)
        except Error as error:
            self._diary.tick()
            self._receiver_fault = str(error)
            self._diary.missed(GapCause.RECEIVER, str(error))
            for tick_s in self._backoff.ticks(error):
                self._tend()
                if self._is_stopping:
                    break
                self._navigator.sleep(tick_s)
                self._diary.tick()
            return None
        self._backoff.succeeded()
        self._diary.tick()
        self._receiver_fault, self._read_s = None, self._diary.now.monotonic_s
        self._readings += 1
        self._is_stopping |= self._readings == self._most_readings
        return look

    def _store(self, begun: OpenRound, reading: Reading) -> None:
        if self._recorder.is_full:
            self._diary.missed(GapCause.DISK, f"Readings are being lost. {self._recorder.fault}")
        else:
            self._diary.stored(self._diary.now.monotonic_s - reading.duration_s)
            self._recorder.submit(lambda scribe: scribe.add(begun, reading))
            self._unclosed = begun

    def _close(self, fault: str | None, air: SignalChecks) -> None:
        begun, self._unclosed = self._unclosed, None
        if not begun:
            return
        uuid, freq_hz = begun.uuid, begun.duty.watch.freq_hz
        in_event = any((kind, freq_hz) in self._diary.alarms for kind in SIGNAL_ALARMS)
        raw = Retention.EVENT if in_event else Retention.PLAIN
        self._recorder.submit(lambda scribe: scribe.close(uuid, fault, raw, air))

    def _judge(
        self,
        duty: ChannelTask,
        last: Look,
        readings: list[Reading],
        over_noise_db: list[float | None],
        air: SignalChecks,
        began_s: float,
    ) -> None:
        outcome = signal_alarms.FinishedRound(
            role=duty.watch.role,
            setup=last.setup,
            limit_dbuvm=duty.limit_dbuvm,
            rival_limit_dbuvm=duty.rival_limit_dbuvm,
            readings=without_other_stations(readings, last.setup, air.signals),
            result=judge_place(readings, last.setup, air.signals),
            over_noise_db=over_noise_db,
        )
        hysteresis_db, entry = self._limits.hysteresis_db, duty.entry
        signs = signal_alarms.signs(outcome, hysteresis_db, self._limits.quiet_db)
        signs += [shoulder_sign(air.shoulder, entry.shoulder_db, hysteresis_db)] if entry.shoulder_db else []
        signs += (
            [frequency_sign(air.signals, entry.offset_hz, duty.offset_doubt_hz)] if entry.offset_hz else []
        )
        for sign in signs:
            if event := self._diary.see(sign, duty.watch.freq_hz, began_s):
                self._raise(replace(event, signals=outcome.result.signals), duty, last)

    def _raise(self, event: Event, duty: ChannelTask, last: Look) -> None:
        """An alarm on a signal keeps the rounds that raised it. Some also keep samples, and grounds."""
        if event.kind not in SIGNAL_ALARMS:
            self._diary.raise_alarm(event)
            return
        event, kept = self._with_evidence(event, last)
        wanted = [one for one in self._duties if one.watch.role is ChannelRole.WANTED]
        cited = [(duty.rival or duty.transmitter, duty), *((self._as_measured(one), one) for one in wanted)]
        rounds = [
            (transmitter, some[-1].uuid)
            for transmitter, one in cited
            if event.kind is EventKind.INTERFERENCE and (some := self._recent(one))
        ]
        now = self._diary.now
        uuids = [
            one.uuid for one in self._taken[duty.watch.freq_hz] if now.time_at(one.began_s) >= event.start
        ]

        def write(scribe: RoundWriter) -> None:
            scribe.ledger.keep([*uuids, *(uuid for _, uuid in rounds)])
            grounds = (
                event_snapshot.raised(scribe.ledger.store, event, self._mast, rounds, kept)
                if rounds
                else None
            )
            scribe.put(event, grounds)

        self._diary.raise_alarm(replace(event, reportable=bool(rounds)), write)

    def _as_measured(self, duty: ChannelTask) -> Transmitter:
        return replace(duty.transmitter, mode=self._tuner.setups[duty].mode)

    def _with_evidence(self, event: Event, look: Look) -> tuple[Event, evidence.EvidenceFile | None]:
        source, usage = self._tuner.rig().source, self._recorder.usage
        if not look.bursts or not isinstance(source, LiveSource):
            return event, None
        try:
            if usage and not usage.has_room_for_evidence:
                raise SourceInputError("the disk budget has no room for it")
            kept = evidence.keep(evidence_folder(self._recorder.path), event, look, source)
        except SourceError as error:
            return replace(event, detail=f"{event.detail} No capture was kept: {error}."), None
        return replace(event, evidence=kept.name), kept

    def _recent(self, duty: ChannelTask) -> list[_Taken]:
        """Those begun since the post was last here but once."""
        oldest_s = self._diary.now.monotonic_s - (len(self._duties) + 1) * _LONGEST_ROUND_S
        return [one for one in list(self._taken[duty.watch.freq_hz])[-2:] if one.began_s >= oldest_s]

    def _tend(self) -> None:
        """Commit, then look to the post itself. This runs after each reading and each retry."""
        recorder, now_s = self._recorder, self._diary.now.monotonic_s
        recorder.flush()
        health = self._examine()
        for sign in health_alarms.signs(health, recorder, self._limits):
            if event := self._diary.see(sign):
                self._diary.raise_alarm(event)
                recorder.flush()
        self._health = replace(health, alarms=tuple(self._diary.alarms.values()))
        if now_s >= self._inspection_s:
            self._inspection_s = now_s + _INSPECTION_S
            recorder.inspector.begin()
        if recorder.courier and now_s >= self._telling_s:
            self._telling_s = now_s + READINGS_PER_PLACE * READING_S
            recorder.courier.tell_health(health_values(self.health()))
        watchdog.feed()

    def _examine(self) -> Health:
        recorder, usage, now, sensed = self._recorder, self._recorder.usage, self._diary.now, self._sense()
        expiries = (setup.calibration_expires for setup in self._tuner.setups.values())
        return Health(
            post=self._mast.post,
            software=SOFTWARE,
            time=now.time,
            time_source=now.source,
            uptime_s=0,
            readings=self._readings,
            reading_age_s=None,
            receiver_fault=self._receiver_fault,
            gnss_fix=self._navigator.has_fix(),
            temperature_c=sensed.temperature_c,
            under_voltage=sensed.under_voltage,
            calibration_expires=min(filter(None, expiries), default=None),
            storage_fault=recorder.fault,
            waiting_writes=recorder.waiting,
            used_bytes=usage.used_bytes if usage else None,
            budget_bytes=usage.budget_bytes if usage else None,
            free_bytes=usage.free_bytes if usage else None,
            mqtt_fault=recorder.courier.fault if recorder.courier else None,
            mqtt_unsent=recorder.unsent,
            watches=tuple(duty.watch for duty in self._duties),
            alarms=(),
            recent_rounds=frozenset(one.uuid for duty in self._duties for one in self._recent(duty)),
            notes=(*(duty.note for duty in self._duties if duty.note), *self._tuner.notes),
        )
