"""The grounds of an interference event's report, fixed when the alarm is raised and when it ends."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from core.method.estimators.geodesy import course, turn_deg
from core.method.rcc.azimuth import is_anomalous
from core.method.rcc.series import with_median_position
from core.model.campaign import Campaign, EventStatistics, PlannedZone, Visit
from core.model.monitoring import Event
from core.model.percentiles import DAY_S, Summary
from core.model.times import time_after
from core.model.transmitter import Transmitter
from edge.post.evidence import EvidenceFile
from storage import history
from storage.event_snapshots import event_campaign, grounds_of
from storage.readings import Store
from storage.rows import Row


@dataclass(frozen=True)
class PostSite:
    """A post's name, and how its antenna was installed."""

    post: str
    height_m: float | None = None
    azimuth_deg: float | None = None


def raised(
    store: Store,
    event: Event,
    mast: PostSite,
    rounds: Sequence[tuple[Transmitter, str]],
    evidence: EvidenceFile | None,
) -> Row | None:
    """`rounds` gives the UUID of the interferer's latest round, then those of the wanted channels."""
    visits = [visit for pair in rounds if (visit := _visit(store, mast, *pair))]
    if not visits or visits[0].transmitter != rounds[0][0].name or not visits[0].place:
        return None
    last = store.readings(visits[0].place.id, last=1)[0]
    now = time_after(last.time, last.duration_s)
    campaign = Campaign(
        transmitters=tuple(transmitter for transmitter, _ in rounds),
        sites=(PlannedZone(name=mast.post, lat=visits[0].lat, lon=visits[0].lon),),
        visits=tuple(replace(visit, serial=serial) for serial, visit in enumerate(visits, 1)),
    )
    notice = _notice(store, campaign, event, time_after(now, -DAY_S), now)
    if evidence:
        notice = replace(notice, evidence=evidence.name, evidence_sha256=evidence.sha256)
    return grounds_of(replace(campaign, notices=(notice,)))


def ended(store: Store, event: Event) -> Row | None:
    if not (campaign := event_campaign(store, event.uuid)) or not event.end:
        return None
    notice = _notice(store, campaign, event, event.start, event.end)
    return grounds_of(replace(campaign, notices=(*campaign.notices, notice)))


def _visit(store: Store, mast: PostSite, transmitter: Transmitter, uuid: str) -> Visit | None:
    if not (place := store.place(uuid)) or not (readings := store.readings(place.id)):
        return None
    visit = Visit(
        serial=0,
        zone=mast.post,
        label="1",
        transmitter=transmitter.name,
        time=readings[0].time,
        height_m=mast.height_m,
        place=place,
    )
    visit = with_median_position(visit, readings)
    return replace(visit, azimuth_deg=mast.azimuth_deg) if _is_aimed_at(transmitter, visit, mast) else visit


def _is_aimed_at(transmitter: Transmitter, visit: Visit, mast: PostSite) -> bool:
    """A fixed antenna's azimuth says nothing of a signal that comes from elsewhere."""
    if mast.azimuth_deg is None or not (visit.point and transmitter.point):
        return False
    return not is_anomalous(turn_deg(course(visit.point, transmitter.point)[1], mast.azimuth_deg))


def _notice(store: Store, campaign: Campaign, event: Event, since: str, until: str) -> EventStatistics:
    place = campaign.visits[0].place
    (interferer,) = history.rounds_where(store, "id = ?", [place and place.id])
    # On a wanted channel, the summaries are the wanted station's.
    is_summarised = interferer.setup.interferer
    figures = (
        history.figures(store, interferer.watch_id, since, until)
        if is_summarised
        else Summary.total([]).figures()
    )
    return EventStatistics(
        ended=bool(event.end),
        time=until,
        time_source=event.time_source,
        since=since,
        readings=figures.valid + figures.overloaded,
        e1_dbuvm=figures.e1_dbuvm,
        e10_dbuvm=figures.e10_dbuvm,
        e50_dbuvm=figures.e50_dbuvm,
        bounds=figures.upper_bounds,
        start=event.start,
        cause=event.cause,
    )
