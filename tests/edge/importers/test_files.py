"""Every reader of users' files: any habit of saving, any damage, and the limits."""

import io
import zipfile
from contextlib import suppress
from datetime import date
from functools import partial
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.method.tables.carrier_to_noise import parse_mode
from core.model.errors import InputError
from edge.config.settings import load_settings
from edge.importers import cells
from edge.importers.curves import Quantity, read_curve
from edge.importers.masks import read_mask
from edge.importers.places import read_places
from edge.importers.plans import read_plan
from edge.importers.traces import TraceOptions, read_trace
from sensors.nmea import Decoder
from tests.edge.importers.test_places_and_plans import HEADING, KML, PLAN, feature, geojson
from tests.support.saving import habits, workbook
from tests.support.scenes import MODES, ROOT

UNITS = {1: ("Hz", "Гц"), 10**3: ("kHz", "кГц"), 10**6: ("MHz", "МГц"), 10**9: ("GHz", "ГГц")}
SWEEP = "".join(
    f"2026-01-02, 03:04:05, {mhz}000000, {mhz + 1}000000, 250000.00, 9, -20, -21, -22, -23\n"
    for mhz in (600, 601)
)
POINTS = "".join(f"{mhz},-60.5\n" for mhz in range(600, 606))
TWO_PORT = "600 -30 0 -3 0 -9 0 -30 0\n700 -30 0 -4 0 -9 0 -30 0\n"

read_loss = partial(read_curve, quantity=Quantity.LOSS)
read_levels = partial(read_trace, stated=TraceOptions())
decibels = st.integers(1, 4000).map(lambda hundredths: hundredths / 100)
curves = st.dictionaries(st.integers(174, 862), decibels, min_size=5, max_size=12)


