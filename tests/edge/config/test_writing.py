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


def test_the_comments_of_removed_keys_and_blocks_stay_and_the_other_blocks_keep_their_own(path):
    settings = load_settings(path)
    changed = settings.updated(antenna=settings.antenna.without("factor_db"), channels=settings.channels[1:])
    save_settings(changed, path)
    text = path.read_text("utf-8")
    assert load_settings(path).model_dump() == changed.model_dump()
    assert {"# from the certificate", "# ours", "channel = 41"} <= set(text.splitlines())


def test_a_new_key_stands_under_its_example_and_never_under_the_next_tables_comments(tmp_path):
    write_template(path := tmp_path / "station.toml")
    template, settings = path.read_text(), load_settings(path)
    alarms, position = settings.alarms.updated(hold_s=30.0), settings.position.updated(lat=53.9, lon=27.5)
    save_settings(settings.updated(alarms=alarms, position=position).with_db(tmp_path / "a.db"), path)
    text = path.read_text()
    assert "#hold_s = 90\nhold_s = 30.0\n" in text
    assert '#db = "readings.db"\ndb = "a.db"\n' in text
    assert "[position]\nlon = 27.5\nlat = 53.9\n" in text
    assert [line for line in text.splitlines() if line in template.splitlines()] == template.splitlines()


@pytest.mark.parametrize(
    "text",
    [
        'channels = [{channel = 40}, {channel = 41}]\nmqtt = {host = "a"}\ncable = {loss_db = 1}',
        'mqtt.host = "a"\ncable.loss_db = 1\n[[channels]]\nchannel = 40\n[[channels]]\nchannel = 41',
        '[[channels]] #1\nchannel = 40\n[cable]\nloss_db=1\n[[channels]]\nchannel = 41\n[MQTT]\nhost = "a"',
    ],
)
def test_every_way_to_write_a_table_can_be_changed(tmp_path, text):
    (path := tmp_path / "station.toml").write_text(text)
    settings = load_settings(path).without("mqtt").with_operator("Crew # 1")
    channels = [settings.channels[1], ChannelSettings(channel=42)]
    for blocks in (channels[:1], channels):
        changed = settings.updated(channels=blocks, cable=settings.cable.without("loss_db").updated(name="C"))
        save_settings(changed, path)
        assert load_settings(path).model_dump() == changed.model_dump()
