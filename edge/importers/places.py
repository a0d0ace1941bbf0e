"""A table of places that were measured with another instrument."""

import re
from dataclasses import dataclass
from pathlib import Path

from core.model.channel import stated_channel
from core.model.errors import InputError, errors_prefixed_with, in_range
from core.model.mode import mode_parts
from core.model.position import Point
from edge.importers import cells, columns
from edge.importers.sheet import LAT, LON, read_sheet
from edge.importers.text import read_text

_COLUMNS = {
    "zone": r"zone|zonename|зона|малаязона",
    "place": r"place|placeno|point|место|места|местоприема|местоприёма|точка",
    "role": r"role|type|signal|signaltype|роль|тип|сигнал|типсигнала|видсигнала",
    "lat": LAT,
    "lon": LON,
    "e_dbuvm": r"(?:[eе](?:изм)?|field|fieldstrength|напряж[её]нность(?:поля)?)(?:dbuvm|дбмквм)?",
    "sigma_sp_db": r"(?:sigma|σ|сигма)(?:sp)?(?:db|дб)?",
    "azimuth_deg": r"(?:azimuth|азимут)(?:deg|град)?",
    "freq_mhz": r"(?:freq|frequency|частота)(?:[kmg]?hz|[кмг]?гц)?",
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
_INTERFERER_CELL = re.compile(r'(?im)(?:^|[;,\t|])[ "]*(?:interferer|мешающий|помеха)[ "]*(?:[;,\t|\r]|$)')
_SUMMARY = re.compile(r"(?i)(?:average|mean|median|total|среднее|медиана|итого)\b")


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
    """The rows that count, and notes on how they were read. A fault in any refuses the file."""
    with errors_prefixed_with(path):
        sheet = read_sheet(text := read_text(path, "give a table of places"), _COLUMNS, _REQUIRED)
        has_roles, summaries = any(row["role"] for _, row in sheet.rows), list[str]()
        if not has_roles and _INTERFERER_CELL.search(text.content):
            raise InputError("some rows are an interferer's, but no column is headed role; head it so")
        unit_hz = columns.unit_hz_in(sheet.headings.get("freq_mhz", ""))
        places: dict[object, StatedPlace] = {}
        for line, row in sheet.rows:
            with errors_prefixed_with(f"line {line}"):
                if _SUMMARY.match(row["place"]) or _SUMMARY.match(row["zone"] * (not row["place"])):
                    summaries.append(f"Line {line} is a summary, and is left out.")
                    continue
                if row["counted"] and not cells.yes_or_no(row["counted"], "counted"):
                    continue
                place = _place(line, row if has_roles else row | {"role": "wanted"}, unit_hz)
                key = (place.zone, place.label, place.interferer, place.freq_hz, place.transmitter)
                if (twin := places.setdefault(key, place)) is not place:
                    raise InputError(f"it repeats the zone, place and role of line {twin.line}; keep one")
    how_read = f"Read {path.name} ({sheet.form}); rows that count: {len(places)}."
    return list(places.values()), [how_read, *sheet.remarks, *summaries]


def _place(line: int, row: dict[str, str], unit_hz: float | None) -> StatedPlace:
    def optional(column: str, low: float, high: float, unit: str) -> float | None:
        return cells.number(row[column], low, high, column, unit) if row[column] else None

    if (interferer := _IS_INTERFERER.get(row["role"].lower())) is None:
        raise InputError(f"the role is {row['role'][:40]!r}; give wanted or interferer")
    upper_bound = bool(row["upper_bound"]) and cells.yes_or_no(row["upper_bound"], "upper_bound")
    sigma_sp_db, number = optional("sigma_sp_db", 0, 30, "dB"), optional("channel", 1, 99, "")
    channel = stated_channel(_freq_mhz(row["freq_mhz"], unit_hz), (number and int(number)) or None, None)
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


def _freq_mhz(cell: str, unit_hz: float | None) -> float | None:
    """With no unit in the heading, only one puts it among the broadcasts."""
    if not cell:
        return None
    value = cells.number(cell, 0, 1e10, "the frequency", columns.UNIT_NAMES[unit_hz or 1e6])
    unit_hz = unit_hz or next((one for one in columns.UNIT_NAMES if 100e6 <= value * one <= 6e9), 1e6)
    return in_range(round(value * unit_hz / 1e6, 6), 100, 6000, "the frequency", "MHz")
