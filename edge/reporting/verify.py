"""Checking a database against itself, and a report against its database."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from itertools import zip_longest
from math import isclose
from pathlib import Path
from typing import Any

from core.method.rcc.assessment import assess
from core.method.rcc.azimuth import true_azimuth_deg
from core.method.rcc.reading import with_fields
from core.method.rcc.verdicts import judge_place, judge_zone
from core.model.campaign import Campaign
from core.model.errors import InputError, errors_prefixed_with
from core.model.results import Place, PlaceResult, ZoneResult
from core.model.setup import Setup
from core.text.language import LANGUAGES
from edge.config.setup import SOFTWARE, Chain, Service, as_interferer, make_setup
from edge.importers.decoding import decoded
from edge.importers.text import read_bytes
from edge.reporting import unplanned
from storage import digest
from storage.campaigns import CampaignStore, campaigns
from storage.event_snapshots import event_campaign, event_campaigns
from storage.readings import Store
from web.reports import KINDS, ReportMetadata, read_metadata, write_report

_SHA256 = re.compile(r"\b[0-9a-f]{64}\b")
_MAX_REPORT_BYTES = 200 << 20


@dataclass
class Verification:
    """What was checked, and what did not hold. `notes` are no faults."""

    readings: int = 0
    places: int = 0
    zones: int = 0
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def verify_database(store: Store) -> Verification:
    """Work everything out again from each reading's U, σsp and flags, and from the settings."""
    audit, members = Verification(), defaultdict[int | None, list[PlaceResult]](list)
    setups = dict[Setup, None]()
    for place in store.places_with_readings():  # a post has too many to hold at once
        result, setups[place.setup] = _audit_place(store, place, audit), None
        members[place.zone_id] += [result] * bool(place.zone_id)
    for setup in setups:
        audit.faults += _differences(
            f"The setup for {setup.freq_hz / 1e6:g} MHz", setup, _planned_again(setup)
        )
    results = {zone.id: judge_zone(members[zone.id]) for zone in store.zones()}
    planned = dict(_planned_results(store, audit))
    for zone in store.zones():
        key = (zone.campaign_id, zone.name, zone.transmitter)
        for again in dict.fromkeys([results[zone.id], planned.get(key, results[zone.id])]):
            audit.faults += _differences(f"Zone {zone.name}", zone.result, again)
    return replace(audit, zones=len(results))


def verify_report(store: Store, report: str, audit: Verification) -> None:
    """`report` is a file, or the SHA-256 from a printed one."""
    if _SHA256.fullmatch(stated := "".join(report.lower().split())):
        every = [
            *(CampaignStore(store, one.id).read() for one in campaigns(store) if one.id),
            unplanned.from_store(store),
            *event_campaigns(store),
        ]
        if stated not in (digest.sha256(store, campaign) for campaign in every):
            audit.faults.append(
                "No campaign has this SHA-256 now. If rows were added since, give the report's file."
            )
        return
    html, imprint = _read(Path(report))
    if not (campaign := _campaign_of(store, imprint)):
        audit.faults.append(f"{report}: its campaign is not in this database.")
        return
    as_then = (
        campaign.as_at(imprint.extent)
        if campaign.uuid
        else unplanned.from_store(store, imprint.extent.visits)
    )
    if digest.sha256(store, as_then) != imprint.sha256 or imprint.sha256 not in _SHA256.findall(html):
        audit.faults.append(f"{report}: its SHA-256 is not that of the stored rows.")
    elif imprint.software != SOFTWARE:
        audit.notes.append(
            f"{report}: its SHA-256 is right, but {imprint.software} wrote it, so its text was not compared. "
            "Write the report again to check the figures."
        )
    elif line := _first_altered_line(store, as_then, imprint, html):
        audit.faults.append(f"{report}: its text differs at line {line} from what the rows give.")
    if campaign.extent != as_then.extent:
        audit.notes.append(
            f"{report}: measurements, exclusions or plans have been added since it was written."
        )


