"""Emission reports of every kind, in both languages, and how a command keeps its result."""

import re
import shutil
from dataclasses import replace
from html import unescape
from pathlib import Path

import pytest

from core.model.channel import Channel
from core.model.inspection import Inspection, InspectionPlot, InspectionVerdict, Stretch, StretchState
from core.text import stored_words
from core.text.language import Language
from edge.config.settings import Settings
from edge.emissions.inspections import inspect_cabinet, inspect_mask, inspect_spurious
from edge.emissions.measuring_path import MeasuringPath
from edge.emissions.record import Circumstances, InspectionRecord
from edge.importers.masks import mask_names, read_mask
from edge.importers.traces import TraceOptions
from edge.instrument.opening import FileOptions
from edge.reporting.issuer import Issuer
from storage.database import open_store
from storage.digest import inspection_sha256
from storage.inspections import inspections
from tests.edge.emissions.test_sweeps import sweep
from tests.support import posts
from tests.support.command import answer, refusal, run
from tests.support.inspections import MONTH_H, RUN, entered, month_of, recorded, run_of, series_in, store_all
from tests.support.pages import client_for
from tests.support.scenes import ROOT
from tests.support.traces import CENTRE_HZ, mask_trace
from web.inspection_charts import trace_chart

PAPERS = {"serial": "104", "certificate": "С-7/25", "certificate_date": "2025-01-10"}
STATION = Settings.model_validate(
    {
        "receiver": {"name": "Анализатор", "certificate_until": "2026-01-09"} | PAPERS,
        "operator": {"name": "Оператор"},
    }
)
CONDITIONS = {
    "air_temperature_c": 38.5,
    "humidity_percent": 50,
    "pressure_kpa": 99.5,
    "prepared": True,
    "mains_v": 225,
    "nominal_mains_v": 220,
    "load": "matched",
}
KINDS = ("mask", "hidden", "spurious", "cabinet", "transmitter", "month", "bunched", "run", "post")
NOT_ENGLISH = re.compile(
    r"--[a-z-]+|\w+\.csv|\b[0-9a-f]{8}-[0-9a-f-]+|dvbfield( verify)?|DVB-T2?|SHA-256|UTF-8|\b(UTC|MER|BER)\b"
)
"""Flags, files, UUIDs, and the abbreviations that GOST itself uses."""


def every_kind(folder):
    def mask(name, over_db, path, **options):
        trace = mask_trace(folder / "mask.csv", name, over_db, rbw_khz=30, **options)
        file = FileOptions(trace=TraceOptions(unit="dBuV", detector="peak"))
        settings = Settings().with_source(str(trace))
        return inspect_mask(settings, file, CENTRE_HZ, name, path, power_w=1000, analogue_w=1200)

    def bump(mhz):
        return 1e-8 * (abs(mhz - 7.5) < 0.7) + 1e-7 * (abs(mhz + 9) < 0.02)

    wide = [sweep(folder / "wide.csv", 30, 3500, 1000, -80, [(626, -10), (1252, -30), (1878, -38)])]
    coupler, channel = MeasuringPath(coupler_db=40.5), Channel(626e6)
    measured = {
        "mask": mask("gost-standard", -4, coupler, add=bump),
        "hidden": mask("gost-critical", -3, MeasuringPath(), add=lambda mhz: 1e-9, reach_mhz=10),
        "spurious": inspect_spurious(wide, channel, "gost", 1000, coupler, TraceOptions()),
        "cabinet": inspect_cabinet(wide, channel, 200, 3, 14, MeasuringPath(cable_loss_db=2), TraceOptions()),
        "transmitter": entered(power_w=960, rated_w=1000, offset_hz=12.5, mer_db=34, ber=2e-9, mode="DVB-T2"),
    }
    made = {kind: recorded(each, 0, settings=STATION, **CONDITIONS) for kind, each in measured.items()}
    offsets_hz = {index: 30 + 37 * index % 41 for index in range(50)} | {33: 112}
    chain = replace(posts.CHAIN, equipment="Приёмник")
    posts.run_post(
        folder / "post.db", posts.by_minute(70), 2, chain=chain, post={"name": "Холм"}, stamp={"demo": True}
    )
    series = {
        "month": series_in(store_all(folder / "month.db", month_of(offsets_hz, settings=STATION))),
        "bunched": series_in(store_all(folder / "few.db", month_of(hours=[0, 0.1, MONTH_H[20]], name=None))),
        "run": series_in(store_all(folder / "run.db", run_of()), RUN),
        "post": series_in(folder / "post.db", RUN, 0.01, post="Холм"),
    }
    return made | {kind: InspectionRecord(STATION, None).of_series(each) for kind, each in series.items()}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    return every_kind(tmp_path_factory.mktemp("inspections"))


