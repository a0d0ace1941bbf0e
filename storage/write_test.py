"""Finding out whether a database takes writes again."""

from storage.readings import Store

_FILLER_BYTES = 256 << 10  # the readings of several places


def try_writing(store: Store) -> None:
    """Write more than a place needs, and delete it. SQLite keeps the room for what is written next."""
    with store.atomic():
        store.db.execute("INSERT INTO write_test (filler) VALUES (zeroblob(?))", [_FILLER_BYTES])
    with store.atomic():
        store.db.execute("DELETE FROM write_test")
