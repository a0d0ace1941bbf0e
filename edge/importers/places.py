"""A table of places that were measured with another instrument."""

import re
from dataclasses import dataclass
from pathlib import Path

from core.model.channel import stated_channel
from core.model.errors import InputError, errors_prefixed_with, in_range
from core.model.message import Message
from core.model.mode import mode_parts
from core.model.position import Point
from core.model.transmitter import MAX_STATED_RATIO_DB, MIN_STATED_RATIO_DB
from edge.importers import cells, headings
from edge.importers.place_details import DETAIL_HEADINGS, DetailReader, PlaceDetails
from edge.importers.sheet import LAT_HEADING, LON_HEADING, read_sheet
from edge.importers.text import FilePosition, read_text

_HEADINGS = {  # as `read_sheet` compares them: "E (dBµV/m)" is edbuvm
    "zone": r"zone|zonename|зона|малаязона",
    "place": r"place|placeno|point|место|места|местоприема|местоприёма|точка",
    "role": r"role|type|signal|signaltype|роль|тип|сигнал|типсигнала|видсигнала",
    "lat": LAT_HEADING,
    "lon": LON_HEADING,
    "e_dbuvm": r"(?:[eе](?:изм)?|field|fieldstrength|напряж[её]нность(?:поля)?)(?:dbuvm|дбмквм)?",
    "sigma_sp_db": r"(?:sigma|σ|сигма)(?:sp)?(?:db|дб)?",
    "azimuth_deg": r"(?:azimuth|азимут)(?:deg|град)?",
    "freq_mhz": r"(?:freq|frequency|частота)(?:[kmg]?hz|[кмг]?гц)?",
    "channel": r"channel|ch|канал|твк",
    "transmitter": r"transmitter|передатчик",
    "mode": r"mode|режим",
    "limit_dbuvm": r"limit(?:dbuvm)?",
    "limit_basis": r"limitbasis",
    "protection_ratio_db": r"(?:protectionratio|защитноеотношение)(?:db|дб)?",
    "polarisation": r"polari[sz]ation|pol|поляризация",
    "bearing_deg": r"bearingdeg",
    "alone": r"alone",
    "upper_bound": r"upperbound",
    "counted": r"counted",
}
_REQUIRED = ["zone", "place", "e_dbuvm", "sigma_sp_db"]
_WANTED_ROLES = ("wanted", "полезный")
_INTERFERER_ROLES = ("interferer", "мешающий", "помеха")
_POLARISATIONS = {
    "horizontal": ("horizontal", "h", "горизонтальная", "г"),
    "vertical": ("vertical", "v", "вертикальная", "в"),
}
_STATED_LIMITS = ("", "stated", "watched")  # an export also gives GE06's limit, which nobody has stated
_INTERFERER_CELL = re.compile(  # ;"Interferer";
    rf'(?im)(?:^|[;,\t|])[ "]*(?:{"|".join(_INTERFERER_ROLES)})[ "]*(?:[;,\t|\r]|$)'
)
_SUMMARY_LABEL = re.compile(r"(?i)(?:average|mean|median|total|среднее|медиана|итого)\b")  # Mean of 10
_LOWEST_MHZ, _HIGHEST_MHZ = 100, 6000
# Every row needs these names, so they are built once.
_ZONE, _PLACE = Message("place_table.zone"), Message("place_table.place")
_TRANSMITTER, _FREQUENCY = Message("place_table.transmitter"), Message("place_table.frequency")


@dataclass(frozen=True, kw_only=True)
class StatedPlace:
    """A row of the table. E and σsp are the place's medians."""

    line: int
    zone: str
    label: str
    interferer: bool
    point: Point | None
    e_dbuvm: float
    sigma_sp_db: float | None
    upper_bound: bool
    azimuth_deg: float | None
    bearing_deg: float | None
    freq_hz: float | None
    transmitter: str | None
    mode: str | None
    limit_dbuvm: float | None
    protection_ratio_db: float | None
    polarisation: str | None
    alone: bool
    details: PlaceDetails