def text_of(inspection, language):
    html = Issuer().inspection_report(None, inspection, language).html
    html = re.sub(r"<style>.*?</style>|<code.*?</code>|<!--.*?-->", "", html, flags=re.DOTALL)
    labels = re.findall(r'aria-label="(.*?)"', html)
    return " ".join(unescape(" ".join([re.sub(r"<.*?>", " ", html, flags=re.DOTALL), *labels])).split())


def english_in(text):
    return re.findall(r"[A-Za-z]{2,}", NOT_ENGLISH.sub("", text))


@pytest.mark.parametrize("kind", KINDS)
def test_no_english_is_left_in_a_russian_report(made, kind):
    assert english_in(text_of(made[kind], "ru")) == []


def test_an_inspection_of_release_0_4_0_is_reported_in_russian_with_no_condition_assumed(tmp_path):
    with open_store(Path(shutil.copy(ROOT / "tests/stored/4/readings.sqlite", tmp_path))) as store:
        inspection = inspections(store, 1)[0]
    assert inspection.conditions is None
    assert "Test conditions that are not stated: 8 of 8" in text_of(inspection, "en")
    assert set(english_in(text_of(inspection, "ru"))) <= set(re.findall(r"\w+", inspection.transmitter or ""))


@pytest.mark.parametrize("name", mask_names())
def test_each_packaged_mask_has_a_russian_title(name):
    inspection = Inspection(
        kind="mask", title=read_mask(name).title, verdict=InspectionVerdict.PASS, reason=""
    )
    assert re.match("ГОСТ|Нормы", Language("ru").word(stored_words.title(inspection)))


@pytest.mark.parametrize("kind", KINDS)
def test_an_inspection_is_the_same_after_storing(made, kind, tmp_path):
    with open_store(store_all(tmp_path / "a.db", [made[kind]])) as store:
        (stored,) = inspections(store, 1)
    assert (stored, inspection_sha256(stored)) == (made[kind], inspection_sha256(made[kind]))
    assert client_for(tmp_path / "a.db").get("/inspections").status_code == 200


def test_a_report_shows_each_condition_and_what_one_out_of_range_means(made):
    text = text_of(made["mask"], "en")
    assert "Air temperature 15 to 35 °C 38.5 °C not met" in text
    assert "Mains voltage nominal ±5 % 225 V, +2.27 % from 220 V met" in text
    assert "were not met: Air temperature. The result holds only for the conditions stated." in text
    assert "Анализатор 104 С-7/25 2025-01-10 2026-01-09" in text


def test_every_failing_stretch_is_listed_and_hatched_where_it_lies():
    stretches = tuple(Stretch(mhz, mhz + 5, StretchState.OVER) for mhz in range(0, 100, 10))
    plot = InspectionPlot("dBm", [0, 100], [0, 0], [-10, -10], [None, None])
    inspection = Inspection(
        kind="spurious", title="", verdict=InspectionVerdict.FAIL, reason="", stretches=stretches, plot=plot
    )
    frames = re.findall(r"M([\d.]+),0L([\d.]+),0L", trace_chart(inspection).paths["over"])
    assert [(float(left), float(right)) for left, right in frames] == [(x, x + 5) for x in range(0, 100, 10)]
    assert "80 to 85 MHz; 90 to 95 MHz." in text_of(inspection, "en")
    assert "over" not in trace_chart(replace(inspection, stretches=())).paths


