"""Where the map's content comes from: a running survey, a running post, or a database."""

import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Protocol

from core.method.estimators.interferer_position import locate_interferers
from core.model.campaign import Campaign
from core.model.campaign_results import AssessedZones, CampaignResults, ZoneAssessment
from core.model.fleet import PostStanding
from core.model.installation import PostSeries
from core.model.message import Message
from core.model.position import Point
from core.model.transmitter import Transmitter
from core.model.triangulation import InterfererPosition
from core.text.position_wording import refusal_note
from storage.campaigns import UNPLANNED, campaigns, count_unplanned
from storage.database import open_store
from storage.post_series import all_series
from storage.readings import Store
from web.pages.downloads import ReportSource

_MOST_ZONES = 5000
"""Places that were measured with no plan can fill a disk, and each may be a zone."""


@dataclass(frozen=True)
class Crew:
    """Where the crew stands, and where its antenna points, from true north."""

    point: Point
    heading_deg: float | None = None


class _SurveyResults(Protocol):
    @property
    def results(self) -> CampaignResults: ...


class MappedSurvey(Protocol):
    """What the map asks of a running survey."""

    def view(self) -> _SurveyResults: ...

    def crew(self) -> Crew | None: ...


@dataclass(frozen=True, eq=False)
class Scene:
    """What the map shows, apart from the crew. A source gives the same object until something changes."""

    zones: Sequence[ZoneAssessment] = ()
    transmitters: Sequence[Transmitter] = ()
    posts: Sequence[PostSeries] = ()
    notes: Sequence[str] = ()
    positions: Sequence[InterfererPosition] = ()
    """Those of the interferers that have two bearings or more."""
    standings: Mapping[str, PostStanding] = field(default_factory=dict)
    """At head office, the state of each series' post."""


class SceneSource(Protocol):
    def scene(self, campaign: str | None) -> Scene:
        """`campaign` is one of the `choices`, or None for the usual one."""

    def choices(self) -> dict[str, str]:
        """The campaigns that can be shown: each one's key, with its name."""


@dataclass
class SurveySource:
    survey: MappedSurvey
    _results: CampaignResults | None = None
    _scene: Scene = field(default_factory=Scene)

    def scene(self, campaign: str | None) -> Scene:
        results = self.survey.view().results
        if results is not self._results:
            self._scene, self._results = _scene_of(results), results
        return self._scene

    def choices(self) -> dict[str, str]:
        return {}


@dataclass
class PostSource:
    """A running post. It shows no campaign, which could take more memory than it has."""

    db: Path
    transmitters: Sequence[Transmitter]

    def scene(self, campaign: str | None) -> Scene:
        with open_store(self.db) as store:
            return Scene(transmitters=self.transmitters, posts=_standing_posts(store))

    def choices(self) -> dict[str, str]:
        return {}


class DatabaseSource:
    """One campaign, and every post. A campaign is judged again only when the database has changed."""

    def __init__(self, db: Path, reports: ReportSource, kept_s: float = 0) -> None:
        """A hub's database changes all the time, so there a scene is kept for `kept_s` in any case."""
        self._db, self._reports, self._kept_s = db, reports, kept_s
        self._lock = threading.Lock()
        self._read_for: tuple[str | None, object] | None = None
        self._kept_until_s = 0.0
        self._scene = Scene()

    def scene(self, campaign: str | None) -> Scene:
        with self._lock:
            wanted_for = campaign, _last_change(self._db)
            is_kept = (
                self._read_for and self._read_for[0] == campaign and time.monotonic() < self._kept_until_s
            )
            if wanted_for != self._read_for and not is_kept:
                reports = self._reports.for_campaign(campaign) if campaign else self._reports
                with open_store(self._db) as store, store.atomic():
                    self._scene = _scene_of(reports.results(store), _standing_posts(store))
                self._read_for, self._kept_until_s = wanted_for, time.monotonic() + self._kept_s
            return self._scene

    def choices(self) -> dict[str, str]:
        with open_store(self._db) as store, store.atomic():
            names = {str(campaign.uuid): _name_of(campaign) for campaign in campaigns(store)}
            if count_unplanned(store):
                names[UNPLANNED] = Message("map.unplanned")
        return names if len(names) > 1 else {}


def _scene_of(results: AssessedZones, posts: Sequence[PostSeries] = ()) -> Scene:
    zones = list(islice(results.zones, _MOST_ZONES + 1))
    notes = []
    if results.demo:
        notes.append(Message("map.demo"))
    if len(zones) > _MOST_ZONES:
        notes.append(Message("map.too_many_zones", limit=_MOST_ZONES))
    transmitters = list(results.subject.transmitters_by_name.values())
    positions = [position for position in locate_interferers(results) if position.has_lines_to_cross]
    notes += [refusal_note(position) for position in positions if position.refusal]
    return Scene(zones[:_MOST_ZONES], transmitters, posts, notes, positions)


def _last_change(db: Path) -> list[tuple[int, int]]:
    """The time and size of a database and of its log. An empty log comes and goes with each reader."""
    changes = []
    for path in (db, Path(f"{db.resolve()}-wal")):
        with suppress(OSError):
            if (status := path.stat()).st_size:
                changes.append((status.st_mtime_ns, status.st_size))
    return changes


def _standing_posts(store: Store) -> list[PostSeries]:
    return [series for series in all_series(store) if not series.ended]


def _name_of(campaign: Campaign) -> str:
    return campaign.name or str(campaign.uuid)[:8]
