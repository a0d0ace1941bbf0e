"""Head office's map, on which each post has the colour of its state."""

import threading
from dataclasses import replace

from storage.database import open_store
from storage.fleet import posts_by_series
from web.pages.fleet import FleetSource
from web.pages.map.sources import DatabaseSource, Scene


class HeadOfficeSource:
    """A database's scene, with the state of each post. It leaves out those whose database was replaced."""

    def __init__(self, database: DatabaseSource, fleet: FleetSource) -> None:
        self._database, self._fleet = database, fleet
        self._lock = threading.Lock()
        self._made_of: object = None
        self._scene = Scene()

    def scene(self, campaign: str | None) -> Scene:
        stored = self._database.scene(campaign)
        if not self._fleet.is_head_office():
            return stored
        standings = {standing.post.uuid: standing for standing in self._fleet.recent().posts}
        with self._lock:
            made_of = stored, {uuid: (each.state, each.alarms) for uuid, each in standings.items()}
            if made_of != self._made_of:
                with open_store(self._fleet.db) as store:
                    post_uuids = posts_by_series(store)
                by_series = {
                    series: standings[post] for series, post in post_uuids.items() if post in standings
                }
                posts = [series for series in stored.posts if series.uuid in by_series]
                self._scene, self._made_of = replace(stored, posts=posts, standings=by_series), made_of
            return self._scene

    def choices(self) -> dict[str, str]:
        return self._database.choices()
