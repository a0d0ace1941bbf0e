"""The thermometer in station.toml."""

import pytest

from edge.config.settings import load_settings


@pytest.mark.parametrize(("stated", "meant"), [("auto", "auto"), ("none", "none"), ("t", "{}/t")])
def test_the_setting(tmp_path, stated, meant):
    (tmp_path / "s.toml").write_text(f'[receiver]\nthermometer = "{stated}"')
    assert load_settings(tmp_path / "s.toml").receiver.thermometer == meant.format(tmp_path)
