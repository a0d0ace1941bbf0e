"""Finding an analyser's sweeps in one file or many."""

import numpy as np
import pytest

from core.model.errors import InputError
from edge.importers import sweeps as importer
from edge.importers.sweeps import read_sweeps
from edge.importers.traces import TraceOptions, read_trace
from tests.support import sweeps as made
from tests.support.sweeps import HEADINGS, LAYOUTS, TIMED, TITLE, UNNAMED, points, trace


@pytest.fixture
def read(tmp_path):
    def read_text(text, **stated):
        (path := tmp_path / "a.csv").write_text(text)
        return read_sweeps([path], TraceOptions(**stated))

    return read_text


def assert_holds(result, numbers):
    levels_db = [10 * np.log10(sweep.trace.powers) for sweep in result.sweeps]
    assert np.allclose(levels_db, np.array([made.sweep(number) for number in numbers], float))
    assert all(np.allclose(sweep.trace.freqs_hz, made.FREQS_HZ, rtol=0) for sweep in result.sweeps)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("count", [1, 3, pytest.param(30, marks=pytest.mark.slow)])
def test_each_layout_gives_every_sweep(read, layout, count):
    result = read(LAYOUTS[layout](count))
    assert_holds(result, range(count))
    unit = "dB" if layout == "rtl_power" else "dBm"
    assert {(sweep.trace.unit, sweep.trace.rbw_hz) for sweep in result.sweeps} == {(unit, 100e3)}
    if layout in TIMED:
        times = [f"{sweep.time.time:%F %X}" for sweep in result.sweeps]
        assert times == [f"{made.time(number):%F %X}" for number in range(count)]


@pytest.mark.parametrize("layout", UNNAMED)
def test_unnamed_spectra_are_sweeps_only_if_they_are_more_than_an_analysers_traces(read, layout):
    assert_holds(read(UNNAMED[layout](9)), range(9))
    with pytest.raises(InputError, match="head them Sweep 1"):
        read(UNNAMED[layout](3))


@pytest.mark.parametrize(
    "layout", ["named columns", "numbered rows", "named blocks", "long form with numbers"]
)
def test_semicolons_and_decimal_commas(read, layout):
    assert_holds(read(LAYOUTS[layout](3).replace(",", ";").replace(".", ",")), range(3))


def test_summaries_beside_the_sweeps_are_left_out(read):
    labels = ["Sweep 1", "Sweep 2", "Max hold", "Average"]
    for text in (made.columns(labels), made.waterfall(["Name"], [[label] for label in labels])):
        result = read(text)
        assert_holds(result, range(2))
        assert any(note.endswith("left out: 2.") for note in result.notes)


def test_a_stated_column_is_one_sweep(read):
    assert_holds(read(LAYOUTS["named columns"](30), column=4), [2])
    with pytest.raises(InputError, match="leave out --column"):
        read(LAYOUTS["numbered rows"](30), column=4)


def test_a_stated_column_picks_one_detector_of_each_sweep(read):
    rows = "".join(points(number, f"{number},", ",-20") for number in range(3))
    text = f"{TITLE}Sweep,Frequency (Hz),RMS,Peak\n{rows}"
    assert_holds(read(text, column=3), range(3))
    with pytest.raises(InputError, match="choose one with --column"):
        read(text)


KINDS = ["Clear write", "Max hold"] * 6


@pytest.mark.parametrize(
    "text",
    [
        made.columns(["Clear write", "Max hold", "Min hold", "Average"]),
        made.columns([f"Sweep {number} {kind}" for number in range(6) for kind in ("RMS", "sample")]),
        made.columns(
            [f"Trace {number}" for number in range(12)], TITLE + "Trace Type," + ",".join(KINDS) + "\n"
        ),
        TITLE + "".join(f"# {kind}\n{points(number)}" for number, kind in enumerate(KINDS)),
        TITLE + "".join(f"# {kind}\n{points(number)}" for number, kind in enumerate(KINDS[:2])),
        TITLE + "".join(points(number, after=f",{kind}") for number, kind in enumerate(KINDS)),
        f"{TITLE}trace,{HEADINGS}" + "".join(points(number, f"{number % 3},") for number in range(12)),
        made.waterfall(["Trace"], [["A"], ["B"]] * 6),
    ],
    ids=range(8),
)
def test_several_traces_of_a_sweep_are_not_sweeps(read, text):
    with pytest.raises(InputError, match=r"keep one trace|--column"):
        read(text)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_damaged_row_is_named_by_its_line_in_the_file(read, layout):
    lines = LAYOUTS[layout](12).splitlines()
    lines[-3] = lines[-3].rpartition(",-")[0] or lines[-3][:70]
    with pytest.raises(InputError, match=rf"line {len(lines) - 2}\b"):
        read("\n".join(lines))


