"""Keeps the measurements of one installation apart from those of the next."""

from dataclasses import replace

from core.method.alarms.installation_changes import installation_changes
from core.method.alarms.site import SiteNews, SiteTracker
from core.model.flags import Flag, in_stored_order
from core.model.installation import Installation
from core.model.message import Message
from core.model.position import Location
from core.model.reading import Reading
from edge.instrument.navigation import Navigator
from edge.post.alarm_manager import AlarmManager
from edge.post.event_snapshot import PostSite
from edge.post.receiver_session import ReceiverSession
from edge.post.round_writer import SeenInstallation
from edge.post.write_queue import WriteQueue


class SeriesKeeper:
    """Tells the writer what the post is installed with, which begins a new series if that has changed.

    A series changes only between rounds, so the round that is open must end when `is_change_due`.
    """

    def __init__(
        self,
        site: PostSite,
        session: ReceiverSession,
        navigator: Navigator,
        alarms: AlarmManager,
        queue: WriteQueue,
    ) -> None:
        self.is_change_due = False
        self._site, self._session, self._navigator = site, session, navigator
        self._alarms, self._queue = alarms, queue
        self._is_unread = not queue.is_open
        self._stored = queue.stored_installation()
        self._equipment: Installation | None = None
        self._is_told = False  # the writer has been given this run's installation
        self._tracker: SiteTracker | None = None
        self._last_reading_s = navigator.monotonic_s()  # the last that belongs to the series

    @property
    def in_doubt(self) -> bool:
        """Whether what is measured now may not belong to the series."""
        return self.is_change_due or bool(self._tracker and self._tracker.in_doubt)

    @property
    def notes(self) -> list[Message]:
        return [Message("series.position_in_doubt")] if self.in_doubt else []

    def before_round(self) -> bool:
        """Begin a new series if one is due, and say whether it was. The receiver must be open."""
        if not self._equipment:
            self._start()
        if not self.is_change_due:
            return False
        if self._changes():
            self._alarms.end_with_series(self._last_reading_s)
        self._tell_writer()
        self.is_change_due = False
        return True

    def checked(self, reading: Reading) -> Reading:
        """Follow a reading's fix. The reading is flagged if it may not belong to the series."""
        if self._tracker:
            self._follow(self._tracker, _fix_of(reading))
        if not self.in_doubt:
            self._last_reading_s = self._navigator.monotonic_s()
            return reading
        flags = in_stored_order({*reading.flags, Flag.OFF_SITE})
        return replace(reading, flags=flags, e_norm_dbuvm=None)  # only a valid reading is normalised

    def _start(self) -> None:
        stored = self._stored
        self._equipment = self._session.installation(stored.frequencies_hz if stored else [])
        if self._navigator.has_fix() is None:
            self.is_change_due = True
            return
        is_new = not stored and not self._is_unread
        site, now_s = stored.point if stored else None, self._navigator.monotonic_s()
        self._tracker = SiteTracker(site, now_s, is_new=is_new, is_unread=self._is_unread)
        self._follow(self._tracker, self._navigator.location())

    def _follow(self, tracker: SiteTracker, fix: Location | None) -> None:
        news = tracker.observe(fix, self._navigator.monotonic_s())
        if news is SiteNews.MOVED:
            self.is_change_due = True
        elif news is SiteNews.LOCATED and (site := tracker.site):
            self._stored = self._present()
            self._queue.submit(lambda writer: writer.locate(site))
        elif not self._is_told and not tracker.in_doubt:
            if self._changes():
                self.is_change_due = True
            else:
                self._tell_writer()

    def _changes(self) -> bool:
        return bool(self._stored and installation_changes(self._stored, self._present()))

    def _tell_writer(self) -> None:
        present, now = self._present(), self._alarms.now
        seen = SeenInstallation(present, now.time, now.source)
        self._queue.submit(lambda writer: writer.install(seen))
        self._stored, self._is_told = present, True

    def _present(self) -> Installation:
        assert self._equipment
        present = replace(self._equipment, height_m=self._site.height_m, azimuth_deg=self._site.azimuth_deg)
        if self._tracker:
            lat, lon = self._tracker.site or (None, None)
            return replace(present, lat=lat, lon=lon, by_gnss=True)
        if stated := self._navigator.location():
            return replace(present, lat=stated.lat, lon=stated.lon, alt_m=stated.alt_m)
        return present


def _fix_of(reading: Reading) -> Location | None:
    if not reading.point:
        return None
    return Location(*reading.point, reading.fix or "", hdop=reading.hdop)
