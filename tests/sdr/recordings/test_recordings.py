"""One scene in every container. The sigmf and soundfile packages write the files wherever they can."""

import hashlib
import json
import struct

import numpy as np
import pytest
import sigmf
import soundfile

import dvbfield
from tests.support.scenes import answers

pytestmark = pytest.mark.slow

CHAIN = dvbfield.Chain(full_scale_dbuv=80, antenna_factor_db=14)
ENCODERS = {
    "cu8": lambda values: np.rint(values / 256 + 127.5).astype("u1"),
    "ci8": lambda values: np.rint(values / 256).astype("i1"),
    "ci16_le": lambda values: values.astype("<i2"),
    "ci16_be": lambda values: values.astype(">i2"),
    "cf32_le": lambda values: (values / 32768).astype("<f4"),
    "cf32_be": lambda values: (values / 32768).astype(">f4"),
}


@pytest.fixture(scope="module")
def values(rice):
    return np.fromfile(rice.with_suffix(".sigmf-data"), "<i2")


@pytest.fixture(scope="module")
def check():
    u_dbuv, sigma_sp_db = answers("dvbt-2k@626:60,echo=1.1/-9")

    def check(path, **options):
        result = dvbfield.measure(path, None, CHAIN, **options)
        assert result.setup.freq_hz == 626e6
        assert result.u_dbuv == pytest.approx(u_dbuv, abs=0.05)
        assert result.sigma_sp_db == pytest.approx(sigma_sp_db, abs=0.1)
        return result

    return check


def write_sigmf(folder, content, datatype="ci16_le", captures=({},), **core):
    (folder / "a.sigmf-data").write_bytes(bytes(content))
    document = {
        "global": {
            f"core:{key}": value
            for key, value in ({"datatype": datatype, "sample_rate": 10e6} | core).items()
        },
        "captures": [
            {
                f"core:{key}": value
                for key, value in ({"sample_start": 0, "frequency": 626e6} | capture).items()
            }
            for capture in captures
        ],
    }
    (folder / "a.sigmf-meta").write_text(json.dumps(document))
    return folder / "a.sigmf-meta"


def write_wav(path, values, **options):
    soundfile.write(path, values.reshape(-1, 2), 10_000_000, **options)
    return path


@pytest.mark.parametrize("datatype", ENCODERS)
def test_sigmf_data_types(tmp_path, values, check, datatype):
    (reading,) = check(write_sigmf(tmp_path, ENCODERS[datatype](values), datatype)).readings
    assert (reading.flags, reading.duration_s) == (("short",), 0.25)


@pytest.mark.parametrize("suffix", ["", ".sigmf-data"])
def test_a_pair_by_its_other_names(rice, check, suffix):
    assert check(rice.with_suffix(suffix)).readings[0].time == "2026-06-01T09:00:00.000Z"


@pytest.mark.parametrize("suffix", [".sigmf", ".sigmf.gz", ".sigmf.zip"])
def test_sigmf_archives(tmp_path, rice, check, suffix):
    sigmf.fromfile(rice).tofile(tmp_path / f"packed{suffix}")
    assert len(check(tmp_path / f"packed{suffix}").readings) == 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_metadata_saved_by_an_editor(tmp_path, values, check, encoding):
    path = write_sigmf(tmp_path, values)
    path.write_text(path.read_text().replace("{", '{"core:author": "Служба",\r\n', 1), encoding)
    assert len(check(path).readings) == 1