def test_a_waterfalls_rows_must_fit_its_frequencies(read):
    with pytest.raises(InputError, match=r"line 5, .* one level for each of the 50 frequencies"):
        read(made.waterfall(["Sweep"], [["1"], ["2"]], made.FREQS_HZ[:50]))


def test_files_come_in_the_natural_order_of_their_names(tmp_path):
    paths = made.write_files(tmp_path, 12)
    (tmp_path / "screen.png").write_bytes(b"\x89PNG" + bytes(range(256)))
    for sources in (sorted(paths), [tmp_path]):
        result = read_sweeps(sources, TraceOptions())
        assert_holds(result, range(12))
        assert result.name == "s1.csv … s12.csv (12 files)"
    assert any("screen.png" in note for note in result.notes)


def test_times_come_before_names(read):
    blocks = (f"Frame {-number}, {made.time(number):%F %X}\n{points(number)}" for number in (2, 1, 0))
    assert_holds(read(TITLE + "".join(blocks)), range(3))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("100 kHz", "30 kHz", "RBW 30 kHz, but .*s1.csv has RBW 100 kHz"),
        ("dBm", "dBuV", "dBuV, but .*s1.csv has dBm"),
        ("dBm", "dBm/Hz", "dBm/Hz, but"),
        ("RMS", "Peak", "peak detector, but"),
        ("\n6309", "\n6319", "a span of 621 to 631.9 MHz, but"),
    ],
)
def test_a_sweep_of_another_setting_is_named(tmp_path, read, old, new, cause):
    paths = made.write_files(tmp_path / "place", 3)
    paths[1].write_text(trace(1).replace(old, new))
    with pytest.raises(InputError, match=f"s2.csv has {cause}"):
        read_sweeps(paths, TraceOptions())
    with pytest.raises(InputError, match=r"sweep 12 of .*a.csv has|another kind of trace"):
        read("".join(map(trace, range(11))) + trace(11).replace(old, new))


def test_a_copy_counts_once_whatever_its_name_or_time(tmp_path):
    paths = made.write_files(tmp_path, 3)
    paths[2].write_text(trace(0, f"Date: 2026-02-03 08:00:04\n{TITLE}"))
    result = read_sweeps([*paths, paths[1]], TraceOptions())
    assert_holds(result, range(2))
    assert any("are not counted: 2." in note for note in result.notes)


def test_a_logs_last_sweep_may_be_cut_off(read):
    result = read(made.power_log(4)[:-100])
    assert_holds(result, range(3))
    assert any("cut off or blank, and are left out: 1." in note for note in result.notes)


@pytest.mark.parametrize("layout", ["rtl_power", "named columns", "numbered rows", "named blocks"])
def test_sweeps_beyond_the_limit_are_not_read(read, monkeypatch, layout):
    monkeypatch.setattr(importer, "MAX_SWEEPS", 2)
    result = read(LAYOUTS[layout](4))
    assert_holds(result, range(2))
    assert "Only the first 2 sweeps are read." in result.notes


@pytest.mark.slow
def test_other_peoples_single_traces_read_alike_by_both_readers(shared):
    for path in [*(shared / "public/traces").iterdir(), *(shared / "faults/traces").iterdir()]:
        try:
            whole = read_trace(path, TraceOptions())
        except InputError:
            with pytest.raises(InputError):
                read_sweeps([path], TraceOptions())
            continue
        sweeps = read_sweeps([path], TraceOptions()).sweeps
        if path.name == "rtl_power_80-1000M_dvb.csv":
            assert len(sweeps) == 7
            assert np.mean([sweep.trace.powers for sweep in sweeps], axis=0) == pytest.approx(whole.powers)
        elif "nan" not in path.name:
            (sweep,) = sweeps
            assert np.array_equal(sweep.trace.powers, whole.powers)
            assert (sweep.trace.unit, sweep.trace.detector) == (whole.unit, whole.detector)
