"""The note to 5.6 of GOST R 55696: ΔP = 10 lg(Pa / Pd) moves the standard mask, and no other."""

import pytest

from core.model.errors import InputError
from edge.config.settings import Settings
from edge.emissions.analogue import applied_mask
from edge.emissions.inspections import inspect_mask
from edge.emissions.measuring_path import MeasuringPath
from edge.importers.masks import mask_names, read_mask
from edge.instrument.opening import FileOptions
from tests.support.traces import CENTRE_HZ, mask_trace, shape_db

TABLE_9 = "corners = [[3.9, -32.8], [4.2, -83], [6, -95], [12, -120]]"


def own_mask(tmp_path, text):
    (path := tmp_path / "own.toml").write_text(f'title = "Licence 7"\nanalogue_correction = true\n{text}')
    return read_mask(str(path))


def upper_levels_db(applied):
    return pytest.approx([level_db for offset_hz, level_db in applied.mask.corners if offset_hz > 0])


@pytest.mark.parametrize(
    ("name", "over_db", "analogue_w", "correction_db", "stated", "verdict"),
    [
        ("gost-standard", 5, 10_000, 10, "ΔP = +10.0 dB", "pass"),
        ("gost-standard", -5, 100, -10, "ΔP = −10.0 dB", "fail"),
        ("gost-standard", -5, 1000, 0, "ΔP = +0.0 dB", "pass"),
        ("gost-critical", 5, 10_000, 0, "ΔP = 0 dB: not applied", "fail"),
        ("gost-critical", -5, 100, 0, "ΔP = 0 dB: not applied", "pass"),
    ],
)
def test_only_the_standard_mask_moves_and_the_result_says_how_far(
    tmp_path, name, over_db, analogue_w, correction_db, stated, verdict
):
    def steep_edges(mhz):  # up to 4.2 MHz the mask falls from the plateau, which no ΔP moves
        is_inside = (abs(mhz) > 3.805) & (abs(mhz) < 4.2)
        return -0.999 * is_inside * 10 ** (shape_db(mhz, name, over_db) / 10)

    trace = mask_trace(tmp_path / "a.csv", name, over_db, add=steep_edges)
    settings, path = Settings().with_source(str(trace)), MeasuringPath(coupler_db=0, floor=-170)
    result = inspect_mask(settings, FileOptions(), CENTRE_HZ, name, path, power_w=1000, analogue_w=analogue_w)
    assert (result.verdict, result.analogue_correction_db) == (verdict, pytest.approx(correction_db))
    assert result.worst_margin_db == pytest.approx(correction_db - over_db, abs=0.4)
    assert result.settings["Analogue correction"] == stated


@pytest.mark.parametrize("name", sorted({*mask_names()} - {"gost-standard", "gost-critical"}))
def test_the_masks_of_other_documents_refuse_it(name):
    with pytest.raises(InputError, match="no correction for an analogue"):
        applied_mask(read_mask(name), 1000, 10_000)


def test_a_users_copy_of_the_critical_mask_is_not_moved(tmp_path):
    applied = applied_mask(own_mask(tmp_path, TABLE_9), 1000, 10_000)
    assert (applied.correction_db, upper_levels_db(applied)) == (0, [-32.8, -83, -95, -120])


def test_a_users_mask_that_begins_beyond_the_plateau_moves_whole(tmp_path):
    applied = applied_mask(own_mask(tmp_path, "corners = [[4.2, -70], [6, -82]]"), 1000, 10_000)
    assert (applied.correction_db, upper_levels_db(applied)) == (10, [-60, -72])
    assert "The mask's file asks for this" in applied.explanation


def test_limits_in_dbm_are_not_moved_and_the_result_says_so(tmp_path):
    text = (
        "corners = [[4.2, -70], [6, -82]]\nlow_power_w = 25\nlow_power_corners_dbm = [[4.2, -29], [6, -41]]"
    )
    applied = applied_mask(own_mask(tmp_path, text), 10, 100)
    assert (applied.correction_db, upper_levels_db(applied)) == (0, [-69, -81])
    assert "not applied" in applied.explanation


def test_no_corner_rises_above_the_plateau():
    applied = applied_mask(read_mask("gost-standard"), 1, 100_000)
    assert upper_levels_db(applied) == [-32.8, -32.8, -35, -60]
