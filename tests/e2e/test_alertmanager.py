"""deploy/alertmanager.yml, on Debian's Alertmanager."""

import json
import re
import subprocess

import pytest

from tests.support.command import program, text_at
from tests.support.daemons import daemon, free_port
from tests.support.scenes import ROOT

pytestmark = pytest.mark.slow

EXAMPLE = ROOT / "deploy/alertmanager.yml"
SEVERITIES = dict(
    re.findall(r"(?s)alert: (\w+).*?severity: (\w+)", (ROOT / "deploy/prometheus-rules.yml").read_text())
)


def amtool(*arguments):
    return subprocess.run([program("amtool"), *arguments], capture_output=True, text=True, check=True).stdout


def test_it_is_valid_and_names_no_real_address():
    assert "SUCCESS" in amtool("check-config", EXAMPLE)
    assert set(re.findall(r"(?:@|smarthost: )([\w.]+)", EXAMPLE.read_text())) == {
        "example.org",
        "mail.example.org",
    }


def test_alerts_about_the_air_go_to_one_desk_and_all_others_to_another():
    receivers = {
        name: amtool(
            "config",
            "routes",
            "test",
            f"--config.file={EXAMPLE}",
            f"alertname={name}",
            f"severity={severity}",
        ).strip()
        for name, severity in SEVERITIES.items()
    }
    about_the_air = {"DvbfieldInterference": "spectrum", "DvbfieldSignal": "spectrum"}
    assert receivers == dict.fromkeys(SEVERITIES, "maintenance") | about_the_air


def test_one_cause_makes_one_mail_and_a_post_that_is_down_makes_no_other(tmp_path):
    port = free_port()
    (tmp_path / "a.yml").write_text(
        EXAMPLE.read_text().replace("mail.example.org:587", f"127.0.0.1:{free_port()}")
    )
    options = [f"--config.file={tmp_path}/a.yml", f"--storage.path={tmp_path}", "--cluster.listen-address="]
    url = f"http://127.0.0.1:{port}"
    alerts = [
        ("Unreachable", "down", []),
        ("Unreachable", "down-too", []),
        ("Restarting", "down", ["post=Hill"]),
        ("Interference", "down", ["post=Hill", "freq_mhz=634"]),
        ("Restarting", "a", ["post=Hill"]),
        ("Interference", "a", ["post=Hill", "freq_mhz=634"]),
        ("Interference", "b", ["post=Lake", "freq_mhz=634"]),
        ("Interference", "b", ["post=Lake", "freq_mhz=650"]),
    ]
    with daemon(
        [program("prometheus-alertmanager"), *options, f"--web.listen-address=127.0.0.1:{port}"], port
    ):
        for name, instance, labels in alerts:
            labels = [f"instance={instance}", f"severity={SEVERITIES[f'Dvbfield{name}']}", *labels]
            amtool(f"--alertmanager.url={url}", "alert", "add", f"alertname=Dvbfield{name}", *labels)
        groups = json.loads(text_at(f"{url}/api/v2/alerts/groups?inhibited=false"))
    mails = {
        tuple(group["labels"].values()): sorted(alert["labels"]["instance"] for alert in group["alerts"])
        for group in groups
    }
    assert mails == {
        ("DvbfieldUnreachable",): ["down", "down-too"],
        ("DvbfieldRestarting",): ["a"],
        ("DvbfieldInterference", "634"): ["a", "b"],
        ("DvbfieldInterference", "650"): ["b"],
    }
