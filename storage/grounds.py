"""An interference event as a campaign of one place, which its report is written and verified from."""

import json
from collections.abc import Iterator
from dataclasses import asdict, replace

from storage import rows
from storage.campaign import Campaign, Notice, Site, Transmitter, Visit
from storage.store import Store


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
    return Campaign(
        uuid=uuid,
        transmitters=tuple(Transmitter(**one) for one in stored["transmitters"]),
        sites=tuple(Site(**one | {"outline": ()}) for one in stored["sites"]),
        visits=tuple(Visit(**one | {"place": store.place(one["place"])}) for one in stored["visits"]),
        notices=tuple(Notice(**one | {"bounds": tuple(one["bounds"])}) for one in stored["notices"]),
    )


def event_campaigns(store: Store) -> Iterator[Campaign]:
    """Each event as it stood at each of its notices."""
    for (uuid,) in store.db.execute("SELECT uuid FROM events WHERE grounds NOT NULL").fetchall():
        if whole := event_campaign(store, uuid):
            yield from (replace(whole, notices=whole.notices[: n + 1]) for n in range(len(whole.notices)))
