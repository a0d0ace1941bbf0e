"""The demo's post. A thread writes its month of history, and then runs it in real time."""

import threading
import time
from contextlib import nullcontext
from datetime import UTC, datetime
from pathlib import Path

from core.model.channel import Channel
from core.model.position import stated_location
from core.model.setup import READING_S
from core.model.transmitter import Transmitter
from edge.config.settings import Settings
from edge.config.tables import TransmitterSettings
from edge.demo import equipment
from edge.demo.instrument import SignalAtAntenna, SimulatedInstrument
from edge.demo.month import POST_POINT, Month
from edge.demo.post_history import HistoryWriter
from edge.demo.scene import ALTITUDE_M, DISTANT, TOWN, bearing_deg
from edge.instrument.navigation import Navigator
from edge.post.event_snapshot import PostSite
from edge.post.loop import Post
from edge.post.plan import channels_of, task_on
from edge.post.receiver_session import ReceiverSession
from edge.post.write_queue import WriteQueue
from sdr.clock import Clock
from sensors.board import BoardHealth

_SITE = PostSite("Demo post", equipment.HEIGHT_M, round(bearing_deg(DISTANT, POST_POINT)))
_BOARD = BoardHealth(temperature_c=48.0, under_voltage=False)


class _CatchingUpClock(Clock):
    """Starts in the past, and runs only while something sleeps. A sleep takes no time until the present."""

    def __init__(self, start_s: float) -> None:
        self.time_s = start_s

    def monotonic_s(self) -> float:
        return self.time_s

    def sleep(self, seconds: float) -> None:
        self.time_s += seconds
        if (ahead_s := self.time_s - time.time()) > 0:
            time.sleep(min(ahead_s, seconds))

    def now(self) -> tuple[datetime, str]:
        return datetime.fromtimestamp(self.time_s, UTC), "replay"


class DemoPost:
    """A real `post` on simulated air. Its pages are worth showing once it `is_ready`."""

    def __init__(self, db: Path) -> None:
        self._month = month = Month(time.time())
        self._clock = clock = _CatchingUpClock(month.live_from_s)
        self._cycle_times_s = list(month.cycle_times_s())
        self._cycles_done = 0
        self._is_stopping = False
        settings = _settings()
        tasks = [task_on(channel, settings) for channel in channels_of(settings)]
        location = stated_location((*POST_POINT, ALTITUDE_M))
        navigator = Navigator(stated=location, board=clock, is_synchronised=lambda: True)
        instrument = SimulatedInstrument(self._air, clock, READING_S)
        session = ReceiverSession(lambda: nullcontext(instrument), settings, tasks, navigator)
        session.instrument()
        watches, budget_bytes = [task.watch for task in tasks], 1e6 * settings.storage.budget_mb
        self._queue = queue = WriteQueue(db, _SITE.post, watches, budget_bytes, None, settings.device_key())
        queue.start()
        # The post is started before its history is written, or it would take that for an earlier run's.
        self.post = Post(_SITE, tasks, settings.alarms, session, navigator, queue, lambda: _BOARD)
        clock.time_s = month.start_s
        self._history = HistoryWriter(_SITE, settings.alarms, session, navigator, queue)
        self._thread = threading.Thread(target=self._run, daemon=True)

    @property
    def share_written(self) -> float:
        """How much of the history is there, from 0 to 1."""
        return self._cycles_done / len(self._cycle_times_s)

    @property
    def is_ready(self) -> bool:
        return self._clock.time_s > self._month.present_s + READING_S

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._is_stopping = True
        self.post.stop()
        if self._thread.is_alive():
            self._thread.join()
        self.post.close()
        self._queue.close()

    def _air(self, channel: Channel) -> SignalAtAntenna:
        return self._month.arrival(channel, self._clock.time_s)

    def _run(self) -> None:
        outage_start_s, outage_end_s = self._month.outage_s
        for time_s in self._cycle_times_s:
            if self._is_stopping:
                return
            if self._clock.time_s < outage_end_s <= time_s:
                self._clock.time_s = max(self._clock.time_s, outage_start_s)
                self._history.lose_receiver(outage_end_s - self._clock.time_s)
            self._clock.time_s = time_s
            self._history.take_cycle()
            self._cycles_done += 1
        self._clock.time_s = self._month.live_from_s
        self.post.run()


def _settings() -> Settings:
    return equipment.demo_settings().updated(transmitters=[_declared(TOWN), _declared(DISTANT)])


def _declared(transmitter: Transmitter) -> TransmitterSettings:
    keys = ("name", "role", "channel", "mode", "lat", "lon", "erp_w", "polarisation")
    return TransmitterSettings.model_validate({key: getattr(transmitter, key) for key in keys})
