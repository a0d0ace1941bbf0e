"""Where stored rows come from: which key signed each, and which have been altered or deleted since."""

import re
from collections import Counter
from collections.abc import Callable

from core.model.message import Message
from core.model.monitoring import Retention
from core.model.percentiles import MINUTE_S
from core.model.report import DataOrigin
from storage import rows
from storage.readings import Store
from storage.row_names import RowNames
from storage.rows import Row
from storage.signatures import SIGNED_TABLES, Signature, Unsigned, is_unsigned, signer_of, stored_key

_VERSION = re.compile(r"(\d{1,4})\.(\d{1,4})")
_FIRST_RELEASE_THAT_SIGNS = (0, 5)
_IDENTITIES = {  # the columns that no two rows of a table share
    "places": "uuid",
    "events": "uuid",
    "inspections": "uuid",
    "campaigns": "uuid",
    "posts": "uuid",
    "watches": "post_id, freq_hz, width_hz",
    "summaries": "watch_id, span_s, start",
    "level_summaries": "watch_id, span_s, start, scale",
    "zones": "name, freq_hz, mode, emed_dbuvm, campaign_id, transmitter",
}
_SOFTWARE_OF = {
    "places": "SELECT software FROM places JOIN setups ON setups.id = setup_id WHERE places.id = ?",
    "inspections": """
        SELECT json_extract(findings, '$.software') FROM inspections WHERE id = ? AND json_valid(findings)""",
}


class OriginCheck:
    """Counts rows by the key that signed them, or by why none did. `on_fault` is told of the rest."""

    def __init__(self, store: Store, on_fault: Callable[[Message], None]) -> None:
        self.signed = Counter[str]()
        self.unsigned = Counter[Unsigned]()
        self._store, self._on_fault = store, on_fault
        self._names = RowNames(store)

    @property
    def origin(self) -> DataOrigin:
        return DataOrigin(
            signed=self.signed.total(), unsigned=self.unsigned.total(), fingerprints=tuple(self.signed)
        )

    def check_database(self) -> None:
        for key in rows.select(self._store.db, "keys"):
            if stored_key(key) is None:
                self._on_fault(Message("verify.altered_key", id=key["id"]))
        for table in SIGNED_TABLES:
            for row in rows.select(self._store.db, table):
                self.check_row(table, row)
                self.check_row_before(table, row)
        for table, row_id, *_ in self._store.db.execute("PRAGMA main.foreign_key_check"):
            self._on_fault(Message("verify.refers_to_nothing", table=table, id=row_id))
        impossible = "SELECT * FROM posts WHERE own NOT IN (0, 1) OR heard != 1 OR (own AND heard)"
        for post in rows.query(self._store.db, impossible):
            self._on_fault(Message("verify.altered", what=self._names.of("posts", post)))
        self._check_no_copies()

    def check(self, table: str, uuid: str | None) -> None:
        """Check one row, which must be there, and only once."""
        found = list(rows.select(self._store.db, table, uuid=uuid))
        if not found:
            self._on_fault(Message("verify.missing_row", table=table, uuid=str(uuid)))
        elif len(found) > 1:
            self._on_fault(Message("verify.copied", what=self._names.of(table, found[0])))
        else:
            self.check_row(table, found[0])

    def check_none_deleted_before(self, table: str, uuid: str) -> None:
        """Check that the row which was signed before this one is still there, and unaltered."""
        for row in rows.select(self._store.db, table, uuid=uuid):
            before = self.check_row_before(table, row)
            if before and not signer_of(self._store, table, before):
                self._on_fault(Message("verify.altered", what=self._names.of(table, before)))

    def _check_no_copies(self) -> None:
        """A copy of a signed row has a true signature. The table's own index may have been removed."""
        for table, identity in _IDENTITIES.items():
            sql = f"SELECT min(id) AS id FROM {table} NOT INDEXED GROUP BY {identity} HAVING count(*) > 1"
            for copied in rows.query(self._store.db, sql):
                row = next(rows.select(self._store.db, table, id=copied["id"]))
                self._on_fault(Message("verify.copied", what=self._names.of(table, row)))

    def check_row(self, table: str, row: Row) -> None:
        if not is_unsigned(row):
            if signer := signer_of(self._store, table, row):
                self.signed[signer.fingerprint] += 1
            else:
                self._on_fault(Message("verify.altered", what=self._names.of(table, row)))
        elif self._may_be_unsigned(table, row):
            self.unsigned[Unsigned(row["signature"])] += 1
        else:
            self._on_fault(Message("verify.signature_removed", what=self._names.of(table, row)))

    def _may_be_unsigned(self, table: str, row: Row) -> bool:
        """Whether the reason that a row gives for having no signature can be true."""
        db = self._store.db
        if row["signature"] == Unsigned.NOT_FINISHED:
            return table == "places" and row["raw"] in (None, Retention.OPEN)
        if row["signature"] == Unsigned.NO_KEY:
            return True
        if row["signature"] == Unsigned.RECEIVED:
            return self._may_be_received(table, row)
        if row["signature"] == Unsigned.MERGED:
            return table in ("summaries", "level_summaries") and row["span_s"] != MINUTE_S
        if table == "level_summaries":  # every release that writes them signs them
            return False
        if table in _SOFTWARE_OF:
            version = _VERSION.search(str(rows.scalar(db, _SOFTWARE_OF[table], row["id"])))
            return not version or (int(version[1]), int(version[2])) < _FIRST_RELEASE_THAT_SIGNS
        if table == "campaigns":
            visited = "id IN (SELECT place_id FROM visits WHERE campaign_id = ? AND finished)"
            sql = f"SELECT 1 FROM places WHERE signature IS NOT ? AND {visited}"
            return not rows.scalar(db, sql, Unsigned.EARLIER_RELEASE, row["id"])
        return True

    def _may_be_received(self, table: str, row: Row) -> bool:
        """Only a post that a hub has heard has such rows, and a round among them has no readings."""
        db = self._store.db
        if table == "places" and row["raw"] != Retention.THINNED:
            return False
        if table in ("places", "summaries"):
            series_id = rows.scalar(db, "SELECT post_id FROM watches WHERE id = ?", row["watch_id"])
        else:
            series_id = row["id"] if table == "posts" else row.get("post_id")
        return bool(rows.scalar(db, "SELECT heard FROM posts WHERE id = ?", series_id))

    def check_row_before(self, table: str, row: Row) -> Row | None:
        """The row that a signature names as the one before it. It is a fault if that is gone."""
        signature = Signature.unpack(row["signature"])
        if not signature or not signature.follows or "uuid" not in row:
            return None
        before = next(rows.select(self._store.db, table, uuid=signature.follows), None)
        if before is None:
            self._on_fault(Message("verify.deleted_before", what=self._names.of(table, row)))
        elif before["signature"] == Unsigned.RECEIVED and self._may_be_received(table, before):
            return None  # a hub has heard more of that round than this copy of the post kept
        elif is_unsigned(before) and table != "events":  # an event may end after the key has been lost
            self._on_fault(Message("verify.signature_removed", what=self._names.of(table, before)))
            return None
        return before
