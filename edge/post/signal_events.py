"""What an alarm on a signal keeps: the rounds that raised it, a capture, and a snapshot for its report."""

from collections import deque
from dataclasses import replace

from core.model.health import round_speaks_for_s
from core.model.message import Message
from core.model.monitoring import SIGNAL_ALARMS, ChannelRole, Event, EventKind
from core.model.reading import Reading
from core.model.transmitter import Transmitter
from edge.post.alarm_manager import AlarmManager
from edge.post.event_snapshot import PostSite
from edge.post.evidence import EvidenceFile, write_evidence
from edge.post.plan import ChannelTask
from edge.post.receiver_session import ReceiverSession
from edge.post.write_queue import WriteQueue
from sdr.errors import SourceError
from storage.maintenance import evidence_folder

_MOST_REMEMBERED = 64  # the rounds of the longest hold time


class SignalEvents:
    """Remembers each channel's latest rounds, and raises the alarms that a round leads to."""

    def __init__(
        self, site: PostSite, session: ReceiverSession, alarms: AlarmManager, queue: WriteQueue
    ) -> None:
        self._site, self._session, self._alarms, self._queue = site, session, alarms, queue
        self._rounds = {task: deque[tuple[str, float]](maxlen=_MOST_REMEMBERED) for task in session.tasks}

    def note_round(self, task: ChannelTask, uuid: str, began_s: float) -> None:
        self._rounds[task].append((uuid, began_s))

    def forget_rounds(self) -> None:
        """A new series has begun, so no earlier round speaks for its channel or may be cited."""
        for rounds in self._rounds.values():
            rounds.clear()

    def recent_round_uuids(self) -> frozenset[str]:
        """The rounds that still speak for their channels."""
        return frozenset(uuid for task in self._session.tasks for uuid in self._recent_uuids(task))

    def raise_alarm(self, event: Event, task: ChannelTask, last_reading: Reading) -> None:
        if event.kind not in SIGNAL_ALARMS:
            self._alarms.raise_alarm(event)
            return
        event, evidence = self._with_evidence(event, task, last_reading)
        now = self._alarms.now
        kept = [uuid for uuid, began_s in self._rounds[task] if now.time_at(began_s) >= event.start]
        cited = self._cited_rounds(task) if event.kind is EventKind.INTERFERENCE else []
        self._alarms.raise_alarm(
            replace(event, reportable=bool(cited)),
            lambda writer: writer.put_signal_alarm(event, self._site, kept, cited, evidence),
        )

    def _cited_rounds(self, task: ChannelTask) -> list[tuple[Transmitter, str]]:
        """The interferer's latest round, then that of each wanted channel, for the report."""
        stations = [(task.co_channel_interferer or task.transmitter, task)]
        for other in self._session.tasks:
            if other.watch.role is ChannelRole.WANTED:
                stations.append((replace(other.transmitter, mode=self._session.mode_of(other)), other))
        cited = []
        for transmitter, its_task in stations:
            if uuids := self._recent_uuids(its_task):
                cited.append((transmitter, uuids[-1]))
        return cited

    def _recent_uuids(self, task: ChannelTask) -> list[str]:
        """The rounds begun since the post was last on this channel but once."""
        oldest_s = self._alarms.now.monotonic_s - round_speaks_for_s(len(self._session.tasks))
        return [uuid for uuid, began_s in list(self._rounds[task])[-2:] if began_s >= oldest_s]

    def _with_evidence(
        self, event: Event, task: ChannelTask, reading: Reading
    ) -> tuple[Event, EvidenceFile | None]:
        """Write the last reading's samples, if they were kept. If that fails, the event says why."""
        if not self._session.bursts:
            return event, None
        usage, folder = self._queue.usage, evidence_folder(self._queue.path)
        try:
            if usage and not usage.has_room_for_evidence:
                raise SourceError(Message("post.no_room_for_capture"))
            evidence = write_evidence(folder, event, self._session, task.watch.tuning, reading)
        except SourceError as error:
            return replace(event, detail=Message("post.no_capture", detail=event.detail, cause=error)), None
        return replace(event, evidence=evidence.name), evidence
