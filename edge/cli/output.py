"""What the commands print: results on stdout, progress on stderr."""

import json
import shlex
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import click

from core.model.acknowledgement import Acknowledgement, Acknowledgements
from core.model.message import Message
from core.model.monitoring import Event
from core.model.setup import Setup
from core.model.signal import Signals
from core.text import post_wording, result_wording, signal_wording
from edge.instrument.identification import Identification
from edge.instrument.measuring import Measurement, Progress
from web.exports.event_values import event_values
from web.exports.json_values import air_values, json_value

_DERIVED_KEYS = ("emed_dbuvm", "indicative_dbuv", "indicative_dbuvm")


@contextmanager
def progress_bar(label: Message, unit: str) -> Iterator[Progress | None]:
    """A bar on a terminal, and nothing in a log."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import console, progress

    counter = (progress.BarColumn(), progress.MofNCompleteColumn())
    columns = (label, *counter, unit, progress.TimeRemainingColumn())
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def show_measurement(measurement: Measurement, as_json: bool) -> None:
    setup, total = measurement.setup, len(measurement.readings)
    if as_json:
        derived = {key: getattr(measurement, key) for key in _DERIVED_KEYS}
        show_json(derived | json_value(measurement) | air_values(measurement))
        return
    verdict = result_wording.verdict_words(measurement.verdict)
    margin = result_wording.margin_words(measurement)
    click.secho(Message("cli.headline", subject=verdict, result=margin) if margin else verdict, bold=True)
    show_lines([measurement.reason, *result_wording.caveats(measurement, setup)])
    rows = result_wording.place_figures(measurement, setup) | _indicative_rows(measurement)
    valid = measurement.valid_readings
    rows[Message("cli.readings_label")] = Message("cli.valid_readings", valid=valid, total=total)
    rows[Message("cli.position_label")] = result_wording.position_words(measurement.readings[-1])
    show_table(rows)
    _show_signals(measurement.signals or ())
    show_table(result_wording.service_settings(setup) | result_wording.chain_settings(setup))
    flags = Counter(flag for reading in measurement.readings for flag in reading.flags)
    lines = []
    for flag, count in flags.items():
        lines.append(Message("cli.flag_count", flag=flag, flagged=count, total=total, meaning=flag.meaning))
    show_lines(lines)
    click.echo("\n".join(measurement.notes))


def _indicative_rows(measurement: Measurement) -> dict[str, str]:
    """Whole decibels, since the level is uncertain by several. The flags say if it is only an upper bound."""
    rows: dict[str, str] = {}
    error_db = measurement.setup.indicative_error_db
    if (level_dbuv := measurement.indicative_dbuv) is not None:
        rows[Message("indicative.level_label")] = Message(
            "indicative.level", dbuv=level_dbuv, error_db=error_db
        )
    if (field_dbuvm := measurement.indicative_dbuvm) is not None:
        rows[Message("indicative.field_label")] = Message(
            "indicative.field", dbuvm=field_dbuvm, error_db=error_db
        )
    return rows


def show_identification(identification: Identification, as_json: bool) -> None:
    if as_json:
        show_json(vars(identification))
    elif identification.signals:
        _show_signals(identification.signals)
        show_lines(identification.notes)
    else:
        show_lines([Message("cli.no_signal"), *identification.notes])


def _show_signals(signals: Signals) -> None:
    for signal in signals:
        click.secho(signal.mode, bold=True)
        not_read: dict[str, str] = {Message("cli.identity_label"): Message("cli.identity_not_read")}
        show_table(signal_wording.details(signal) or not_read)


def show_emed(emed_dbuvm: float, setup: Setup, as_json: bool) -> None:
    if as_json:
        show_json({"emed_dbuvm": emed_dbuvm, "setup": setup})
        return
    click.secho(f"Emed {result_wording.decibels(emed_dbuvm, 'dBµV/m')}\n", bold=True)
    show_table(result_wording.service_settings(setup))


def show_events(events: Sequence[Event], acknowledgements: Acknowledgements, db: Path, as_json: bool) -> None:
    if as_json:
        show_json({"events": event_values(events, acknowledgements)})
        return
    for event in events:
        duration = post_wording.event_duration_words(event)
        values = {"start": event.start, "duration": duration, "title": event.title, "post": event.post}
        if event.end:
            click.secho(Message("cli.event_ended", **values), bold=True)
        else:
            click.secho(Message("cli.event_not_ended", **values), bold=True)
        click.echo(f"  {event.detail}")
        if event.evidence:
            click.echo(f"  {Message('cli.event_capture', path=event.evidence)}")
        if event.reportable:
            click.echo(f"  {Message('cli.event_report', db=shlex.quote(str(db)), uuid=event.uuid)}")
        for acknowledgement in acknowledgements.get(event.uuid, ()):
            _show_acknowledgement(acknowledgement)
    if not events:
        click.echo(Message("cli.no_events"))


def _show_acknowledgement(seen: Acknowledgement) -> None:
    if seen.operator:
        click.echo(f"  {Message('events_page.acknowledged_by', operator=seen.operator, time=seen.time)}")
    else:
        click.echo(f"  {Message('events_page.acknowledged', time=seen.time)}")
    for line in seen.note.splitlines():
        click.echo(f"    {line}")


def show_outcome(document: dict[str, object], lines: Sequence[str], as_json: bool) -> None:
    if as_json:
        show_json(document)
    else:
        click.echo("\n".join(lines))


def show_json(document: dict[str, object]) -> None:
    json.dump(json_value(document), sys.stdout, allow_nan=False)
    click.echo()


def show_table(rows: dict[str, str]) -> None:
    width = max([16, *(len(name) + 2 for name in rows)])
    show_lines([f"{name:<{width}}{value}" for name, value in rows.items()])


def show_lines(lines: Sequence[str]) -> None:
    if lines:
        click.echo("\n".join(lines) + "\n")
