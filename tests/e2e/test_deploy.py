"""What can be checked of deploy/ without root. tests/bench/try-deploy installs it in a throwaway Debian."""

import os
import re
import struct
import subprocess
import sys
from pathlib import Path

import pytest
from werkzeug.security import check_password_hash

from core.model.message import Message
from core.model.usb_ids import DONGLE_IDS
from edge.config.passwords import password_hash
from edge.config.settings import load_settings
from tests.support.command import program, run
from tests.support.scenes import ROOT

DEPLOY = ROOT / "deploy"
START = "start --data /var/lib/dvbfield"


def test_the_scripts_pass_shellcheck():
    scripts = [path for path in DEPLOY.iterdir() if path.is_file() and not path.suffix]
    scripts.remove(DEPLOY / "user-data")
    scripts += [ROOT / ".ci/run", ROOT / "tests/bench/try-deploy"]
    assert subprocess.run([program("shellcheck"), "-x", *scripts], cwd=ROOT).returncode == 0


@pytest.mark.parametrize("parts", [["dvbfield.service"], ["dvbfield.service", "hub-service.conf"]])
def test_the_unit_is_sound_and_confined(tmp_path, parts):
    unit, analyse = tmp_path / "dvbfield.service", program("systemd-analyze")
    text = "".join((DEPLOY / part).read_text() for part in parts)
    unit.write_text(text.replace("/opt/dvbfield/current/bin/dvbfield", "/bin/true"))
    done = subprocess.run([analyse, "verify", "--man=no", unit], capture_output=True, text=True)
    assert (done.returncode, unit.name in done.stderr) == (0, False)
    assert subprocess.run([analyse, "security", "--offline=true", "--threshold=25", unit]).returncode == 0


def test_uninstalling_names_every_file_that_installing_adds_but_no_data():
    added, removed = (
        set(re.findall(r"/(?:etc|opt|usr/local)/[\w./-]*dvbfield[\w./]*", text))
        for text in (
            (DEPLOY / "install").read_text() + (DEPLOY / "hub").read_text(),
            (DEPLOY / "uninstall").read_text().partition('echo "dvb')[0],
        )
    )
    assert {path for path in added - removed if "mosquitto" not in path} == {"/etc/dvbfield"}


def test_the_installer_and_ci_bring_the_libraries_that_the_error_names():
    named = re.search(r"apt install ([^`]+)`", Message("pdf.no_pango"))[1].split()
    for script in (DEPLOY / "packages", ROOT / ".ci/run"):
        assert set(named) <= set(re.findall(r"[\w.-]+", script.read_text()))


@pytest.mark.parametrize(
    ("arguments", "environment", "words"),
    [
        (["office"], {}, "usage"),
        (["--note"], {}, "usage"),
        (["--note", "/absent/note.txt"], {}, "no folder"),
        ([], {"SETUP_CODE": "1234567"}, "SETUP_CODE must"),
        ([], {"SETUP_CODE": "--------"}, "SETUP_CODE must"),
        ([], {"HOTSPOT_KEY": "short"}, "HOTSPOT_KEY must"),
        ([], {"HOTSPOT_KEY": "ключ-сети"}, "HOTSPOT_KEY must"),
        ([], {"HOTSPOT_KEY": "a" * 64}, "HOTSPOT_KEY must"),
    ],
)
def test_the_installer_refuses_bad_input_first(tmp_path, arguments, environment, words):
    """It is told that it is not root, so that a failure of this test installs nothing."""
    (tmp_path / "id").write_text("#!/bin/sh\necho 1000\n")
    (tmp_path / "id").chmod(0o755)
    environment = environment | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    done = subprocess.run([DEPLOY / "install", *arguments], env=environment, capture_output=True, text=True)
    assert (done.returncode, words in done.stderr) == (2, True)


def service_command(defaults, *role):
    """Run the installer's helper, and give what it prints."""
    command = [sys.executable, DEPLOY / "service_command.py", defaults, *role]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_a_new_service_starts_the_appliance_for_the_whole_network(tmp_path):
    assert service_command(tmp_path / "defaults") == ""
    assert (tmp_path / "defaults").read_text() == f'COMMAND="{START}"\nFLAGS="--host 0.0.0.0 --port 8080"\n'


