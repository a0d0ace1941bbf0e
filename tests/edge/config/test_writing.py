"""Writing changed settings back into station.toml."""

import tomllib

import pytest

from core.model.errors import InputError
from edge.config.chain import Chain
from edge.config.settings import load_settings
from edge.config.tables import ChannelSettings, MqttSettings
from edge.config.writing import save_settings, write_template

TYPED = """# Пост 7
[Antenna]
Factor_dB = "af.csv"  # from the certificate
height_m = 9,5

[mqtt]
host = "broker"

[[channels]]
channel = 40  # ours

[[channels]]
channel = 41
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "station.toml").write_text(TYPED, "cp1251")
    return tmp_path / "station.toml"


def test_unchanged_settings_leave_the_template_as_it_is(tmp_path):
    write_template(path := tmp_path / "station.toml")
    template = path.read_text()
    save_settings(load_settings(path), path)
    assert path.read_text() == template


def test_only_what_changed_is_written_and_the_comments_stay(path):
    path.chmod(0o640)
    settings = load_settings(path).with_operator('Crew "1"\n[x]').with_chain(Chain(cable_loss_db=2.5))
    changed = settings.updated(channels=[settings.channels[0].updated(mode="DVB-T QPSK 1/2")]).without("mqtt")
    save_settings(changed, path)
    text = path.read_text("utf-8")
    assert tomllib.loads(text) == {
        "Antenna": {"Factor_dB": "af.csv", "height_m": "9,5"},
        "channels": [{"channel": 40, "mode": "DVB-T QPSK 1/2"}],
        "operator": {"name": 'Crew "1"\n[x]'},
        "cable": {"loss_db": 2.5},
    }
    assert all(comment in text for comment in ("# Пост 7", "# from the certificate", "# ours"))
    assert load_settings(path).model_dump() == changed.model_dump()
    assert path.stat().st_mode & 0o777 == 0o640


def test_a_key_is_removed_and_a_block_added(path):
    settings = load_settings(path).with_chain(Chain(antenna_gain_dbi=12))
    blocks = [*settings.channels, ChannelSettings(freq_mhz=205.5, width_mhz=7)]
    save_settings(settings.updated(channels=blocks, mqtt=MqttSettings(host="other", port=8883)), path)
    written = tomllib.loads(path.read_text("utf-8"))
    assert written["Antenna"] == {"gain_dbi": 12, "height_m": "9,5"}
    assert written["channels"][1:] == [{"channel": 41}, {"freq_mhz": 205.5, "width_mhz": 7}]
    assert written["mqtt"] == {"host": "other", "port": 8883}


def test_settings_that_could_not_be_loaded_again_leave_the_file_alone(path):
    before = path.read_bytes()
    with pytest.raises(InputError, match="error_db"):
        save_settings(load_settings(path).with_chain(Chain(antenna_error_db=99)), path)
    assert (path.read_bytes(), list(path.parent.iterdir())) == (before, [path])