def test_the_page_offers_both_languages_and_the_old_address_gives_english(made, tmp_path):
    client = client_for(store_all(tmp_path / "a.db", [made["mask"]]))
    address, page = f"/inspections/{made['mask'].uuid}/report", client.get("/inspections").text
    assert ('class="line over"' in page, f"{address}?language=ru&amp;format=pdf" in page) == (True, True)
    assert '<html lang="en">' in client.get(address).text
    assert '<html lang="ru">' in client.get(f"{address}?language=ru").text
    assert client.get(f"{address}?language=xx").status_code == 404


MER = ["transmitter", "--channel", 40, "--mer", 36]


@pytest.mark.slow
def test_the_result_is_stored_and_printed_though_its_report_fails(tmp_path):
    (folder := tmp_path / "taken.html").mkdir()
    done = run(*MER, "--db", tmp_path / "a.db", "--report", folder)
    assert (done.returncode, done.stdout.split()[0], len(done.stderr.splitlines())) == (2, "Pass", 1)
    with open_store(tmp_path / "a.db") as store:
        assert len(inspections(store, 10)) == 1


@pytest.mark.slow
def test_an_unusable_key_is_said_of_the_record_and_of_the_report(tmp_path):
    (tmp_path / "bad.key").write_text("no key")
    (config := tmp_path / "station.toml").write_text(
        '[signing]\nkey_file = "bad.key"\n[receiver]\nsource = "rtlsdr"'
    )
    done = run(*MER, "--config", config, "--db", tmp_path / "a.db", "--report", tmp_path / "a.html")
    assert (done.returncode, "bad.key" in done.stdout, "bad.key" in done.stderr) == (0, True, True)


@pytest.mark.slow
def test_a_russian_pdf_with_a_heading_verifies(tmp_path):
    db, report = tmp_path / "a.db", tmp_path / "a.pdf"
    result = answer(
        *MER, "--db", db, "--report", report, "--lang", "ru", "--number", "17/3", "--load", "antenna"
    )
    assert {each["key"]: each["state"] for each in result["conditions"]}["load"] == "not_met"
    assert (report.read_bytes()[:4], run("verify", report, "--db", db).returncode) == (b"%PDF", 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--report", "a.doc"], "HTML or PDF"),
        (["--time", "2025-06-01"], "no date and time"),
        (["--time", "2999-06-01T09:00"], "in the future"),
        (["--pressure", 1013], "kPa"),
    ],
)
def test_refusals(flags, cause):
    assert cause in refusal(*MER, *flags)


def test_no_certificate_is_valid_on_a_day_that_is_not_known(tmp_path):
    receiver = PAPERS | {"certificate_until": "2099-01-01"}
    record = InspectionRecord(Settings.model_validate({"receiver": receiver}), None)
    wide = [sweep(tmp_path / "wide.csv", 30, 3500, 1000, -80, [(626, -10)])]
    read = inspect_spurious(wide, Channel(626e6), "gost", 1000, MeasuringPath(coupler_db=40), TraceOptions())
    undated = record.of_measurement(read, Circumstances(from_file=True))
    assert "the day of the measurement is not known not stated" in text_of(undated, "en")
    dated = record.of_measurement(read, Circumstances(from_file=True, time="2025-06-01T08:00:00.000Z"))
    assert "shown to be valid: 1 of 1 met" in text_of(dated, "en")


@pytest.mark.parametrize(("with_antenna", "named"), [(False, "R; C"), (True, "R; A; C")])
def test_the_equipment_is_what_carried_the_signal(with_antenna, named):
    names = {"receiver": "R", "antenna": "A", "cable": "C", "position": "G"}
    settings = Settings.model_validate({table: {"name": name} for table, name in names.items()})
    circumstances = Circumstances(with_antenna=with_antenna)
    inspection = InspectionRecord(settings, None).of_measurement(entered(mer_db=36), circumstances)
    assert f"Equipment {named} Result" in text_of(inspection, "en")


def test_a_spurious_report_states_its_limits_and_their_bandwidths(made):
    """60 dB under 1 kW is 0 dBm. GOST 7.4.5 measures in 100 kHz up to 1 GHz, and in 1 MHz above."""
    limits = (
        "0.0 dBm in 100 kHz from 30 to 614 MHz; 0.0 dBm in 100 kHz from 638 to 1000 MHz; "
        "0.0 dBm in 1000 kHz from 1000 to 4000 MHz."
    )
    assert limits in text_of(made["spurious"], "en")
