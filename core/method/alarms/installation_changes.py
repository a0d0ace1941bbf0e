"""What has changed at a post, such that its earlier measurements may not be pooled with the next."""

from collections.abc import Iterator
from dataclasses import replace

from core.method.alarms.site import SITE_RADIUS_M
from core.method.estimators.geodesy import course, is_within
from core.model.installation import ChainCorrection, Installation
from core.model.message import Message

STATED_RADIUS_M = 1.0  # a stated position that is only written with more digits stays the same
_LEAST_CHANGE_DB = 0.005
_LABELS = ("antenna_name", "antenna_serial", "receiver_serial")
"""These only describe a thing, so stating one for the first time, or leaving it out, changes nothing."""


def installation_changes(old: Installation, new: Installation) -> list[Message]:
    """One sentence for each change, from what to what. With none, the series goes on."""
    return [*_position_changes(old, new), *_antenna_changes(old, new), *_receiver_changes(old, new)]


def continued(old: Installation, new: Installation) -> Installation:
    """What to remember of a series that goes on. Its position stays, so that small steps add up."""
    labels = {name: getattr(new, name) or getattr(old, name) for name in _LABELS}
    kept = replace(new, alt_m=old.alt_m if new.alt_m is None else new.alt_m, **labels)
    if old.by_gnss and not new.by_gnss:
        return kept  # a stated position is the more exact
    return replace(kept, lat=old.lat, lon=old.lon, by_gnss=old.by_gnss)


def _position_changes(old: Installation, new: Installation) -> Iterator[Message]:
    if old.point and new.point:
        radius_m = SITE_RADIUS_M if old.by_gnss or new.by_gnss else STATED_RADIUS_M
        if not is_within(old.point, new.point, radius_m):
            distance_m = course(old.point, new.point).distance_m
            yield Message("series.moved", old=_position_words(old), new=_position_words(new), by_m=distance_m)
    elif old.point != new.point:
        yield _change("position", _position_words(old), _position_words(new))
    if None not in (old.alt_m, new.alt_m) and old.alt_m != new.alt_m:
        yield _change("altitude", _amount(old.alt_m, "metres"), _amount(new.alt_m, "metres"))


def _antenna_changes(old: Installation, new: Installation) -> Iterator[Message]:
    yield from _label_changes(old, new, "antenna_name", "antenna_serial")
    if not old.from_round and old.height_m != new.height_m:
        yield _change("height", _amount(old.height_m, "metres"), _amount(new.height_m, "metres"))
    if not old.from_round and _direction(old.azimuth_deg) != _direction(new.azimuth_deg):
        yield _change("azimuth", _amount(old.azimuth_deg, "degrees"), _amount(new.azimuth_deg, "degrees"))
    for name, unit in (("antenna_factor", "db_per_metre"), ("cable_loss", "db")):
        before, after = getattr(old, name), getattr(new, name)
        yield from _correction_change(name, unit, before, after)
        if not old.from_round and before.table_hash != after.table_hash:
            yield _change(f"{name}_table", _table_words(before), _table_words(after))


def _receiver_changes(old: Installation, new: Installation) -> Iterator[Message]:
    yield from _label_changes(old, new, "receiver_serial")
    for name in ("receiver", "calibration"):
        if getattr(old, name) != getattr(new, name):
            yield _change(name, getattr(old, name), getattr(new, name))
    if _differ(old.full_scale_dbuv, new.full_scale_dbuv):
        yield _change(
            "full_scale", _amount(old.full_scale_dbuv, "dbuv"), _amount(new.full_scale_dbuv, "dbuv")
        )


def _label_changes(old: Installation, new: Installation, *names: str) -> Iterator[Message]:
    for name in names:
        before, after = getattr(old, name), getattr(new, name)
        if before and after and before != after:
            yield _change(name, before, after)


def _correction_change(name: str, unit: str, old: ChainCorrection, new: ChainCorrection) -> Iterator[Message]:
    """The change at the first frequency that has one."""
    new_values_db = dict(new.values_db)
    for freq_hz, old_db in old.values_db:
        new_db = new_values_db.get(freq_hz, old_db)
        if _differ(old_db, new_db):
            what = Message(f"series.{name}", freq_mhz=freq_hz / 1e6)
            yield Message("series.change", what=what, old=_amount(old_db, unit), new=_amount(new_db, unit))
            return


def _differ(old_db: float | None, new_db: float | None) -> bool:
    if old_db is None or new_db is None:
        return old_db != new_db
    return abs(new_db - old_db) >= _LEAST_CHANGE_DB


def _direction(azimuth_deg: float | None) -> float | None:
    return None if azimuth_deg is None else azimuth_deg % 360


def _change(name: str, old: str | None, new: str | None) -> Message:
    none = Message("series.none")
    return Message("series.change", what=Message(f"series.{name}"), old=old or none, new=new or none)


def _amount(value: float | None, unit: str) -> Message:
    return Message("series.not_stated") if value is None else Message(f"series.{unit}", value=value)


def _table_words(correction: ChainCorrection) -> Message | None:
    if correction.table_hash is None:
        return None
    return Message("series.table", name=correction.table, hash=correction.table_hash[:8])


def _position_words(installation: Installation) -> Message:
    if installation.point is None:
        return Message("series.not_known")
    return Message("series.point", lat=installation.lat, lon=installation.lon)
