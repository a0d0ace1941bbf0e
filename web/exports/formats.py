"""A campaign as CSV, GeoJSON and KML."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from core.model.campaign_results import CampaignResults, ZoneAssessment, zone_verdict
from core.model.position import Point
from storage import digest
from storage.readings import Store
from web.exports.json_values import Values, interference_values, json_value, place_values, wanted_values

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_KML_COLOURS = {  # alpha, blue, green, red
    ("served", "covered"): "ff3c9a1a",
    ("not_served", "not_covered"): "ff1c19d7",
    ("other",): "ff33d6ff",
}


@dataclass(frozen=True)
class Format:
    """A kind of export."""

    suffix: str
    media_type: str
    write: Callable[[Store, CampaignResults], Iterable[str]]


@dataclass(frozen=True)
class _Feature:
    kind: str
    name: str
    values: Values
    point: Point | None
    outline: tuple[Point, ...] = ()


def _places_csv(store: Store, findings: CampaignResults) -> Iterator[str]:
    return _csv(place_values(*pair) | {"demo": findings.demo} for pair in findings.entries())


def _readings_csv(store: Store, findings: CampaignResults) -> Iterator[str]:
    return _csv(
        {
            "zone": visit.zone,
            "place": visit.label,
            "transmitter": visit.transmitter,
            "standing": entry.standing,
        }
        | json_value(reading)
        | {"flags": " ".join(reading.flags), "demo": visit.place.setup.demo}
        for _, entry in findings.entries()
        if (visit := entry.visit).place
        for reading in store.readings(visit.place.id)
    )


def _csv(rows: Iterable[Values]) -> Iterator[str]:
    yield "\ufeff"  # without it, Excel reads Cyrillic in the local code page
    for number, row in enumerate(rows):
        cells = [
            _guarded(value) if isinstance(value, str) else _text(value) for value in json_value(row).values()
        ]
        csv.writer(buffer := io.StringIO()).writerows([cells] if number else [row, cells])
        yield buffer.getvalue()


def _guarded(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula, also after a split at a semicolon."""
    return re.sub(r"^(?=\s*[-=+@'])|(?<=[;\t\r\n])(?=[\s\"]*[-=+@])", "'", text)


def _text(value: object) -> str:
    return "" if value is None else value if isinstance(value, str) else json.dumps(value)


def _geojson(store: Store, findings: CampaignResults) -> Iterator[str]:
    features = [
        {
            "type": "Feature",
            "properties": json_value({"kind": feature.kind, "name": feature.name} | feature.values),
            "geometry": {"type": "Polygon", "coordinates": [[point[::-1] for point in feature.outline]]}
            if feature.outline
            else feature.point and {"type": "Point", "coordinates": feature.point[::-1]},
        }
        for feature in _features(findings)
    ]
    lines = ",\n".join(json.dumps(feature, ensure_ascii=False, allow_nan=False) for feature in features)
    yield f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'


def _kml(store: Store, findings: CampaignResults) -> Iterator[str]:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    _nested(document := SubElement(root, "Document"), "name", findings.campaign.name or "Survey")
    for verdicts, colour in _KML_COLOURS.items():
        style = SubElement(document, "Style", id=verdicts[0])
        _nested(style, "IconStyle/color", colour)
        _nested(style, "PolyStyle/color", f"80{colour[2:]}")
    folders: dict[str, Element] = {}
    for feature in _features(findings):
        if feature.kind not in folders:
            folders[feature.kind] = SubElement(document, "Folder")
            _nested(folders[feature.kind], "name", f"{feature.kind}s")
        _placemark(SubElement(folders[feature.kind], "Placemark"), feature)
    indent(root)
    yield f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'


def _placemark(mark: Element, feature: _Feature) -> None:
    """It has no description, which viewers would show as HTML."""
    verdict = feature.values.get("verdict") if feature.values.get("counted", True) else None
    _nested(mark, "name", feature.name)
    _nested(mark, "styleUrl", "#" + next((names[0] for names in _KML_COLOURS if verdict in names), "other"))
    data = SubElement(mark, "ExtendedData")
    for name, value in json_value(feature.values).items():
        if value is not None:
            _nested(SubElement(data, "Data", name=name), "value", _text(value))
    if points := feature.outline or ([feature.point] if feature.point else []):
        shape = "Polygon/outerBoundaryIs/LinearRing" if feature.outline else "Point"
        _nested(mark, f"{shape}/coordinates", " ".join(f"{lon:.8f},{lat:.8f}" for lat, lon in points))


def _nested(parent: Element, path: str, text: str) -> None:
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    parent.text = _NOT_XML.sub("\ufffd", text)


def _features(findings: CampaignResults) -> Iterator[_Feature]:
    for zone in findings.zones:
        values = {"verdict": zone_verdict(zone), "demo": findings.demo} | _zone_values(zone)
        yield _Feature("zone", zone.site.name, values, zone.site.point, _ring(zone.site.outline))
    for series, entry in findings.entries():
        name = f"{entry.visit.zone} {entry.visit.label}"
        yield _Feature(
            "place", name, place_values(series, entry) | {"demo": findings.demo}, entry.visit.point
        )
    for one in findings.campaign.transmitters_by_name.values():
        if one.point:
            values = {"role": one.role, "freq_mhz": one.freq_hz / 1e6, "mode": one.mode, "erp_w": one.erp_w}
            yield _Feature("transmitter", one.name, values | {"polarisation": one.polarisation}, one.point)


def _zone_values(zone: ZoneAssessment) -> Values:
    """GIS attributes are flat, so each measured transmitter's go under a numbered prefix."""
    groups = {
        "wanted": [wanted_values(series) for series in zone.wanted if series.entries],
        "interferer": [interference_values(series) for series in zone.interferers if series.entries],
    }
    return {
        f"{role}{number}_{name}": value
        for role, group in groups.items()
        for number, values in enumerate(group, 1)
        for name, value in values.items()
    }


def _ring(outline: tuple[Point, ...]) -> tuple[Point, ...]:
    """Closed. One across the antimeridian would be drawn round the world, so its centre stands for it."""
    lons = [point.lon for point in outline]
    if not outline or max(lons) - min(lons) > 180:
        return ()
    return outline if outline[0] == outline[-1] else (*outline, outline[0])


FORMATS = {
    "csv": Format(".csv", "text/csv", _places_csv),
    "geojson": Format(".geojson", "application/geo+json", _geojson),
    "kml": Format(".kml", "application/vnd.google-earth.kml+xml", _kml),
    "readings": Format("-readings.csv", "text/csv", _readings_csv),
    "rows": Format(
        ".jsonl", "application/jsonl", lambda store, findings: digest.lines(store, findings.campaign)
    ),
}
