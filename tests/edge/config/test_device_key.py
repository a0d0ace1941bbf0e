"""The device's key: made once and kept private. Losing it stops no measurement, and is said."""

import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from core.model.keys import SigningKey
from edge.config.device_key import default_key_path, load_device_key
from tests.support.command import CHAIN, MODE, answer, run, serving, text_at
from tests.support.posts import INTERFERER, Trial, by_minute, run_post
from tests.support.scenes import ROOT
from tests.support.traces import mask_trace

RECORDING = ROOT / "recordings/dvbt-2k"
DAMAGES = {
    "empty": lambda path, pem: path.write_bytes(b""),
    "cut off": lambda path, pem: path.write_bytes(pem[:-100]),
    "no certificate": lambda path, pem: path.write_bytes(pem[: pem.index(b"-----BEGIN CERT")]),
    "another's certificate": lambda path, pem: path.write_bytes(
        pem[: pem.index(b"-----BEGIN CERT")] + SigningKey.generate().public.pem.encode()
    ),
    "a folder": lambda path, pem: (path.unlink(), path.mkdir()),
    "a pipe": lambda path, pem: (path.unlink(), os.mkfifo(path)),
    "a link to nothing": lambda path, pem: (path.unlink(), path.symlink_to("gone/device.key")),
}


@pytest.fixture
def key_path(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "home"))
    return default_key_path()


@pytest.fixture
def db(tmp_path):
    return tmp_path / "a.db"


def measure(db):
    return answer("measure", RECORDING, *MODE, *CHAIN, "--no-identify", "--db", db)


def test_commands_that_start_at_once_get_one_key_that_only_its_owner_reads(key_path):
    with ThreadPoolExecutor(8) as pool:
        keys = list(pool.map(lambda _: load_device_key(), range(8)))
    assert len({key.signing.public.fingerprint for key in keys}) == 1
    assert (list(key_path.parent.iterdir()), key_path.stat().st_mode & 0o777) == ([key_path], 0o600)


@pytest.mark.parametrize("damage", DAMAGES)
def test_an_unusable_file_is_named_and_left_alone(key_path, damage):
    DAMAGES[damage](key_path, load_device_key().signing.pem)
    before = key_path.lstat()
    key = load_device_key()
    assert (key.signing, str(key_path) in key.fault) == (None, True)
    assert (key_path.lstat().st_ino, key_path.lstat().st_size) == (before.st_ino, before.st_size)


@pytest.mark.slow
def test_a_lost_key_is_replaced_and_what_it_signed_still_verifies(key_path, db):
    assert not any("key" in note for note in measure(db)["notes"])
    old = answer("key")["fingerprint"]
    key_path.unlink()
    assert any(f"signed with the key {old[:16]}" in note for note in measure(db)["notes"])
    found = answer("verify", "--db", db)
    assert (found["signed"], found["data_keys"]) == (True, [old, answer("key")["fingerprint"]])


@pytest.mark.slow
def test_with_a_damaged_key_everything_is_measured_and_marked_unsigned(key_path, db, tmp_path):
    measure(db)
    key_path.write_text("damaged")
    place = measure(db)
    assert place["e_dbuvm"] is not None
    mask = answer(
        "mask", mask_trace(tmp_path / "a.csv"), "--freq", 626, "--mask", "gost-standard", "--db", db
    )
    with Trial(db, by_minute(52), transmitters=[INTERFERER]) as trial:
        trial.post.run(30)
        page = trial.client().get("/").text
    for said in (place["notes"], mask["notes"], [page]):
        assert any("stored without a signature" in note for note in said)
    done = run("verify", "--db", db)
    assert (done.returncode, "key could not be read" in done.stdout) == (0, True)
    assert "This report is not signed" in run("report", "--db", db, "--out", tmp_path / "a.html").stdout
    assert (run("key").returncode, key_path.read_text()) == (2, "damaged")


@pytest.mark.slow
def test_a_post_goes_on_through_the_loss_of_its_key_and_its_return(key_path, db):
    run_post(db, by_minute(52), 2, transmitters=[INTERFERER])
    pem = key_path.read_bytes()
    for content in (b"", pem):
        key_path.write_bytes(content)
        run_post(db, by_minute(52), 1, transmitters=[INTERFERER])
        found = answer("verify", "--db", db)
        assert (found["verified"], found["signed"]) == (True, False)


@pytest.mark.slow
def test_a_surveys_page_says_that_the_key_is_damaged(key_path, db):
    key_path.parent.mkdir(parents=True)
    key_path.write_text("damaged")
    with serving("survey", RECORDING, *CHAIN, "--db", db) as (_, url):
        assert "stored without a signature" in text_at(url)
