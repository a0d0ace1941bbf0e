"""What can be checked of deploy/ without root. tests/bench/try-deploy installs it in a throwaway Debian."""

import re
import struct
import subprocess
import sys

import pytest

from core.model.message import Message
from core.model.usb_ids import DONGLE_IDS
from tests.support.command import program
from tests.support.scenes import ROOT

DEPLOY = ROOT / "deploy"


def test_the_scripts_pass_shellcheck():
    scripts = [DEPLOY / "install", DEPLOY / "uninstall", ROOT / ".ci/run", ROOT / "tests/bench/try-deploy"]
    scripts.append(DEPLOY / "memory-cgroup")
    assert subprocess.run([program("shellcheck"), *scripts]).returncode == 0


def test_the_unit_is_sound_and_confined(tmp_path):
    unit, analyse = tmp_path / "dvbfield.service", program("systemd-analyze")
    unit.write_text(
        (DEPLOY / unit.name).read_text().replace("/opt/dvbfield/current/bin/dvbfield", "/bin/true")
    )
    done = subprocess.run([analyse, "verify", "--man=no", unit], capture_output=True, text=True)
    assert (done.returncode, unit.name in done.stderr) == (0, False)
    assert subprocess.run([analyse, "security", "--offline=true", "--threshold=25", unit]).returncode == 0


def test_uninstalling_names_every_file_that_installing_adds_but_no_data():
    added, removed = (
        set(re.findall(r"/(?:etc|opt|usr/local)/[\w./-]*dvbfield[\w.]*", text))
        for text in (
            (DEPLOY / "install").read_text(),
            (DEPLOY / "uninstall").read_text().partition('echo "dvb')[0],
        )
    )
    assert added - removed == {"/etc/dvbfield"}


def test_the_installer_and_ci_bring_the_libraries_that_the_error_names():
    named = re.search(r"apt install ([^`]+)`", Message("pdf.no_pango"))[1].split()
    for script in (DEPLOY / "install", ROOT / ".ci/run"):
        assert set(named) <= set(re.findall(r"[\w.-]+", script.read_text()))


def memory_cgroup(switch, folder):
    subprocess.run([DEPLOY / "memory-cgroup", switch, folder / "cmdline.txt", folder / "marker"], check=True)
    return (folder / "cmdline.txt").read_bytes()


@pytest.mark.parametrize("end", [b"", b"\n", b"\r\n", b"\n\n"])
def test_the_memory_cgroup_is_switched_on_once_and_off_again(tmp_path, end):
    line = b"console=tty1 root=PARTUUID=4d8097e2-02 rootwait"
    (tmp_path / "cmdline.txt").write_bytes(line + end)
    for _ in range(2):
        assert memory_cgroup("on", tmp_path) == line + b" cgroup_enable=memory" + end
    assert memory_cgroup("off", tmp_path) == line + end
    assert [path.name for path in tmp_path.iterdir()] == ["cmdline.txt"]


def test_the_owners_own_memory_cgroup_stays(tmp_path):
    (tmp_path / "cmdline.txt").write_bytes(line := b"quiet cgroup_enable=memory rootwait\n")
    assert (memory_cgroup("on", tmp_path), memory_cgroup("off", tmp_path)) == (line, line)


def test_the_rule_and_the_code_know_every_dongle_that_the_library_does():
    """Its table has a vendor, a product and a pointer to a name in each row, and ends with a row of zeros."""
    binary = pytest.importorskip("pyrtlsdrlib.lib").get_library_files()[0].read_bytes()
    start, theirs = binary.index(struct.pack("<HH4x", 0x0BDA, 0x2832)), set()
    while (ids := struct.unpack_from("<HH", binary, start + 16 * len(theirs))) != (0, 0):
        theirs.add((f"{ids[0]:04x}", f"{ids[1]:04x}"))
    lines = re.findall(
        r'(?m)^ATTR\{idVendor}=="(\w+)", ATTR\{idProduct}=="([\w|]+)", GOTO="dvbfield_dongle"$',
        (DEPLOY / "60-dvbfield.rules").read_text(),
    )
    assert len(theirs) == 43
    assert {(vendor, one) for vendor, products in lines for one in products.split("|")} == theirs
    assert {(vendor, one) for vendor, products in DONGLE_IDS.items() for one in products} == theirs


@pytest.mark.install
def test_every_dependency_has_a_wheel_for_a_pi(tmp_path):
    python = (ROOT / ".python-version").read_text().strip()
    platforms = [f"--platform=manylinux_2_{glibc}_aarch64" for glibc in range(17, 37)]
    flags = [
        "--only-binary=:all:",
        f"--python-version={python}",
        "--platform=manylinux2014_aarch64",
        *platforms,
    ]
    subprocess.run(
        [sys.executable, "-m", "pip", "download", "--quiet", *flags, f"{ROOT}[pdf]"], cwd=tmp_path, check=True
    )
    wheels = [path.name for path in tmp_path.glob("*.whl")]
    assert all("aarch64" in name or name.endswith("-any.whl") for name in wheels)
    assert {"weasyprint", "pyhanko"} <= {name.partition("-")[0].lower() for name in wheels}
    assert any(name.startswith("pyrtlsdrlib") and "aarch64" in name for name in wheels)
