"""The device's certificate."""

import socket
import subprocess
from datetime import UTC, datetime, timedelta

import pytest

from tests.support.command import program
from web.access.certificate import DeviceCertificate

TODAY = datetime(2027, 6, 1, tzinfo=UTC)
UNSET = datetime(1970, 1, 1, tzinfo=UTC)


def certificate_at(now, folder, reached_at="127.0.0.1", names=()):
    return DeviceCertificate(folder, lambda: names, lambda: now).current(reached_at)


def is_valid(certificate, now):
    return certificate.public.not_valid_before_utc <= now <= certificate.public.not_valid_after_utc


def test_openssl_takes_it_for_a_server_under_each_name(tmp_path):
    names = ["Post1.example", "пример.example", "not a name", ""]
    made, file = certificate_at(TODAY, tmp_path, "10.42.0.1", names), tmp_path / "https.pem"

    def openssl(*arguments):
        return subprocess.run([program("openssl"), *map(str, arguments)], capture_output=True, text=True)

    def verifies(*target):
        options = ["-x509_strict", "-purpose", "sslserver", "-attime", int(TODAY.timestamp()), *target]
        return openssl("verify", *options, "-CAfile", file, file).returncode == 0

    for name in ("post1.example", "xn--e1afmkfd.example", f"{socket.gethostname()}.local", "localhost"):
        assert verifies("-verify_hostname", name)
    assert (verifies("-verify_ip", "10.42.0.1"), verifies("-verify_hostname", "other.example")) == (
        True,
        False,
    )
    printed = openssl("x509", "-in", file, "-noout", "-fingerprint", "-sha256").stdout
    assert printed.strip().partition("=")[2] == made.fingerprint.replace(" ", ":")
    assert made.public.not_valid_after_utc - made.public.not_valid_before_utc <= timedelta(days=825)
    assert file.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("clock", [TODAY + timedelta(days=700), TODAY - timedelta(days=100), UNSET])
def test_it_is_kept_even_by_a_stale_clock(tmp_path, clock):
    assert certificate_at(TODAY, tmp_path).fingerprint == certificate_at(clock, tmp_path).fingerprint


def test_one_made_before_the_clock_was_set_is_valid(tmp_path):
    assert is_valid(certificate_at(UNSET, tmp_path), TODAY)


@pytest.mark.parametrize(("made_in", "used_in"), [(1970, 2033), (2027, 2030), (2060, 2027)])
def test_it_is_renewed_while_running_and_keeps_its_key(tmp_path, made_in, used_in):
    now = [TODAY.replace(year=made_in)]
    device = DeviceCertificate(tmp_path, clock=lambda: now[0])
    old = device.current()
    now[0] = TODAY.replace(year=used_in)
    assert (is_valid(old, now[0]), is_valid(device.current(), now[0])) == (False, True)
    assert device.current().key_pem == old.key_pem


def test_going_between_two_networks_renews_it_only_once(tmp_path):
    addresses = ["10.42.0.1", "192.0.2.77", "10.42.0.1", "192.0.2.77"]
    first, *later = (certificate_at(TODAY, tmp_path, address).fingerprint for address in addresses)
    assert (first in later, len(set(later))) == (False, 1)


@pytest.mark.parametrize("damage", ["empty", "cut", "noise", "another key", "a changed byte"])
def test_a_damaged_file_is_replaced(tmp_path, damage):
    old, file = certificate_at(TODAY, tmp_path), tmp_path / "https.pem"
    whole = file.read_bytes()
    damaged = {
        "empty": b"",
        "cut": whole[:500],
        "noise": b"\xff\0" * 99,
        "another key": certificate_at(TODAY, None).key_pem + old.public_pem,
        "a changed byte": whole[:-60] + (b"A" if whole[-60:-59] != b"A" else b"B") + whole[-59:],
    }
    file.write_bytes(damaged[damage])
    new = certificate_at(TODAY, tmp_path)
    assert (new.fingerprint != old.fingerprint, bool(new.tls_context)) == (True, True)
    assert certificate_at(TODAY, tmp_path).fingerprint == new.fingerprint


def test_a_folder_that_cannot_be_written_does_not_stop_https(tmp_path):
    (tmp_path / "file").touch()
    device = DeviceCertificate(tmp_path / "file/state")
    assert device.current().tls_context is device.current().tls_context