@pytest.mark.parametrize(
    ("before", "asked", "role"),
    [
        ("run", [], "post"),
        ('"survey"', [], "kit"),
        ("run", ["kit"], "kit"),
        (f'"{START} --role kit"', ["post"], "post"),
    ],
)
def test_an_upgrade_keeps_the_role_and_every_other_line(tmp_path, before, asked, role):
    others = '# Ours\nFLAGS="--host 10.0.0.5 --port=81 \\\n  --allow-host a --password-file p"\nTZ=UTC\n'
    (defaults := tmp_path / "defaults").write_text(f"COMMAND={before}\n{others}")
    for arguments in (asked, []):
        assert service_command(defaults, *arguments) == ""
        assert defaults.read_text() == f'COMMAND="{START} --role {role}"\n{others}'


@pytest.mark.parametrize("flags", ["--gnss /dev/ttyACM0", "rtlsdr:0042", "--db=/mnt/a.db"])
def test_flags_that_start_does_not_take_keep_the_old_command(tmp_path, flags):
    (defaults := tmp_path / "defaults").write_text(f'COMMAND=run\nFLAGS="--port 81 {flags}"\n')
    assert f"keeps its command, run, because start does not take {flags}." in service_command(defaults)
    assert defaults.read_text() == f'COMMAND="run"\nFLAGS="--port 81 {flags}"\n'


def test_start_takes_every_flag_that_an_upgrade_gives_it():
    given = set(re.findall(r"--[a-z-]+", (DEPLOY / "service_command.py").read_text()))
    assert given <= set(re.findall(r"--[a-z-]+", run("start", "--help").stdout))


@pytest.mark.parametrize(("before", "after"), [('role = "kit"', 'role = "post"'), ("", "")])
def test_the_installers_role_replaces_one_in_the_settings(tmp_path, before, after):
    (config := tmp_path / "station.toml").write_text(f"# Ours\n[device]\n{before}\n")
    subprocess.run([sys.executable, DEPLOY / "change_role.py", tmp_path, config, "post"], check=True)
    assert config.read_text() == f"# Ours\n[device]\n{after}\n"


@pytest.mark.parametrize(
    ("files", "role", "outcome"),
    [
        ("", "", "post or kit"),
        ("", "hub", "hub with a broker"),
        ("defaults", "", "post or kit"),
        ("defaults", "hub", "to make it a hub, run deploy/uninstall"),
        ("defaults hub.conf hub.toml users", "", "hub with a broker"),
        ("defaults hub.conf hub.toml users", "post", "to make it a post, run deploy/uninstall"),
        ("hub.toml users", "", "hub with a broker"),  # after uninstalling
        ("hub.toml users", "kit", "post or kit"),
        ("defaults hub.toml users", "", "post or kit"),
        ("hub.toml", "hub", "hub alone"),
        ("conf.d/theirs.conf", "hub", "Mosquitto is set up here already"),
        ("conf.d/theirs.conf hub.toml", "hub", "hub alone"),
    ],
)
def test_a_hub_stays_a_hub_and_nothing_else_becomes_one_by_accident(tmp_path, files, role, outcome):
    (tmp_path / "conf.d").mkdir()
    for name in files.split():
        (tmp_path / name).write_text("listener 1883\n")
    functions = re.sub(
        r"/etc/(mosquitto/dvbfield\b|mosquitto|systemd/\S+\.d)", ".", (DEPLOY / "hub").read_text()
    )
    script = f"""
        settings=. defaults=defaults role={role}
        refuse() {{ echo "$1"; exit; }}
        {functions}
        check_role
        becomes_hub || refuse 'post or kit'
        if needs_broker; then echo hub with a broker; else echo hub alone; fi
    """
    done = subprocess.run(["bash", "-euc", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert outcome in done.stdout


def test_a_hubs_page_gets_a_password_once(tmp_path):
    (config := tmp_path / "hub.toml").write_text(ours := '# Ours\n[mqtt]\nhost = "127.0.0.1"\n')
    command = [sys.executable, DEPLOY / "hub_settings.py", config]
    password, second = (subprocess.check_output(command, text=True).strip() for _ in range(2))
    stored = password_hash(Path(load_settings(config).page.password_file))
    assert (check_password_hash(stored, password), second) == (True, "")
    assert config.read_text().startswith(ours)


def test_hub_takes_every_flag_that_its_service_gives_it():
    given = set(re.findall(r"--[a-z-]+", (DEPLOY / "hub-service.conf").read_text())) | {"--host", "--port"}
    assert given <= set(re.findall(r"--[a-z-]+", run("hub", "--help").stdout))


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
    assert {"weasyprint", "pyhanko", "gpiod"} <= {name.partition("-")[0].lower() for name in wheels}
    assert any(name.startswith("pyrtlsdrlib") and "aarch64" in name for name in wheels)