def test_captures_at_another_tuning_are_left_out(tmp_path, values, check):
    captures = [{"frequency": 500e6}, {"sample_start": values.size // 2, "header_bytes": 12}]
    result = check(
        write_sigmf(tmp_path, bytes(values // 4) + bytes(12) + bytes(values), captures=captures), freq_mhz=626
    )
    assert "Left out 0.25 s" in result.notes[-1]


def test_captures_keep_their_own_time_and_position(tmp_path, values, check):
    captures = [
        {"datetime": "2026-06-01T09:00:00Z", "geolocation": {"type": "Point", "coordinates": [0, 0]}},
        {
            "sample_start": values.size // 2,
            "datetime": "2026-06-01T10:00:00Z",
            "geolocation": {"type": "Point", "coordinates": [27.5, 53.9]},
        },
    ]
    readings = check(write_sigmf(tmp_path, np.tile(values, 2), captures=captures)).readings
    assert [(r.time[11:16], r.lat, r.lon) for r in readings] == [("09:00", None, None), ("10:00", 53.9, 27.5)]


def test_lost_samples_are_flagged(tmp_path, values):
    counted = [{"global_index": 0}, {"sample_start": 1000, "global_index": 5000}]
    assert (
        "dropped_samples"
        in dvbfield.measure(write_sigmf(tmp_path, values, captures=counted)).readings[0].flags
    )
    padded = np.concatenate([values, np.zeros(20_000, "<i2"), values])
    assert "dropped_samples" in dvbfield.measure(write_sigmf(tmp_path, padded)).readings[0].flags


@pytest.mark.parametrize(
    ("name", "datatype", "options"),
    [
        ("g001_626M_10000k.cu8", "cu8", {}),
        ("ch40_626MHz_10Msps.cs8", "ci8", {}),
        ("gqrx_20260601_090000_626000000_10000000_fc.raw", "cf32_le", {}),
        ("a.CS16", "ci16_le", {"rate_msps": 10, "centre_mhz": 626}),
        ("a.cfile", "cf32_le", {"rate_msps": 10, "freq_mhz": 626}),
        ("wrong_500M_8M.cf32", "cf32_le", {"rate_msps": 10, "centre_mhz": 626}),
        ("a_626M_10M.bin", "ci16_be", {"sample_format": "ci16_be"}),
    ],
)
def test_raw_files(tmp_path, values, check, name, datatype, options):
    ENCODERS[datatype](values).tofile(tmp_path / name)
    assert len(check(tmp_path / name, **options).readings) == 1


@pytest.mark.parametrize(
    ("container", "subtype"), [("WAV", "PCM_U8"), ("WAV", "PCM_16"), ("WAVEX", "FLOAT"), ("RF64", "PCM_16")]
)
def test_wav(tmp_path, values, check, container, subtype):
    path = write_wav(tmp_path / "baseband_626000000Hz.wav", values / 32768, format=container, subtype=subtype)
    assert len(check(path).readings) == 1


def test_wav_with_its_tuning_in_an_auxi_chunk_and_no_size(tmp_path, values, check):
    content = write_wav(tmp_path / "a.wav", values).read_bytes()
    auxi = struct.pack("<4sI8H16xI128x", b"auxi", 164, 2026, 6, 1, 1, 9, 30, 0, 0, 626_000_000)
    (tmp_path / "a.wav").write_bytes(content[:36] + auxi + b"data\0\0\0\0" + content[44:])
    assert check(tmp_path / "a.wav").readings[0].time == "2026-06-01T09:30:00.000Z"


def test_clipping_shows_after_conversion_to_floats(tmp_path, values):
    clipped = 0.3 * np.clip(np.rint(values / 32), -128, 127).astype("<f4") / 128
    assert "overload" in dvbfield.measure(write_sigmf(tmp_path, clipped, "cf32_le")).readings[0].flags


@pytest.mark.parametrize("label", ENCODERS)
@pytest.mark.parametrize("datatype", ENCODERS)
def test_a_wrong_label_is_caught(tmp_path, values, datatype, label):
    path = write_sigmf(tmp_path, ENCODERS[datatype](values[:200_000]), label)
    if label == datatype:
        assert dvbfield.measure(path).readings
    else:
        with pytest.raises(dvbfield.InputError, match=f"look like {datatype}"):
            dvbfield.measure(path)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"datatype": "ri16_le"}, "real, not IQ"),
        ({"sample_rate": None}, "sample rate"),
        ({"sample_rate": -1}, "a rate of"),
        ({"sample_rate": "fast"}, "core:sample_rate is wrong"),
        ({"num_channels": 2}, "2 receivers"),
        ({"captures": [{"frequency": None}]}, "centre frequency"),
        ({"captures": [{}, {"sample_start": 10**9}]}, "cut off"),
        ({"sha512": hashlib.sha512(b"other").hexdigest()}, "SHA-512"),
    ],
)
def test_faulty_metadata(tmp_path, values, changes, cause):
    with pytest.raises(dvbfield.InputError, match=cause):
        dvbfield.measure(write_sigmf(tmp_path, values, **changes))


@pytest.mark.parametrize("datatype", ["cu8", "ci8", "ci16_le"])
@pytest.mark.parametrize("gain", [10, 30, 1000])
def test_heavy_clipping_is_not_taken_for_a_wrong_label(tmp_path, values, datatype, gain):
    clipped = ENCODERS[datatype](
        np.clip(values[:200_000] * float(gain), -32768, 32767 if "16" in datatype else 32511)
    )
    assert "overload" in dvbfield.measure(write_sigmf(tmp_path, clipped, datatype)).readings[0].flags


def test_faulty_wavs(tmp_path, values):
    whole = write_wav(tmp_path / "whole_626M.wav", values).read_bytes()
    soundfile.write(tmp_path / "audio.wav", values, 48000)
    audio = (tmp_path / "audio.wav").read_bytes()
    for content, cause in [
        (whole[:30], "header is cut off"),
        (whole[:-400], "promises"),
        (audio, "not audio"),
    ]:
        (tmp_path / "a_626M.wav").write_bytes(content)
        with pytest.raises(dvbfield.InputError, match=cause):
            dvbfield.measure(tmp_path / "a_626M.wav")
