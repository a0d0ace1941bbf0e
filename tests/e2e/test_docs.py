"""The manual names everything that users can reach, and its examples run."""

import inspect
import re
import shlex
import sqlite3
from contextlib import closing
from dataclasses import fields

import click
import pytest

import dvbfield
from core.model.flags import Flag
from core.model.health import Health
from core.model.inspection import StretchState
from core.model.monitoring import ChannelRole, Event, EventKind, GapCause
from core.model.percentiles import Percentiles
from core.model.signal import Echo, Plp, Signal
from core.model.warnings import WarningCode
from edge.cli import cli
from edge.config.tables import TABLES
from edge.importers.masks import MaskFile
from tests.support.command import run
from tests.support.records import reading, store_place
from tests.support.scenes import ROOT
from web.pages.metrics import METRIC_HELP


def undocumented(names, *pages):
    text = "\n".join((ROOT / "docs" / page).read_text() for page in pages)
    quoted = " ".join(re.findall(r"`([^`\n]+)`", text))
    return set(names) - set(re.findall(r"[\w-]+", quoted))


def test_commands_and_flags():
    options = [
        one for command in cli.commands.values() for one in command.params if isinstance(one, click.Option)
    ]
    assert not undocumented([*cli.commands, *(option.opts[0] for option in options)], "commands.md")


def test_settings():
    assert not undocumented(
        [*TABLES, *(key for table in TABLES.values() for key in table.model_fields)], "settings.md"
    )


def test_flags():
    assert not undocumented([*Flag, *WarningCode], "method.md", "identify.md")


def test_signals_and_inspections():
    assert not undocumented(
        [one.name for record in (Signal, Plp, Echo) for one in fields(record)], "identify.md"
    )
    assert not undocumented([*StretchState, *MaskFile.model_fields], "emissions.md")


def test_a_posts_alarms_metrics_and_json():
    assert not undocumented([*EventKind, *GapCause, *ChannelRole], "post.md")
    assert not undocumented(METRIC_HELP, "network.md")
    keys = {field.name for record in (Health, Percentiles, Event) for field in fields(record)}
    assert undocumented(keys, "interfaces.md") == {"recent_rounds", "scales"}  # only the pages have these


def test_the_python_api():
    arguments = [*inspect.signature(dvbfield.measure).parameters]
    arguments += [field.name for record in (dvbfield.Chain, dvbfield.Service) for field in fields(record)]
    assert not undocumented([*dvbfield.__all__, *arguments], "interfaces.md")


def test_the_database(tmp_path):
    store_place(tmp_path / "a.db", [reading(60)])
    sql = "SELECT c.name FROM sqlite_master t, pragma_table_info(t.name) c WHERE t.name NOT GLOB '*sqlite_*'"
    with closing(sqlite3.connect(tmp_path / "a.db")) as db:
        assert not undocumented([name for (name,) in db.execute(sql)], "interfaces.md")


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name
)
def test_links(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.is_file()
        if anchor:
            assert re.search(f"(?im)^#+ {anchor.replace('-', '[ -]')}\\??$", target.read_text()), anchor


@pytest.mark.slow
def test_the_examples(tmp_path, monkeypatch, capsys):
    (tmp_path / "recordings").symlink_to(ROOT / "recordings")
    monkeypatch.chdir(tmp_path)
    lines = re.findall(
        r"(?m)^dvbfield ((?:emed|measure) .*)", (ROOT / "README.md").read_text().replace("\\\n", "")
    )
    assert [run(*shlex.split(line)).stdout.split()[0] for line in lines] == ["Emed", "Covered:"]
    exec(re.search(r"(?s)```python\n(.*?)```", (ROOT / "docs/interfaces.md").read_text())[1], {})
    assert capsys.readouterr().out.startswith("covered ")
    exec(re.search(r"(?s)```python\n(.*?)```", (ROOT / "docs/receivers.md").read_text())[1], {})
