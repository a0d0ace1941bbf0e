"""Taking the snapshot for an interference event's report, when the alarm is raised and when it ends."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from core.method.estimators.geodesy import course, turn_deg
from core.method.rcc.azimuth import is_anomalous
from core.method.rcc.series import with_median_position
from core.model.campaign import PlannedZone, Visit
from core.model.event_snapshot import EventSnapshot, EventStatistics
from core.model.flags import Flag
from core.model.monitoring import Event
from core.model.percentiles import DAY_S, Summary
from core.model.times import time_after
from core.model.transmitter import Transmitter
from edge.post.evidence import EvidenceFile
from storage import history
from storage.event_snapshots import read_snapshot
from storage.post_series import series_of_watch
from storage.readings import Store


@dataclass(frozen=True)
class PostSite:
    """A post's name, and how its antenna was installed."""

    post: str
    height_m: float | None = None
    azimuth_deg: float | None = None


def at_alarm(
    store: Store,
    event: Event,
    site: PostSite,
    rounds: Sequence[tuple[Transmitter, str]],
    evidence: EvidenceFile | None,
) -> EventSnapshot | None:
    """The snapshot at the alarm. None if the database lacks the interferer's round.

    `rounds` gives the UUID of the interferer's latest round, then those of the wanted channels.
    """
    visits = [_visit(store, site, transmitter, uuid) for transmitter, uuid in rounds]
    interferer = visits[0] if visits else None
    if not interferer or not interferer.place:
        return None
    (last,) = store.readings(interferer.place.id, last=1)
    now = time_after(last.time, last.duration_s)
    statistics = _statistics(store, interferer, event, time_after(now, -DAY_S), now)
    statistics = replace(statistics, antenna_azimuth_deg=site.azimuth_deg)
    if evidence:
        statistics = replace(statistics, evidence=evidence.name, evidence_sha256=evidence.sha256)
    return EventSnapshot(
        uuid=event.uuid,
        site=PlannedZone(name=site.post, lat=interferer.lat, lon=interferer.lon),
        transmitters=tuple(transmitter for transmitter, _ in rounds),
        visits=tuple(replace(visit, serial=serial) for serial, visit in enumerate(filter(None, visits), 1)),
        statistics=(statistics,),
    )


def at_end(store: Store, event: Event) -> EventSnapshot | None:
    """The stored snapshot of an event that has ended, with the statistics of the whole event added."""
    snapshot = read_snapshot(store, event.uuid)
    if not snapshot or not event.end:
        return None
    statistics = _statistics(store, snapshot.visits[0], event, event.start, event.end)
    return replace(snapshot, statistics=(*snapshot.statistics, statistics))


def _visit(store: Store, site: PostSite, transmitter: Transmitter, round_uuid: str) -> Visit | None:
    place = store.place(round_uuid)
    readings = store.readings(place.id) if place else []
    if not readings:
        return None
    visit = Visit(serial=0, zone=site.post, label="1", transmitter=transmitter.name, place=place)
    at_site = [reading for reading in readings if Flag.OFF_SITE not in reading.flags]
    visit = with_median_position(replace(visit, time=readings[0].time, height_m=site.height_m), at_site)
    if site.azimuth_deg is None or not (visit.point and transmitter.point):
        return visit
    _, bearing_deg = course(visit.point, transmitter.point)
    if is_anomalous(turn_deg(bearing_deg, site.azimuth_deg)):
        return visit  # the fixed antenna points elsewhere, so its azimuth says nothing of the signal
    return replace(visit, azimuth_deg=site.azimuth_deg)


def _statistics(store: Store, interferer: Visit, event: Event, since: str, until: str) -> EventStatistics:
    assert interferer.place
    stored = history.find_round(store, interferer.place.uuid)
    series = series_of_watch(store, stored.watch_id) if stored else None
    if series and series.started and not event.end and since < series.started <= until:
        since = series.started
    if stored and stored.setup.interferer:
        percentiles = history.percentiles(store, stored.watch_id, since, until)
    else:  # on a wanted channel, the summaries are the wanted station's
        percentiles = Summary.total([]).percentiles()
    return EventStatistics(
        ended=bool(event.end),
        time=until,
        time_source=event.time_source,
        since=since,
        readings=percentiles.valid + percentiles.overloaded,
        e1_dbuvm=percentiles.e1_dbuvm,
        e10_dbuvm=percentiles.e10_dbuvm,
        e50_dbuvm=percentiles.e50_dbuvm,
        bounds=percentiles.upper_bounds,
        start=event.start,
        cause=event.cause,
        unchanged_since=series.unchanged_since if series else None,
    )