def read_places(path: Path) -> tuple[list[StatedPlace], list[Message]]:
    """Read the rows that count, with notes on how they were read. A fault in any refuses the file."""
    with errors_prefixed_with(path):
        text = read_text(path, Message("place_table.give_table"))
        sheet = read_sheet(text, _HEADINGS | DETAIL_HEADINGS, _REQUIRED)
        has_roles = any(row["role"] for row in sheet.rows.values())
        if not has_roles and _INTERFERER_CELL.search(text.content):
            raise InputError(Message("place_table.no_role_column"))
        unit_hz = headings.unit_hz_in(sheet.headings.get("freq_mhz", ""))
        places: dict[object, StatedPlace] = {}
        notes = list(sheet.notes)
        detail_reader = DetailReader(sheet.headings)
        for line, row in sheet.rows.items():
            with errors_prefixed_with(FilePosition(line)):
                if _SUMMARY_LABEL.match(row["place"] or row["zone"]):
                    notes.append(Message("place_table.summary_left_out", line=line))
                elif not row["counted"] or cells.yes_or_no(row["counted"], "counted"):
                    details = detail_reader.read(line, row)
                    place = _parse_row(line, row if has_roles else row | {"role": "wanted"}, unit_hz, details)
                    key = (place.zone, place.label, place.interferer, place.freq_hz, place.transmitter)
                    if key in places:
                        raise InputError(Message("place_table.repeated", line=places[key].line))
                    places[key] = place
    how_read = Message("place_table.how_read", name=path.name, form=sheet.form, rows=len(places))
    return list(places.values()), [how_read, *notes, *detail_reader.notes]


def _parse_row(line: int, row: dict[str, str], unit_hz: float | None, details: PlaceDetails) -> StatedPlace:
    def optional_number(column: str, low: float, high: float, unit: str) -> float | None:
        return cells.number(row[column], low, high, column, unit) if row[column] else None

    if row["role"].lower() not in _WANTED_ROLES + _INTERFERER_ROLES:
        raise InputError(Message("place_table.unknown_role", role=row["role"][:40]))
    interferer = row["role"].lower() in _INTERFERER_ROLES
    upper_bound = cells.yes_or_no(row["upper_bound"] or "no", "upper_bound")
    sigma_sp_db = optional_number("sigma_sp_db", 0, 30, "dB")
    number = optional_number("channel", 1, 99, "")
    freq_mhz = _freq_mhz(row["freq_mhz"], unit_hz) if row["freq_mhz"] else None
    channel = stated_channel(freq_mhz, int(number) if number else None, None)
    limit_dbuvm = optional_number("limit_dbuvm", 0, 120, "dBµV/m")
    ratio_db = optional_number("protection_ratio_db", MIN_STATED_RATIO_DB, MAX_STATED_RATIO_DB, "dB")
    if sigma_sp_db is None and not (interferer or upper_bound):
        raise InputError(Message("place_table.no_sigma"))
    return StatedPlace(
        line=line,
        zone=cells.text(row["zone"], _ZONE),
        label=cells.text(row["place"], _PLACE),
        interferer=interferer,
        point=cells.position(row["lat"], row["lon"]) if row["lat"] or row["lon"] else None,
        e_dbuvm=cells.number(row["e_dbuvm"], -10, 170, "e_dbuvm", "dBµV/m"),  # a level in dBm falls below
        sigma_sp_db=sigma_sp_db,
        upper_bound=upper_bound,
        azimuth_deg=optional_number("azimuth_deg", 0, 360, "°"),
        bearing_deg=None if row["azimuth_deg"] else optional_number("bearing_deg", 0, 360, "°"),
        freq_hz=channel.freq_hz if channel else None,
        transmitter=cells.text(row["transmitter"], _TRANSMITTER) if row["transmitter"] else None,
        mode=mode_parts(row["mode"]).get("standard") if interferer and row["mode"] else None,
        limit_dbuvm=limit_dbuvm if row["limit_basis"] in _STATED_LIMITS else None,
        protection_ratio_db=ratio_db if interferer else None,
        polarisation=_polarisation(row["polarisation"]) if row["polarisation"] else None,
        alone=cells.yes_or_no(row["alone"] or "yes", "alone"),
        details=details,
    )


def _polarisation(cell: str) -> str:
    for polarisation, spellings in _POLARISATIONS.items():
        if cell.lower() in spellings:
            return polarisation
    raise InputError(Message("place_table.unknown_polarisation", cell=cells.excerpt(cell)))


def _freq_mhz(cell: str, unit_hz: float | None) -> float:
    """Read a frequency. With no unit in the heading, only one unit puts it among the broadcasts."""
    value = cells.number(cell, 0, 1e10, _FREQUENCY, headings.UNIT_NAMES[unit_hz or 1e6])
    if unit_hz is None:
        fitting = (hz for hz in headings.UNIT_NAMES if 1e6 * _LOWEST_MHZ <= value * hz <= 1e6 * _HIGHEST_MHZ)
        unit_hz = next(fitting, 1e6)
    return in_range(round(value * unit_hz / 1e6, 6), _LOWEST_MHZ, _HIGHEST_MHZ, _FREQUENCY, "MHz")
