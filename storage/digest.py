"""The rows behind a report, in the one form whose SHA-256 the report states.

Signed reports must keep verifying, so this form is fixed: a field that is added to one of these records
later must be None in older rows, which leaves it out.
"""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

from core.model.campaign import Campaign
from core.model.reading import Envelope
from storage import rows
from storage.readings import Store


def sha256(store: Store, campaign: Campaign) -> str:
    digest = hashlib.sha256()
    for line in lines(store, campaign):
        digest.update(line.encode())
    return digest.hexdigest()


def lines(store: Store, campaign: Campaign) -> Iterator[str]:
    """JSON Lines. They hold no row id, so a copy in another database gives the same."""
    if campaign.uuid:
        yield _line("campaign", {"uuid": campaign.uuid, "name": campaign.name})
        yield from (_line("transmitter", _columns(one)) for one in campaign.transmitters)
        yield from (_line("site", _columns(one)) for one in campaign.sites)
        yield from (_line("ruling", _columns(one)) for one in campaign.rulings)
        yield from (_line("notice", _columns(one)) for one in campaign.notices)
    setups: list[rows.Row] = []
    for visit in campaign.visits:
        if campaign.uuid:
            yield _line("visit", _columns(visit) | {"place": None})
        if place := visit.place:
            setup = rows.packed(_columns(place.setup))
            if setup not in setups:
                setups.append(setup)
                yield _line("setup", _columns(place.setup))
            origin = {"uuid": place.uuid, "zone": visit.zone, "source": place.source, "fault": place.fault}
            yield _line("place", origin | {"setup": setups.index(setup) + 1} | _columns(place.result))
            yield from (_line("reading", _columns(reading)) for reading in store.readings(place.id))


def _columns(record: Any) -> dict[str, Any]:
    return {field.name: getattr(record, field.name) for field in fields(record)}


def _line(kind: str, columns: dict[str, Any]) -> str:
    return (
        json.dumps(
            {kind: _known(rows.packed(columns))}, sort_keys=True, separators=(",", ":"), default=_nested
        )
        + "\n"
    )


def _known(columns: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in columns.items() if value is not None}


def _nested(record: Any) -> Any:
    return [record.step_hz, record.packed.hex()] if isinstance(record, Envelope) else _known(_columns(record))
