"""What a table may say of a place besides its field. No verdict rests on it, so a bad cell is only noted."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from core.model.errors import InputError
from core.model.message import Message
from core.model.times import iso_time
from edge.importers import cells
from edge.importers.times import local_time_note, stated_time

DETAIL_HEADINGS = {  # as `read_sheet` compares them. A bare "height" could be either of the first two.
    "alt_m": r"(?:alt|altitude|высотанадуровнемморя|высотаместа)[mм]?",
    "height_m": r"heightm|(?:antennaheight|высота(?:подвеса)?антенны)[mм]?",
    "date": r"date|дата",
    "time": r"(?:time|datetime|dateandtime|timestamp|время|датаивремя)(?:utc)?",
    "on_roof": r"onroof|накрыше",
    "obstructed": r"obstructed",
    "notes": r"notes?|примечани[ея]",
}


@dataclass(frozen=True, kw_only=True)
class PlaceDetails:
    """Each is named for the field of a `Visit` that it fills."""

    alt_m: float | None
    height_m: float | None
    time: str | None
    on_roof: bool
    obstructed: bool
    notes: str | None


class DetailReader:
    """Reads the details of one table's rows, and keeps what there is to say of them."""

    def __init__(self, headings: dict[str, str]) -> None:
        self._time_heading = headings.get("time", "")
        self._time_zone_note: Message | None = None
        self._faults_by_column = defaultdict[str, list[tuple[int, str]]](list)

    def read(self, line: int, row: dict[str, str]) -> PlaceDetails:
        def optional[Value](column: str, parse: Callable[[str], Value]) -> Value | None:
            try:
                return parse(row[column]) if row[column] else None
            except InputError as error:
                self._faults_by_column[column].append((line, error.message))
                return None

        row = row | {"time": f"{row['date']} {row['time']}".strip()}
        return PlaceDetails(
            alt_m=optional("alt_m", lambda cell: cells.number(cell, -500, 9000, "alt_m", "m")),
            height_m=optional("height_m", lambda cell: cells.number(cell, 0, 500, "height_m", "m")),
            time=optional("time", self._time),
            on_roof=bool(optional("on_roof", lambda cell: cells.yes_or_no(cell, "on_roof"))),
            obstructed=bool(optional("obstructed", lambda cell: cells.yes_or_no(cell, "obstructed"))),
            notes=optional("notes", lambda cell: cells.text(cell, "notes", cells.MAX_NOTE)),
        )

    @property
    def notes(self) -> list[Message]:
        notes = [self._time_zone_note] if self._time_zone_note else []
        for (line, error), *others in self._faults_by_column.values():
            if others:
                notes.append(Message("place_table.cells_left_out", line=line, error=error, more=len(others)))
            else:
                notes.append(Message("place_table.cell_left_out", line=line, error=error))
        return notes

    def _time(self, cell: str) -> str:
        stated = stated_time(cell, self._time_heading)
        if stated is None or stated.time is None:
            raise InputError(Message("place_table.unclear_time", cell=cells.excerpt(cell)))
        if stated.time.tzinfo is None and not self._time_zone_note:
            self._time_zone_note = local_time_note(stated.time)
        return iso_time(stated.time)
