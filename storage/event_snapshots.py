"""An interference event as a campaign of one place, which its report is written and verified from."""

import json
from collections.abc import Iterator
from dataclasses import asdict, replace

from core.model.campaign import Campaign, EventStatistics, PlannedZone, Visit
from core.model.results import Coverage, Place, PlaceResult
from core.model.signal import foreign_dbuvm
from core.model.transmitter import Transmitter
from storage import rows
from storage.readings import Store


def grounds_of(campaign: Campaign) -> rows.Row:
    """As the event's row keeps it. A place goes by its UUID, which a merge preserves."""
    return {
        "transmitters": [asdict(one) for one in campaign.transmitters],
        "sites": [asdict(one) for one in campaign.sites],
        "visits": [
            asdict(replace(one, place=None)) | {"place": one.place and one.place.uuid}
            for one in campaign.visits
        ],
        "notices": [asdict(one) for one in campaign.notices],
    }


def event_campaign(store: Store, uuid: str) -> Campaign | None:
    """None unless the event with this UUID has grounds for a report."""
    found = store.db.execute("SELECT grounds FROM events WHERE uuid = ? AND grounds NOT NULL", [uuid])
    if not (row := found.fetchone()):
        return None
    stored = json.loads(row[0])
    transmitters = tuple(Transmitter(**one) for one in stored["transmitters"])
    interferers = {one.name for one in transmitters if one.interferer}

    def visit(values: rows.Row) -> Visit:
        place = store.place(values["place"])
        if place and values["transmitter"] in interferers and not place.setup.interferer:
            place = _of_the_others(place)
        return replace(Visit(**values), place=place)

    return Campaign(
        uuid=uuid,
        transmitters=transmitters,
        sites=tuple(PlannedZone(**one | {"outline": ()}) for one in stored["sites"]),
        visits=tuple(map(visit, stored["visits"])),
        notices=tuple(EventStatistics(**one | {"bounds": tuple(one["bounds"])}) for one in stored["notices"]),
    )


def event_campaigns(store: Store) -> Iterator[Campaign]:
    """Each event as it stood at each of its notices."""
    for (uuid,) in store.db.execute("SELECT uuid FROM events WHERE grounds NOT NULL").fetchall():
        if whole := event_campaign(store, uuid):
            yield from (replace(whole, notices=whole.notices[: n + 1]) for n in range(len(whole.notices)))


def _of_the_others(place: Place) -> Place:
    """A wanted channel's round, as a measurement of the other stations that were separated in it."""
    signals = place.result.signals or ()
    result = PlaceResult(
        verdict=Coverage.UNDECIDED,
        reason="",
        complete=place.result.complete,
        valid_readings=place.result.valid_readings,
        e_dbuvm=foreign_dbuvm(signals),
        signals=tuple(replace(one, own=not one.own) for one in signals),
    )
    return replace(place, setup=replace(place.setup, interferer=True, emed_dbuvm=None), result=result)
