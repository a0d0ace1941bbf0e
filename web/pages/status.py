"""Everything that the page shows, read at one moment."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from core.model.flags import Flag
from core.model.reading import Reading
from core.model.results import Place, Zone
from storage.database import open_store
from storage.inspections import holds_inspections
from web.exports.json_values import json_value

_READINGS_SHOWN = 150


@dataclass(frozen=True)
class Status:
    """The latest place with its last readings, and every zone."""

    demo: bool
    has_posts: bool
    has_inspections: bool
    place: Place | None
    readings: list[Reading]
    flag_counts: dict[Flag, int]
    zones: list[Zone]

    @property
    def envelope_unit(self) -> str:
        return "dBµV" if self.place and self.place.setup.full_scale_dbuv is not None else "dBFS"

    def as_json(self) -> dict[str, Any]:
        envelope = self.readings[-1].envelope if self.readings else None
        document = {
            "demo": self.demo,
            "place": self.place and _flattened(self.place),
            "readings": self.readings,
            "flags": [
                {"flag": flag, "readings": n, "meaning": flag.meaning} for flag, n in self.flag_counts.items()
            ],
            "envelope": envelope
            and {
                "unit": self.envelope_unit,
                "offsets_hz": envelope.offsets_hz,
                "levels_db": envelope.levels_db,
            },
            "zones": [_flattened(zone) for zone in self.zones],
        }
        return {key: json_value(value) for key, value in document.items()}


def read_status(db: Path) -> Status:
    with open_store(db) as store, store.atomic():
        place = store.latest_place()
        return Status(
            demo=store.holds(demo=True),
            has_posts=store.holds_posts(),
            has_inspections=holds_inspections(store),
            place=place,
            readings=store.readings(place.id, last=_READINGS_SHOWN) if place else [],
            flag_counts=store.flag_counts(place.id) if place else {},
            zones=store.zones(),
        )


def _flattened(record: Place | Zone) -> dict[str, Any]:
    fields: dict[str, Any] = json_value(record)
    result: dict[str, Any] = fields.pop("result")
    return fields | result
