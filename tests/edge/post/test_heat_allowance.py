"""The allowance for the receiver's temperature in a post's rounds."""

import math

import pytest

import dvbfield
from core.model.sweep import HeatAllowance
from tests.support.posts import run_post


def test_each_round_of_a_post_has_its_own_allowance(tmp_path):
    def air(channel, time_s):
        is_lost = 20 < time_s < 50
        return {
            "e_dbuvm": 60,
            "heat": HeatAllowance(1.4 * is_lost, "no_thermometer" if is_lost else "within_range"),
        }

    run_post(tmp_path / "a.db", air, 2)
    rounds = dvbfield.judge(tmp_path / "a.db").places
    assert [place.setup.uncertainty_db for place in rounds] == pytest.approx(
        [math.hypot(1, 2, 1.4), math.hypot(1, 2)], abs=1e-3
    )
