"""Reports, exports, and their verification."""

import csv
import hashlib
import json
import re
import shutil
import sqlite3
import subprocess
from contextlib import closing
from dataclasses import replace
from html.parser import HTMLParser

import pytest

import dvbfield
from core.method.estimators.geodesy import destination
from core.model.campaign import Exclusion
from edge.reporting.campaign_reader import CampaignReader
from edge.reporting.documents import export_text
from edge.reporting.verify import verify_database, verify_report
from storage.database import open_store
from tests.support.campaigns import CENTRE, HILL, OURS, THEIRS, campaign, setup_of, store_campaign, visits
from tests.support.command import MODE, answer, refusal, run
from tests.support.records import reading, store_place

ZONE, MAST = '=1+1 "Холм" <script>alert(1)</script>', "@Мачта & <b>'Юг'</b>"
NOTE, REASON = "+note;=cmd() ]]> </style>", '-<img src=x onerror="1">'
OUTLINE = tuple(destination(CENTRE, bearing_deg, 90) for bearing_deg in (45, 135, 225, 315))


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    theirs = replace(THEIRS, name=MAST)
    stated = {"equipment": "Log-periodic no. 7", "uncertainty_db": 2.5, "operator": "Бригада 1"}
    made = campaign(
        visits(OURS, [30], zone=ZONE, setup=replace(setup_of(OURS), **stated)),
        visits(OURS, [60] * 7 + [50] * 3, zone=ZONE, notes=NOTE, setup=replace(setup_of(OURS), **stated)),
        visits(theirs, [50] * 10, zone=ZONE, azimuth_deg=93.0, setup=replace(setup_of(theirs), **stated)),
        transmitters=(OURS, theirs),
        sites=(replace(HILL, name=ZONE, outline=OUTLINE),),
        exclusions=(Exclusion(serial=1, counts=False, reason=REASON),),
    )
    return store_campaign(tmp_path_factory.mktemp("original") / "a.db", made, name=ZONE)


@pytest.fixture
def db(original, tmp_path):
    return shutil.copy(original, tmp_path / "a.db")


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(re.sub(r"(?s)<style>.*?</style>", "", html))
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes |= dict(attrs).keys()

    def handle_data(self, data):
        self.text += f"{data} "


def report(db, kind="protocol", language="en", name=None):
    with open_store(db) as store:
        return CampaignReader(name).report(store, kind, language)


def export(db, form):
    with open_store(db) as store:
        (path := db.with_suffix(f".{form}")).write_text(
            "".join(export_text(store, CampaignReader(), form)), newline=""
        )
    return path


def audit(db, *reports):
    with open_store(db) as store:
        found = verify_database(store)
        for one in reports:
            verify_report(store, str(one), found)
    return found


def saved(db, html):
    (path := db.with_suffix(".html")).write_text(html)
    return path


@pytest.mark.parametrize("kind", ["protocol", "interference"])
@pytest.mark.parametrize("language", ["en", "ru"])
@pytest.mark.slow
def test_a_report_stands_alone_and_users_text_stays_text(db, kind, language):
    written = report(db, kind, language)
    page = Page(written.html)
    assert written.missing_items == []
    assert all(text in page.text for text in (ZONE, MAST, NOTE, REASON, written.metadata.sha256))
    assert not page.tags & {"script", "img", "b", "link"}
    assert not page.attributes & {"src", "href", "onerror"}


def test_the_seven_items(db):
    items = Page(re.search(r'(?s)<table class="items">.*?</table>', report(db, "interference").html)[0]).text
    expected = [
        "40|626 MHz",
        r"53\.8999\d° N 27\.4999\d° E",
        "210 m",
        "50.0 dBµV/m",
        "60.0 dBµV/m",
        "93°",
        "no. 7",
    ]
    assert re.search(".*".join(f" {n} .*(?:{text})" for n, text in enumerate(expected, 1)), f" {items}")
    russian = Page(report(db, "interference", "ru").html).text
    assert "Допустимое значение 45,5 дБ(мкВ/м) (Соглашение «Женева-2006»). Превышение 4,5 дБ" in russian


def test_a_report_says_which_items_it_lacks(tmp_path):
    db = store_campaign(tmp_path / "a.db", campaign(visits(THEIRS, [50], azimuth_deg=None, alt_m=None)))
    written = report(db, "interference")
    assert [gap.split()[0] for gap in written.missing_items] == [
        "(1)",
        "(3)",
        "(5)",
        "(6)",
        "Ten",
        "(7)",
        "Uncertainty",
        "Operator",
    ]
    assert "It lacks: (1) Channel affected: Hill, Theirs (3) Altitude" in Page(written.html).text


def test_the_hash_is_that_of_the_exported_rows(db):
    rows = export(db, "rows").read_bytes()
    assert hashlib.sha256(rows).hexdigest() == report(db).metadata.sha256
    assert rows.count(b'{"reading":') == 21 * 30


