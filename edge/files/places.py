"""A table of places that were measured with another instrument."""

from dataclasses import dataclass
from pathlib import Path

from edge.errors import InputError
from edge.files import cells
from edge.files.sheet import LAT, LON, read_sheet, unread_headings
from edge.files.text import naming, read_bytes, text_of
from edge.method.modes import mode_parts
from edge.settings import stated_channel
from storage.campaign import Point

_COLUMNS = {
    "zone": r"zone|zonename|зона|малаязона",
    "place": r"place|placeno|point|место|местоприема|местоприёма|точка",
    "role": r"role|type|роль|сигнал",
    "lat": LAT,
    "lon": LON,
    "e_dbuvm": r"(?:e|е|field|fieldstrength|напряж[её]нность(?:поля)?)(?:dbuvm|дбмквм)?",
    "sigma_sp_db": r"(?:sigma|σ|сигма)(?:sp)?(?:db|дб)?",
    "azimuth_deg": r"(?:azimuth|азимут)(?:deg|град)?",
    "freq_mhz": r"(?:freq|frequency|частота)(?:mhz|мгц)?",
    "channel": r"channel|ch|канал|твк",
    "transmitter": r"transmitter|передатчик",
    "mode": r"mode|режим",
    "limit_dbuvm": r"limit(?:dbuvm)?",
    "bearing_deg": r"bearingdeg",
    "alone": r"alone",
    "upper_bound": r"upperbound",
    "counted": r"counted",
}
_REQUIRED = ["zone", "place", "e_dbuvm", "sigma_sp_db"]
_IS_INTERFERER = {"wanted": False, "полезный": False, "interferer": True, "мешающий": True, "помеха": True}


@dataclass(frozen=True, kw_only=True)
class StatedPlace:
    """A row. E and σsp are the place's medians."""

    line: int
    zone: str
    label: str
    interferer: bool
    point: Point | None
    e_dbuvm: float
    sigma_sp_db: float | None
    upper_bound: bool
    azimuth_deg: float | None
    freq_hz: float | None
    transmitter: str | None
    mode: str | None
    limit_dbuvm: float | None
    alone: bool


def read_places(path: Path) -> tuple[list[StatedPlace], list[str]]:
    """The rows that count, and the headings that mean nothing here. A fault in any refuses the file."""
    with naming(path):
        text = text_of(read_bytes(path, "give a CSV table of places"))
        rows = read_sheet(text, _COLUMNS, _REQUIRED)
        has_roles = any(row["role"] for _, row in rows)
        places: dict[object, StatedPlace] = {}
        for line, row in rows:
            with naming(f"line {line}"):
                if row["counted"] and not cells.yes_or_no(row["counted"], "counted"):
                    continue
                place = _place(line, row if has_roles else row | {"role": "wanted"})
                key = (place.zone, place.label, place.interferer, place.freq_hz, place.transmitter)
                if (twin := places.setdefault(key, place)) is not place:
                    raise InputError(f"it repeats the zone, place and role of line {twin.line}; keep one")
        return list(places.values()), unread_headings(text, _COLUMNS, _REQUIRED)


def _place(line: int, row: dict[str, str]) -> StatedPlace:
    def optional(column: str, low: float, high: float, unit: str) -> float | None:
        return cells.number(row[column], low, high, column, unit) if row[column] else None

    if (interferer := _IS_INTERFERER.get(row["role"].lower())) is None:
        raise InputError(f"the role is {row['role'][:40]!r}; give wanted or interferer")
    upper_bound = bool(row["upper_bound"]) and cells.yes_or_no(row["upper_bound"], "upper_bound")
    sigma_sp_db, number = optional("sigma_sp_db", 0, 30, "dB"), optional("channel", 1, 99, "")
    channel = stated_channel(optional("freq_mhz", 1, 6000, "MHz"), (number and int(number)) or None, None)
    if sigma_sp_db is None and not (interferer or upper_bound):
        raise InputError("sigma_sp_db is missing; a wanted field cannot be normalised without it")
    return StatedPlace(
        line=line,
        zone=cells.text(row["zone"], "the zone"),
        label=cells.text(row["place"], "the place"),
        interferer=interferer,
        point=cells.position(row["lat"], row["lon"]) if row["lat"] or row["lon"] else None,
        # A level in dBm falls below this range.
        e_dbuvm=cells.number(row["e_dbuvm"], -10, 170, "e_dbuvm", "dBµV/m"),
        sigma_sp_db=sigma_sp_db,
        upper_bound=upper_bound,
        azimuth_deg=optional("azimuth_deg" if row["azimuth_deg"] else "bearing_deg", 0, 360, "°"),
        freq_hz=channel.freq_hz if channel else None,
        transmitter=cells.text(row["transmitter"], "the transmitter") if row["transmitter"] else None,
        mode=mode_parts(row["mode"]).get("standard") if interferer and row["mode"] else None,
        limit_dbuvm=optional("limit_dbuvm", 0, 120, "dBµV/m"),
        alone=not row["alone"] or cells.yes_or_no(row["alone"], "alone"),
    )
