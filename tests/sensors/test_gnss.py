"""A live receiver, on a pty and through gpsd."""

import os
import pty
import shutil
import socket
import subprocess
from contextlib import closing

import pytest

from edge.instrument.navigation import open_navigator, open_place_navigator
from sensors.gnss import Gnss
from tests.support.command import answer, refusal, wait_for
from tests.support.instruments import with_gnss
from tests.support.nmea import gga, gsa, plugged_in, rmc


def test_a_live_fix_stands_between_gga_and_gsa_and_never_coasts():
    elsewhere = "5400.0000,N,02730.0000,E"
    ours, theirs = pty.openpty()
    with closing(Gnss(os.ttyname(theirs))) as receiver:

        def latest_after(data):
            count = receiver.sentences + data.count(b"$")
            os.write(ours, data)
            wait_for(lambda: receiver.sentences == count)
            return receiver.fix()[0]

        assert latest_after(rmc("090000") + gga("090000")).lat == 53.9
        assert latest_after(rmc("090001", where=elsewhere) + gga("090001", elsewhere, used="00")).lat == 53.9
        assert latest_after(rmc("090002", where=elsewhere)).lat == 53.9
        assert latest_after(gga("090002", elsewhere, used="00") + gsa()).lat == 54
    os.close(ours)
    os.close(theirs)


def test_a_timing_receiver_sets_the_clock(tmp_path):
    port = tmp_path / "tty"
    with plugged_in(port, frozen=True, quality="7"):
        with open_navigator(with_gnss(port)) as navigator:
            assert wait_for(navigator.location).fix == "manual"
            moment, source = navigator.now()
        with open_place_navigator(with_gnss(port)) as navigator:
            wait_for(lambda: navigator.locate(None))
    notes = navigator.notes
    assert (f"{moment:%F %H:%M}", source) == ("2026-06-01 09:00", "gnss")
    assert any("surveyed or typed in" in note for note in notes)


@pytest.mark.slow
def test_a_port_that_is_unplugged_and_replugged(tmp_path):
    port = tmp_path / "ttyACM0"
    with plugged_in(port):
        receiver = Gnss(str(port))
        assert wait_for(receiver.fix)[0].lat == 53.9
    with closing(receiver):
        wait_for(lambda: receiver.fix() is None)
        with plugged_in(port, "5400.0000,N,02730.0000,E"):
            assert wait_for(receiver.fix)[0].lat == 54


@pytest.mark.slow
def test_a_frozen_receivers_fix_goes_stale(tmp_path):
    with (
        plugged_in(tmp_path / "tty", frozen=True),
        open_place_navigator(with_gnss(tmp_path / "tty")) as navigator,
    ):
        locate, notes = navigator.locate, navigator.notes
        assert wait_for(lambda: locate(None)).lon == 27.5
        assert wait_for(lambda: locate(None) is None)
    assert "GNSS had no fix for some readings." in notes
    assert any("differs from GNSS time" in note for note in notes)


@pytest.mark.slow
def test_the_command_follows_a_port(tmp_path):
    with plugged_in(tmp_path / "tty"):
        fixes = answer("gnss", tmp_path / "tty", "--seconds", 2)["fixes"]
    assert {(fix["lat"], fix["lon"]) for fix in fixes} == {(53.9, 27.5)}


@pytest.mark.slow
def test_through_a_real_gpsd(tmp_path):
    if not (gpsd := shutil.which("gpsd", path=os.environ["PATH"] + ":/usr/sbin")):
        pytest.skip("gpsd is not installed")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]

    def listening():
        with socket.socket() as client:
            return client.connect_ex(("127.0.0.1", port)) == 0

    with plugged_in(tmp_path / "tty"):
        command = [gpsd, "--foreground", "--nowait", "--readonly", f"-S{port}", (tmp_path / "tty").resolve()]
        with subprocess.Popen(command, env=os.environ | {"GPSD_SHM_KEY": str(port)}) as daemon:
            try:
                wait_for(listening)
                with closing(Gnss(f"gpsd:127.0.0.1:{port}")) as receiver:
                    assert wait_for(receiver.fix)[0].lat == 53.9
            finally:
                daemon.terminate()
    assert "gpsd does not answer" in refusal("gnss", f"gpsd:127.0.0.1:{port}", status=3)


def test_what_is_absent(tmp_path):
    (tmp_path / "notes.txt").write_text("no sentences here")
    assert "no NMEA sentence" in refusal("gnss", tmp_path / "notes.txt")
    assert "No such file" in refusal("gnss", tmp_path / "absent.nmea")
    assert "check its plug" in refusal("gnss", "/dev/serial/by-id/absent-dvbfield-test", status=3)
