"""What an alarm on a signal keeps: the rounds that raised it, a capture, and a snapshot for its report."""

from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from core.model.message import Message
from core.model.monitoring import SIGNAL_ALARMS, ChannelRole, Event, EventKind
from core.model.reading import Reading
from core.model.setup import READING_S
from core.model.transmitter import Transmitter
from edge.post.alarm_manager import AlarmManager
from edge.post.event_snapshot import PostSite
from edge.post.evidence import EvidenceFile, write_evidence
from edge.post.plan import ChannelTask
from edge.post.receiver_session import ReceiverSession
from edge.post.write_queue import WriteQueue
from sdr.errors import SourceError
from storage.maintenance import evidence_folder

_LONGEST_ROUND_S = 50 * READING_S
_MOST_REMEMBERED = 64  # the rounds of the longest hold time


class _PastRound(NamedTuple):
    uuid: str
    began_s: float


class SignalEvents:
    """Remembers each channel's latest rounds, and raises the alarms that a round leads to."""

    def __init__(
        self,
        site: PostSite,
        tasks: Sequence[ChannelTask],
        session: ReceiverSession,
        alarms: AlarmManager,
        queue: WriteQueue,
    ) -> None:
        self._site, self._tasks = site, tasks
        self._session, self._alarms, self._queue = session, alarms, queue
        self._rounds = defaultdict[ChannelTask, deque[_PastRound]](lambda: deque(maxlen=_MOST_REMEMBERED))

    def note_round(self, task: ChannelTask, uuid: str, began_s: float) -> None:
        self._rounds[task].append(_PastRound(uuid, began_s))

    def recent_round_uuids(self) -> frozenset[str]:
        """The rounds that still speak for their channels."""
        uuids: set[str] = set()
        for task in self._tasks:
            uuids.update(self._recent_uuids(task))
        return frozenset(uuids)

    def raise_alarm(self, event: Event, task: ChannelTask, last_reading: Reading) -> None:
        if event.kind not in SIGNAL_ALARMS:
            self._alarms.raise_alarm(event)
            return
        event, evidence = self._with_evidence(event, task, last_reading)
        now = self._alarms.now
        kept = [past.uuid for past in self._rounds[task] if now.time_at(past.began_s) >= event.start]
        cited = self._cited_rounds(task) if event.kind is EventKind.INTERFERENCE else []
        self._alarms.raise_alarm(
            replace(event, reportable=bool(cited)),
            lambda writer: writer.put_signal_alarm(event, self._site, kept, cited, evidence),
        )

    def _cited_rounds(self, task: ChannelTask) -> list[tuple[Transmitter, str]]:
        """The interferer's latest round, then that of each wanted channel, for the report."""
        stations = [(task.co_channel_interferer or task.transmitter, task)]
        for other in self._tasks:
            if other.watch.role is ChannelRole.WANTED:
                stations.append((replace(other.transmitter, mode=self._session.mode_of(other)), other))
        cited = []
        for transmitter, its_task in stations:
            uuids = self._recent_uuids(its_task)
            if uuids:
                cited.append((transmitter, uuids[-1]))
        return cited

    def _recent_uuids(self, task: ChannelTask) -> list[str]:
        """The rounds begun since the post was last on this channel but once."""
        oldest_s = self._alarms.now.monotonic_s - (len(self._tasks) + 1) * _LONGEST_ROUND_S
        return [past.uuid for past in list(self._rounds[task])[-2:] if past.began_s >= oldest_s]

    def _with_evidence(
        self, event: Event, task: ChannelTask, reading: Reading
    ) -> tuple[Event, EvidenceFile | None]:
        """Write the last reading's samples, if they were kept. If that fails, the event says why."""
        bursts, usage = self._session.bursts, self._queue.usage
        if not bursts:
            return event, None
        if usage and not usage.has_room_for_evidence:
            return _without_capture(event, Message("post.no_room_for_capture")), None
        folder, instrument = evidence_folder(self._queue.path), self._session.instrument()
        try:
            evidence = write_evidence(folder, event, instrument, task.watch.tuning, reading, bursts)
        except SourceError as error:
            return _without_capture(event, error.message), None
        return replace(event, evidence=evidence.name), evidence


def _without_capture(event: Event, cause: str) -> Event:
    return replace(event, detail=Message("post.no_capture", detail=event.detail, cause=cause))