@pytest.fixture
def saved(tmp_path):
    def save(content, name="table.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


def in_unit(mhz, unit_hz):
    return mhz * 10**6 // unit_hz if unit_hz <= 10**6 else mhz / 1000


@given(curves, habits, st.sampled_from(list(UNITS)), st.booleans(), st.sampled_from([1, -1]), st.booleans())
def test_any_saving_of_a_cables_table(saved, points, habit, unit_hz, states_unit, sign, swapped):
    frequency, loss = ("Частота", "Затухание (дБ)") if habit.is_russian else ("Frequency", "Loss (dB)")
    headings = [f"{frequency} ({UNITS[unit_hz][habit.is_russian]})" if states_unit else frequency, loss]
    rows = [[in_unit(mhz, unit_hz), sign * loss_db] for mhz, loss_db in points.items()]
    order = -1 if swapped else 1
    curve = read_loss(saved(habit.saved(headings[::order], [row[::order] for row in rows])))
    assert dict(zip(curve.freqs_hz, curve.values_db, strict=True)) == {
        1e6 * mhz: loss_db for mhz, loss_db in points.items()
    }


@given(curves, habits, st.sampled_from(list(UNITS)))
def test_any_saving_of_a_trace(saved, points, habit, unit_hz):
    headings = [UNITS[unit_hz][habit.is_russian], "дБм" if habit.is_russian else "dBm"]
    rows = [[in_unit(mhz, unit_hz), -down_db] for mhz, down_db in points.items()]
    trace = read_levels(saved(habit.saved(headings, rows)))
    assert (trace.unit, list(trace.freqs_hz)) == ("dBm", [1e6 * mhz for mhz in sorted(points)])
    assert list(-10 * np.log10(trace.powers)) == pytest.approx([points[mhz] for mhz in sorted(points)])


@given(st.lists(decibels, min_size=1), habits, st.permutations(range(7)), st.sampled_from(list(UNITS)))
def test_any_saving_of_places(saved, fields_dbuvm, habit, order, unit_hz):
    english = ["Zone", "Place", "Latitude", "Longitude", "E (dBuV/m)", "Sigma sp", "Frequency"]
    russian = ["Зона", "Место", "Широта", "Долгота", "Напряжённость, дБмкВ/м", "Сигма", "Частота"]
    zone = "Старый холм" if habit.is_russian else "Près du château"
    rows = [
        [zone, place, "53°54'36\"", -27.25, e_dbuvm, 2.5, in_unit(626, unit_hz)]
        for place, e_dbuvm in enumerate(fields_dbuvm)
    ]
    headings, *rows = ([row[at] for at in order] for row in [russian if habit.is_russian else english, *rows])
    places, _ = read_places(saved(habit.saved(headings, rows)))
    assert [(one.zone, one.point, one.e_dbuvm, one.sigma_sp_db, one.freq_hz) for one in places] == [
        (zone, pytest.approx((53.91, -27.25)), e_dbuvm, 2.5, 626e6) for e_dbuvm in fields_dbuvm
    ]


@given(
    st.integers(0, 89),
    st.integers(0, 59),
    st.integers(0, 599),
    st.sampled_from(["{}°{}'{}\"S", "S {} {} {}", "-{}:{}:{}", "{}° {}′ {}″ ю.ш."]),
)
def test_any_degrees_minutes_and_seconds(degrees, minutes, tenths, form):
    typed = form.format(degrees, minutes, f"{tenths // 10},{tenths % 10}")
    assert cells.degrees(typed, "latitude") == pytest.approx(-degrees - minutes / 60 - tenths / 36_000)


@given(st.sampled_from(list(MODES.values())), st.randoms(), st.sampled_from([str.upper, str.lower]))
def test_a_mode_in_any_case_and_order(mode, random, case):
    assert str(parse_mode(case(" ".join(random.sample(mode.split(), len(mode.split())))))) == mode


@pytest.mark.parametrize(
    ("read", "content"),
    [
        (read_loss, "MHz;Loss\n600;1,5\n700;2,5\n"),
        (read_loss, f"# MHz S DB R 50\n{TWO_PORT}"),
        (read_loss, workbook([[600, 1.5], [700, 2.5]])),
        (read_levels, f"RBW: 3 kHz\nMHz,dBm\n{POINTS}"),
        (read_levels, SWEEP),
        (read_places, f"{HEADING}A,1,wanted,53.5,27,55,2\nA,1,interferer,53.5,27,45,2\n"),
        (read_plan, PLAN),
        (read_plan, KML),
        (read_plan, geojson(feature("A", "Point", [27.5, 53.9]))),
        (load_settings, (ROOT / "tests/stored/1/station.toml").read_text()),
        (
            lambda path: read_mask(str(path)),
            (ROOT / "core/method/tables/masks/emission-standard.toml").read_text(),
        ),
        (lambda path: list(Decoder().feed(path.read_bytes())), "$GPHDT,274.07,T*03\r\n"),
    ],
    ids=range(12),
)
@settings(max_examples=200)
@given(seed=st.integers(0))
def test_a_damaged_file_is_read_or_refused_and_never_crashes(saved, read, content, seed):
    assert read(saved(content))
    damaged, random = bytearray(saved(content).read_bytes()), Random(seed)
    for _ in range(random.randint(1, 4)):
        at, junk = random.randrange(len(damaged) + 1), [b"", b"e99", b"nan", b"\xff", b"0" * 400]
        damaged[at : at + random.choice([0, 1, 9])] = random.choice([*junk, *map(str.encode, '-,.;"\n[=0\0')])
    with suppress(InputError):
        read(saved(bytes(damaged)))


@pytest.mark.parametrize(
    "content",
    [
        f"! A cable\n# MHz S DB R 50\n{TWO_PORT}\n! Noise\n600 2 0.1 30 0.4\n",
        "# ghz s ri r 50\n0.6 0 0 0 0.707946 0 0 0 0\n0.7 0 0 0.630957 0 0 0 0 0\n",
        "[Version] 2.0\n# MHz S DB R 50\n[Two-Port Data Order] 12_21\n[Reference]\n50 50\n[Network Data]\n"
        "600 -30 0 -9 0 -3 0 -30 0\n700 -30 0 -9 0 -4 0 -30 0\n[End]\n",
        workbook([["Certificate"], ["Serial", 1042], ["Year", 2026]], [[None, 600, 3], [None, 700, 4]], []),
        workbook([[600, 9], [700, 9]], [["600", "3,0"], ["700", "4,0"]], hidden=[1]),
        workbook([["600;3"], ["700;4"]]),
        "№;F;Потери, дБ;U, дБ\n1;2;3;4\n1;600;3;0,5\n2;700;4;0,5\n",
        ",Freq(MHz),S21(DB),S21(DEG)\n0,600,-3,10\n1,700,-4,20\n",
        "MHz,Loss\n500,2\n600,3\nMHz,Loss\n700,4\n",
    ],
    ids=[
        "noise rows",
        "real and imaginary",
        "version 2",
        "a cover",
        "a hidden sheet",
        "all in column A",
        "a form",
        "an index",
        "two pages",
    ],
)
def test_touchstone_files_workbooks_and_forms(saved, content):
    assert read_loss(saved(content)).at(650e6) == pytest.approx(3.5, abs=1e-4)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (workbook([[600, 3], [700, 4]], [[600, 5], [700, 6]]), "sheets '1' and '2' could each be meant"),
        (workbook([[500, 2], [600, date(2026, 5, 3)], [700, 4]]), "line 2 .*2026-05-03"),
        (workbook([]), "empty"),
        (workbook([[600, 3]])[:-90], "damaged workbook"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "save it as .xlsx"),
        ("# MHz S DB R 50\n600 -3 0\n700 -4 0\n", "two-port"),
        ("# MHz S DB R 50\n600 -9 0 20 0 -40 0 -9 0\n", "S21 is a gain"),
        ("MHz,S21 Lin Mag\n600,0.7\n700,0.6\n", "not in decibels"),
        (workbook([["MHz", "Loss"], [None, "dB/100 m"], [600, 14]]), "per length"),
        (workbook([["F", "Loss", None], ["MHz", "A", "B"], [600, 3, 4]]), "which column"),
        ("MHz,Loss\n470,2\n862,4\nOther cable\nMHz,Loss\n500,7\n600,8\n", "second table .* line 4"),
        (bytes(range(256)) * 9, "not text"),
    ],
    ids=range(12),
)
def test_a_doubtful_one_is_refused(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read_loss(saved(content))


@pytest.mark.parametrize(
    "head", ["Gain in dBd\nMHz,Gain", "MHz,Gain\n,dBd", "МГц,Усиление относительно полуволнового диполя"]
)
def test_dbd_wherever_it_is_said(saved, head):
    assert read_curve(saved(f"{head}\n600,7.85\n700,7.85"), Quantity.GAIN).at(626e6) == pytest.approx(10)


@pytest.mark.parametrize(
    ("head", "facts"),
    [
        ("RBW: 30 000 Hz\nДетектор: пиковый\nМГц,Уровень дБмВ", (30e3, "peak", "dBmV")),
        ("VBW/RBW: 3\nRBW: 3 kHz\nМГц,дБмВт", (3e3, None, "dBm")),
        ("RBW: 30,000 Hz\nMHz,Max Hold (dBm)", (None, "peak", "dBm")),
        ("Detector,AVERAGE\nRef Level,-20,dBm\ny-Unit,dBuV", (None, "average", "dBuV")),
        ("Detector,Average\nAverage Type,Power\n! DATA UNIT dBm", (None, "rms", "dBm")),
    ],
)
def test_what_a_trace_says_of_itself(saved, head, facts):
    trace = read_levels(saved(f"{head}\n{POINTS}"))
    assert (trace.rbw_hz, trace.detector, trace.unit) == facts


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f"Ref Level,-20,dBm\ny-Unit,dBuA\n{POINTS}", "export the levels in dBm"),
        (f"Ref Level,-20,dBm\ny-Unit,W,\n{POINTS}", "export the levels in dBm"),
        (f"{POINTS}# Max hold\n{POINTS.replace('-60', '-50')}", "keep one trace"),
    ],
)
def test_a_doubtful_trace(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read_levels(saved(content))


@pytest.mark.parametrize(
    "content",
    [
        "name,lat deg,lat min,lat sec,lon deg,lon min,lon sec\nA,53,54,0,-3,12,0",
        "Название;Широта;;;Долгота;;;Примечание\n;град;мин;сек;град;мин;сек\nA;53;54;0;-3;12;0;поле",
        "name,lat,N/S,lon,E/W\n1,2,3,4,5\nA,53.9,N,3.2,W",
        "name,X,Y\nA,3-12-00 W,53-54-00",
    ],
)
def test_a_position_over_several_columns(saved, content):
    assert [site.point for site in read_plan(saved(content)).sites] == [pytest.approx((53.9, -3.2))]


def test_rows_that_are_no_places_are_named_and_a_role_is_never_lost(saved):
    places, notes = read_places(saved("zone,place,E,sigma\nA,1,55,2\n#A,2,55,2\nA,Average,55,2"))
    assert (len(places), notes[1:]) == (
        1,
        ["These lines are comments: 3.", "Line 4 is a summary, and is left out."],
    )
    with pytest.raises(InputError, match="no column is headed role"):
        read_places(saved("zone,place,E,sigma,whose\nA,1,55,2,wanted\nA,2,30,2,interferer"))
    with pytest.raises(InputError, match="X is north"):
        read_plan(saved("Название;X;Y\nA;53,9;27,5"))


def test_it_says_how_it_read_a_file(saved):
    assert read_loss(saved("ГГц;Потери\n0,6;-3\n0,7;-4\n".encode("cp1251"))).how_read == (
        "2 rows from 600 to 700 MHz, read in GHz, column 2, loss written negative; "
        "Windows-1251, semicolons, decimal commas"
    )
    assert read_plan(saved(workbook([["name", "lat", "lon"], [7, 53, 27]]))).how_read == (
        "Zones read: 1 (sheet '1')."
    )
    assert read_places(saved(f"{HEADING}A,1,wanted,53,27,55,2".encode("utf-16")))[1] == [
        "Read table.csv (UTF-16, commas); rows that count: 1."
    ]


def packed(name, size):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, b" " * size)
    return content.getvalue()


@pytest.mark.parametrize(
    ("read", "make", "cause"),
    [
        (read_loss, lambda: b"1" * (21 << 20), "over 20 MB"),
        (read_loss, lambda: "1,1\n" * 500_001, "over 500,000 lines"),
        (read_loss, lambda: "1," * 6000, "over 10,000 characters"),
        (read_loss, lambda: packed("xl/a.xml", 31 << 20), "unpacks to over 30 MB"),
        (read_loss, lambda: workbook([[None] * 9999 + [1]] * 201), "over 2,000,000 cells"),
        (read_places, lambda: HEADING + "A,1\n" * 100_001, "over 100,000 rows"),
        (
            read_plan,
            lambda: PLAN + "".join(f"{number},53,27\n" for number in range(2000)),
            "over 2,000 zones",
        ),
        (read_plan, lambda: "<Folder>" * 101, "nested over 100 deep"),
        (read_plan, lambda: packed("doc.kml", 21 << 20), "over 20 MB"),
        (load_settings, lambda: "#" * (2 << 20), "over 1 MB"),
        (load_settings, lambda: "a = " + "[" * 5000, "nested too deeply"),
    ],
    ids=range(11),
)
def test_limits(saved, read, make, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(make()))
