"""Merging posts' series and channels. These change in place, so of two copies the later must hold."""

from functools import cache, partial

from core.model.installation import Installation
from core.model.message import Message
from storage import history, outbox, rows
from storage.database import StorageError
from storage.post_series import ENDED, installation_from_rounds, pack_installation, revision_of
from storage.readings import Store
from storage.row_copier import RowCopier, rows_of, without
from storage.rows import Row
from storage.senders import Senders
from storage.signatures import Unsigned, is_unsigned

_POST_UUID = "coalesce(first_uuid, uuid)"
_SERIES_OF_POST = "(SELECT id FROM posts WHERE uuid = ?1 OR first_uuid = ?1)"


def merge_series(copier: RowCopier) -> None:
    """It must come before the rounds and events, from which it tells which copy is the later."""
    for series in rows_of(copier.source, "posts"):
        _copy_series(copier, series)
    heard = f"SELECT {_POST_UUID} FROM posts WHERE heard"
    copier.target.db.execute(
        f"UPDATE posts SET heard = true WHERE heard IS NULL AND {_POST_UUID} IN ({heard})"
    )
    if name := rows.scalar(copier.target.db, "SELECT name FROM posts WHERE own AND heard"):
        source, target = copier.source.path, copier.target.path
        raise StorageError(Message("merge.hub_into_post", source=source, target=target, name=name))
    is_behind = cache(partial(_source_is_behind, copier))
    sql = f"SELECT *, {_POST_UUID} AS post_uuid, {ENDED} AS ended FROM posts"
    for series in rows.query(copier.source.db, sql):
        is_later = series["ended"] is not None or not is_behind(series["post_uuid"])
        if series["installation"] is None and not series["heard"]:
            _locate_by_rounds(copier, series["id"], is_later=is_later)
        for watch in rows_of(copier.source, "watches", "post_id = ?", series["id"]):
            _copy_watch(copier, watch, is_later=is_later)
    _settle_messages(copier)


def _copy_series(copier: RowCopier, series: Row) -> None:
    """The later copy holds, with its signature. A post's own holds over what a hub made of its messages."""
    target_id = copier.target_id("post_id", series["id"])
    (known,) = rows.select(copier.target.db, "posts", id=target_id)
    if _rank(series) > _rank(known):
        rows.update(copier.target.db, "posts", without(series, "own", "heard"), id=target_id)
    if series["heard"]:
        rows.update(copier.target.db, "posts", {"heard": True}, id=target_id)


def _rank(series: Row) -> tuple[int, bool, bool]:
    return revision_of(series), series["installation"] is not None, series["signature"] != Unsigned.RECEIVED


def _locate_by_rounds(copier: RowCopier, series_id: int, *, is_later: bool) -> None:
    """A release before 0.5.0 kept a post's position only in its readings, and signed nothing."""
    (known,) = rows.select(copier.target.db, "posts", id=copier.target_id("post_id", series_id))
    if (
        known["own"]
        or not is_unsigned(known)
        or revision_of(known)
        or (known["installation"] and not is_later)
    ):
        return
    found = installation_from_rounds(copier.source, series_id)
    if found and (site := found[0].point):
        # With no time since when it holds, because that release did not see a post being moved.
        packed = pack_installation(
            Installation(lat=site.lat, lon=site.lon, from_round=True), None, revision=0
        )
        rows.update(copier.target.db, "posts", {"installation": packed}, id=known["id"])


def _copy_watch(copier: RowCopier, watch: Row, *, is_later: bool) -> None:
    _correct_width(copier, watch)
    (known,) = rows.select(copier.target.db, "watches", id=copier.target_id("watch_id", watch["id"]))
    agrees = (known["role"], known["active"]) == (watch["role"], watch["active"])
    if watch["signature"] == Unsigned.RECEIVED:
        is_taken = is_later and not agrees
    elif is_later or known["signature"] != Unsigned.RECEIVED:
        is_taken = is_later
    else:  # a post before 0.7.0 tells a hub neither its transmitters nor that it has dropped a channel
        is_dropped = not watch["active"] and _source_has_latest_round(copier, known["id"])
        is_taken = agrees or is_dropped
    if is_taken:
        copier.copy("watches", watch, ["post_id", "freq_hz", "width_hz"])


def _correct_width(copier: RowCopier, watch: Row) -> None:
    """A hub has to guess the width of a channel that a post before 0.7.0 watches."""
    stored = rows.select(copier.source.db, "watches", post_id=watch["post_id"], freq_hz=watch["freq_hz"])
    on_frequency = {"post_id": copier.target_id("post_id", watch["post_id"]), "freq_hz": watch["freq_hz"]}
    known = list(rows.select(copier.target.db, "watches", **on_frequency))
    if len(list(stored)) == 1 and [row["signature"] for row in known] == [Unsigned.RECEIVED]:
        rows.update(copier.target.db, "watches", {"width_hz": watch["width_hz"]}, **on_frequency)


def _source_has_latest_round(copier: RowCopier, target_watch_id: int) -> bool:
    latest = history.rounds(copier.target, target_watch_id, 1)
    return all(history.find_round(copier.source, round_.uuid) for round_ in latest)


def _source_is_behind(copier: RowCopier, post_uuid: str) -> bool:
    """Whether the target knows of a later moment of the post. Times decide last, since a clock may step."""
    in_source, in_target = _latest_round(copier.source, post_uuid), _latest_round(copier.target, post_uuid)
    if in_source == in_target:  # the channels change at a start, which ends a gap
        return _events_told(copier.source, post_uuid) < _events_told(copier.target, post_uuid)
    if in_target is None or history.find_round(copier.source, in_target["uuid"]):
        return False
    if in_source is None or history.find_round(copier.target, in_source["uuid"]):
        return True
    return bool(in_source["time"] < in_target["time"])


def _latest_round(store: Store, post_uuid: str) -> Row | None:
    sql = f"""
        SELECT places.uuid, places.time FROM watches JOIN posts ON posts.id = post_id
        JOIN places ON places.id = iif(
            heard,
            (SELECT id FROM places WHERE watch_id = watches.id ORDER BY time DESC LIMIT 1),
            (SELECT max(id) FROM places WHERE watch_id = watches.id))
        WHERE post_id IN {_SERIES_OF_POST} ORDER BY iif(heard, places.time, places.id) DESC LIMIT 1"""
    return next(rows.query(store.db, sql, post_uuid), None)


def _events_told(store: Store, post_uuid: str) -> int:
    """How many of the post's events have begun, and how many have ended."""
    sql = f"SELECT count(*) + count(end) FROM events WHERE post_id IN {_SERIES_OF_POST}"
    return int(rows.scalar(store.db, sql, post_uuid))


def _settle_messages(copier: RowCopier) -> None:
    """A backup holds all that its post's messages had told until then, so a hub no longer misses those."""
    senders = Senders(copier.target)
    for (post_uuid,) in copier.source.db.execute(f"SELECT DISTINCT {_POST_UUID} FROM posts WHERE own"):
        stream, last_sequence = senders.stream(post_uuid), outbox.last_sequence(copier.source)
        if stream and last_sequence:
            stream.sequences.mark_held(1, last_sequence)
            senders.changed(stream)
    senders.save()