def test_a_report_still_verifies_when_the_survey_has_gone_on(db):
    written = report(db, "interference", "ru")
    path = saved(db, written.html.replace("\n", "\r\n"))
    assert (audit(db, path, written.metadata.sha256.upper()).faults, audit(db, path).notes) == ([], [])
    more = campaign(
        visits(OURS, [40], zone=ZONE),
        transmitters=(),
        sites=(),
        exclusions=(Exclusion(serial=2, counts=False, reason="x"),),
    )
    store_campaign(db, more, name=ZONE)
    found = audit(db, path)
    assert (found.faults, len(found.notes), len(audit(db, written.metadata.sha256).faults)) == ([], 1, 1)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (
            "UPDATE readings SET e_dbuvm = 61 WHERE id = 40",
            f"Place 1 of zone {ZONE} (Ours), reading 10: e_dbuvm is stored as 61",
        ),
        ("UPDATE places SET verdict = 'covered' WHERE id = 11", f"Place 10 of zone {ZONE} (Ours): verdict"),
        ("UPDATE zones SET verdict = 'not_served'", "verdict is stored as not_served, but comes to served"),
        ("UPDATE setups SET emed_dbuvm = 55 WHERE NOT interferer", "emed_dbuvm is stored as 55,"),
        ("UPDATE visits SET azimuth_deg = 92 WHERE serial = 12", "azimuth_deg is stored as 92"),
        ("DELETE FROM readings WHERE id = 40", "complete"),
        ("DELETE FROM rulings", "not_covered is stored as 3"),
        ("UPDATE readings SET lat = 54 WHERE id = 40", "SHA-256"),
        ("UPDATE transmitters SET erp_w = 5", "SHA-256"),
        ("UPDATE campaigns SET uuid = 'other'", "not in this database"),
    ],
)
@pytest.mark.slow
def test_an_altered_database(db, change, fault):
    path = saved(db, report(db).html)
    with closing(sqlite3.connect(db)) as connection, connection:
        connection.execute(change)
    assert any(fault in one for one in audit(db, path).faults)


@pytest.mark.parametrize(
    ("old", "new"), [(">50.0<", ">40.0<"), ("zone served", "zone not_served"), ("</html>", "")]
)
def test_an_altered_report(db, old, new):
    assert "its text differs" in audit(db, saved(db, report(db).html.replace(old, new, 1))).faults[0]


@pytest.mark.slow
def test_the_commands(db, tmp_path):
    written = answer("report", "--db", db, "--out", tmp_path / "out")["reports"]
    assert len({one["file"] for one in written}) == 4
    assert answer("verify", "--db", db, *(one["file"] for one in written))["verified"]
    assert run("verify", "--db", db, "0" * 64).returncode == 1
    assert "not a dvbfield report" in refusal("verify", "--db", db, db)
    assert "is a database" in refusal("export", "--db", db, "--format", "csv", "--out", db)
    assert "no campaign" in refusal("report", "--db", db, "--campaign", "Other")
    assert len(json.loads(run("export", "--db", db, "--format", "geojson").stdout)["features"]) == 1 + 21 + 2


def test_csv_holds_no_formula_and_gives_the_same_verdicts_back(db):
    with (path := export(db, "csv")).open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert (rows[0]["zone"], rows[0]["ruling"], rows[-1]["transmitter"]) == (
        f"'{ZONE}",
        f"'{REASON}",
        f"'{MAST}",
    )
    assert not re.search(r'(?:^|[,;\n])"?[=+@]', path.read_text() + export(db, "readings").read_text())
    (again,) = answer("zones", path, "--channel", 40, *MODE)["zones"]
    assert (again["zone"], again["covered"], again["not_covered"]) == (ZONE, 7, 3)
    assert again["nuisances"][0]["nuisance_dbuvm"] == 50 + 20 - 16
    assert dvbfield.judge(db).zones[0].result.covered == 7


@pytest.mark.parametrize(("form", "features"), [("geojson", 24), ("kml", 24), ("csv", 21)])
def test_gdal_opens_the_exports(db, form, features):
    if not shutil.which("ogrinfo"):
        pytest.skip("GDAL's ogrinfo is not on PATH")
    columns = ["-oo", "X_POSSIBLE_NAMES=lon", "-oo", "Y_POSSIBLE_NAMES=lat"] * (form == "csv")
    done = subprocess.run(
        ["ogrinfo", "-ro", "-al", *columns, export(db, form)], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr, done.stdout.count("OGRFeature(")) == (0, "", features)
    assert len(re.findall(r"POINT \(27\.(?:4|5)\d* 53\.(?:8|9)\d*\)", done.stdout)) == 21
    assert ("POLYGON ((27.50" in done.stdout) == (form != "csv")
    assert all(text in done.stdout for text in (ZONE, MAST, REASON))


def test_places_with_no_plan_are_reported_too(tmp_path):
    db = tmp_path / "a.db"
    for zone in ["Hill"] * 10 + [None]:
        store_place(db, [reading(60, lat=53.9, lon=27.5)] * 30, zone=zone)
    path = saved(db, report(db).html)
    assert re.search(r"Hill .* 10 / 10 60.0 60.0 55.2 Served #11 .* Undecided", Page(path.read_text()).text)
    assert report(db, "interference").missing_items[3] == "(4) Interfering field"
    store_place(db, [reading(50)])
    store_campaign(db, campaign(visits(OURS, [60])))
    assert audit(db, path).faults == []
    assert report(db, name="-").metadata.extent.visits == 12
