"""Opening receivers, and Debian's SoapySDR on the emulated dongle."""

import json
import subprocess
import time
from pathlib import Path
from signal import SIG_DFL, SIGINT, signal

import pytest

from tests.support.command import DVBFIELD, MODE, answer, refusal, run, wait_for
from tests.support.nmea import plugged_in
from tests.support.scenes import answers, dongle
from tests.support.soapy import needs_soapysdr

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("emulator")]


@pytest.mark.parametrize(
    "command",
    [["measure", "--freq", 626], ["scan"], ["calibrate", "--freq", 626, "--terminated", "--calibration=a"]],
)
def test_no_receiver_is_exit_3_with_what_to_check(command, tmp_path):
    assert "check its plug" in refusal(
        *command, "rtlsdr", status=3, prefix=dongle(unplug="0:99"), cwd=tmp_path
    )
    assert not list(tmp_path.iterdir())


def test_doctor_goes_on_without_a_receiver():
    done = run("doctor", prefix=dongle(unplug="0:99"))
    assert done.returncode == 3
    assert done.stdout.startswith("MISSING  receiver       No RTL-SDR is connected.")
    assert "disk" in done.stdout


def test_a_dongle_is_chosen_by_its_serial_and_shows_a_relative_level():
    command = ["measure", "--freq", 626, "--readings", 1, *MODE, "--antenna-factor", 14]
    assert "serials 00000005" in refusal(*command, "rtlsdr:9", status=3, prefix=dongle(unit=5))
    result = answer(*command, "rtlsdr:00000005", prefix=dongle("dvbt-2k@626:60", unit=5))
    assert (result["e_dbuvm"], result["verdict"], result["readings"][0]["flags"]) == (
        None,
        "undecided",
        ["uncalibrated"],
    )
    assert result["level_dbfs"] == pytest.approx(
        60 - 103.5, abs=8
    )  # the bench's full scale, within its errors


def test_live_readings_carry_the_fix(tmp_path):
    with plugged_in(tmp_path / "tty"):
        flags = ["--freq", 626, "--readings", 1, "--gnss", tmp_path / "tty"]
        (reading,) = answer("measure", "rtlsdr", *flags, prefix=dongle())["readings"]
    assert [reading[key] for key in ("lat", "lon", "alt_m", "fix")] == [53.9, 27.5, 210.5, "gnss"]
    assert 0 <= reading["fix_age_s"] <= 3


def test_ctrl_c_prints_the_readings_so_far(tmp_path):
    command = [*dongle(), *DVBFIELD, "record", "rtlsdr", "--freq=626", f"--out={tmp_path}/a", "--json"]
    # A test run that was started in the background would hand on an ignored SIGINT.
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, preexec_fn=lambda: signal(SIGINT, SIG_DFL)
    ) as bench:
        wait_for((tmp_path / "a.sigmf-meta").exists)
        time.sleep(0.5)
        bench.send_signal(SIGINT)
        printed = json.load(bench.stdout)["readings"]
    assert bench.returncode == 130
    assert [reading["level_dbfs"] for reading in answer("measure", tmp_path / "a")["readings"]] == [
        reading["level_dbfs"] for reading in printed
    ]


def test_a_hung_driver_does_not_outlive_a_killed_command():
    def children(pid):
        return Path(f"/proc/{pid}/task/{pid}/children").read_text().split()

    def ended(pid):
        try:
            return "State:\tZ" in Path(f"/proc/{pid}/status").read_text()
        except FileNotFoundError, ProcessLookupError:
            return True

    # The shell keeps the emulator, and so the hung read, alive after the kill.
    shell = ["sh", "-c", '"$@" & echo $!; exec sleep 60', "sh", *DVBFIELD, "measure", "rtlsdr", "--freq=626"]
    with subprocess.Popen([*dongle(stall="0:99"), *shell], stdout=subprocess.PIPE) as bench:
        try:
            command = int(bench.stdout.readline())
            (worker,) = wait_for(lambda: children(command))
            time.sleep(2)
            subprocess.run(["sh", "-c", f"kill -9 {command}"], check=True)
            assert wait_for(lambda: ended(worker))
        finally:
            bench.terminate()


@needs_soapysdr
def test_soapysdr_hops_like_the_dongles_own_driver(tmp_path):
    flags = ["soapy:driver=rtlsdr", "--freq", 626, "--calibration", tmp_path / "a.json"]
    answer("calibrate", *flags, "--level-dbuv", 55, prefix=dongle("dvbt-2k@626:55", unit=8))
    answer("calibrate", *flags, "--terminated", prefix=dongle(unit=8))
    scene = "dvbt-2k@626:64,echo=1.3/-4"
    result = answer(
        "measure", *flags, *MODE, "--antenna-factor", 0, "--readings", 2, prefix=dongle(scene, unit=8)
    )
    u_dbuv, sigma_sp_db = answers(scene)
    assert result["valid_readings"] == 2
    assert result["u_dbuv"] == pytest.approx(u_dbuv, abs=0.3)
    assert result["sigma_sp_db"] == pytest.approx(sigma_sp_db, abs=0.15)
    assert "receiver's model and library" in refusal("measure", "rtlsdr", *flags[1:], prefix=dongle(unit=8))
