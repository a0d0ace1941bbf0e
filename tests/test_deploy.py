"""What can be checked of deploy/ without root. tests/bench/try-deploy installs it in a throwaway Debian."""

import re
import subprocess
import sys

import pytest

from tests.command import program
from tests.scenes import ROOT

DEPLOY = ROOT / "deploy"


def test_the_scripts_pass_shellcheck():
    scripts = [DEPLOY / "install", DEPLOY / "uninstall", ROOT / ".ci/run", ROOT / "tests/bench/try-deploy"]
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


@pytest.mark.install
@pytest.mark.parametrize("python", ["3.11", "3.13"], ids=["bookworm", "trixie"])
def test_every_dependency_has_a_wheel_for_a_pi(tmp_path, python):
    platforms = [f"--platform=manylinux_2_{glibc}_aarch64" for glibc in range(17, 37)]
    flags = [
        "--only-binary=:all:",
        f"--python-version={python}",
        "--platform=manylinux2014_aarch64",
        *platforms,
    ]
    subprocess.run(
        [sys.executable, "-m", "pip", "download", "--quiet", *flags, ROOT], cwd=tmp_path, check=True
    )
    wheels = [path.name for path in tmp_path.glob("*.whl")]
    assert all("aarch64" in name or name.endswith("-any.whl") for name in wheels)
    assert any(name.startswith("pyrtlsdrlib") and "aarch64" in name for name in wheels)