def _audit_place(store: Store, place: Place, audit: Verification) -> PlaceResult:
    stored = store.readings(place.id)
    readings = [with_fields(reading, place.setup) for reading in stored]
    for number, pair in enumerate(zip(stored, readings, strict=True), 1):
        audit.faults += _differences(f"Reading {number} of place {place.id}", *pair)
    audit.readings += len(readings)
    audit.places += 1
    result = judge_place(readings, place.setup, place.result.signals)
    audit.faults += _differences(f"Place {place.id}", place.result, result)
    return result


def _planned_results(store: Store, audit: Verification) -> Iterator[tuple[object, ZoneResult]]:
    """Each campaign's verdicts from its azimuths and exclusions, whichever places its stored zones hold."""
    for head in campaigns(store):
        campaign = CampaignStore(store, head.id or 0).read()
        for visit in campaign.visits:
            azimuth_deg = true_azimuth_deg(visit.compass_deg, visit.declination_deg, visit.lobe_deg)
            where = f"Place {visit.label} of zone {visit.zone}"
            audit.faults += _differences(where, visit, replace(visit, azimuth_deg=azimuth_deg))
        for zone in assess(campaign).zones:
            yield from (((head.id, zone.site.name, one.transmitter.name), one.result) for one in zone.wanted)


def _planned_again(setup: Setup) -> Setup:
    if not setup.mode:
        return setup
    service = Service(
        setup.mode,
        reception=setup.reception or "fixed",
        locations_percent=setup.locations_percent or 95,
        noise_figure_db=setup.budget_noise_figure_db,
        gain_dbd=setup.budget_gain_dbd,
        feeder_loss_db=setup.budget_feeder_loss_db,
    )
    again = make_setup(setup.tuning, service, Chain())
    again = as_interferer(again) if setup.interferer else again
    return replace(
        setup, cn_gauss_db=again.cn_gauss_db, cn_rayleigh_db=again.cn_rayleigh_db, emed_dbuvm=again.emed_dbuvm
    )


def _differences(where: str, stored: Any, again: Any) -> list[str]:
    """The wording of a reason may change between releases, so it is passed over."""
    pairs = {one.name: (getattr(stored, one.name), getattr(again, one.name)) for one in fields(stored)}
    return [
        f"{where}: {name} is stored as {_shown(one)}, but comes to {_shown(other)}."
        for name, (one, other) in pairs.items()
        if name != "reason" and not _same(one, other)
    ]


def _same(one: object, other: object) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return isclose(one, other, abs_tol=1e-6)
    return one == other


def _shown(value: object) -> str:
    return f"{value:.8g}" if isinstance(value, float) else str(value)


def _read(path: Path) -> tuple[str, ReportMetadata]:
    with errors_prefixed_with(path):
        html = decoded(
            read_bytes(path, "give a report's HTML file, or its SHA-256", _MAX_REPORT_BYTES)
        ).content
        if not (imprint := read_metadata(html)):
            raise InputError(
                "it is not a dvbfield report; give the HTML file as it was written, or its SHA-256"
            )
    return html, imprint


def _campaign_of(store: Store, imprint: ReportMetadata) -> Campaign | None:
    if imprint.campaign is None:
        return unplanned.from_store(store)
    found = (one.id for one in campaigns(store) if one.id and one.uuid == imprint.campaign)
    stored = next((CampaignStore(store, campaign_id).read() for campaign_id in found), None)
    return stored or event_campaign(store, str(imprint.campaign))


def _first_altered_line(store: Store, campaign: Campaign, imprint: ReportMetadata, html: str) -> int | None:
    if imprint.kind not in KINDS or imprint.language not in LANGUAGES:
        return 1
    stated = {key: getattr(imprint, key) for key in ("kind", "language", "issued", "software")}
    pairs = zip_longest(
        _filled(html), _filled(write_report(store, assess(campaign), **stated).html), fillvalue=(1, "")
    )
    return next((number for (number, one), (_, other) in pairs if one != other), None)


def _filled(html: str) -> list[tuple[int, str]]:
    """The numbered lines that hold anything, since mail and editors change line ends and spaces."""
    return [
        (number, " ".join(line.split())) for number, line in enumerate(html.splitlines(), 1) if line.strip()
    ]
