"""What the commands print: results on stdout, progress on stderr."""

import json
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import click

from core.model.campaign_results import AssessedZones
from core.model.inspection import Inspection
from core.model.setup import Setup
from core.model.signal import Signals
from core.text import inspection_wording, result_wording, signal_wording
from edge.instrument.identification import Identification
from edge.instrument.measuring import Measurement, Progress
from web.exports.json_values import air_values, interference_values, json_value


@contextmanager
def progress_bar(label: str, unit: str = "readings") -> Iterator[Progress | None]:
    """A bar on a terminal, and nothing in a log."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import console, progress

    columns = (
        label,
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        unit,
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def show_measurement(measurement: Measurement, as_json: bool) -> None:
    setup, count = measurement.setup, len(measurement.readings)
    if as_json:
        show_json({"emed_dbuvm": measurement.emed_dbuvm} | json_value(measurement) | air_values(measurement))
        return
    headline = filter(
        None, [result_wording.verdict_words(measurement.verdict), result_wording.margin_words(measurement)]
    )
    click.secho(": ".join(headline), bold=True)
    show_lines([measurement.reason, *result_wording.caveats(measurement, setup)])
    show_table(
        result_wording.place_figures(measurement, setup)
        | {
            "Readings": f"{measurement.valid_readings} valid of {count}",
            "Position": result_wording.position_words(measurement.readings[-1]),
        }
    )
    _show_signals(measurement.signals or ())
    show_table(result_wording.service_settings(setup) | result_wording.chain_settings(setup))
    flags = Counter(flag for reading in measurement.readings for flag in reading.flags)
    show_lines([f"{flag} ({times} of {count}): {flag.meaning}" for flag, times in flags.items()])
    click.echo("\n".join(measurement.notes))


def show_identification(found: Identification, as_json: bool) -> None:
    if as_json:
        show_json(vars(found))
        return
    _show_signals(found.signals)
    show_lines(["No DVB-T, DVB-T2 or T-DAB signal was found."] * (not found.signals) + list(found.notes))


def _show_signals(signals: Signals) -> None:
    for signal in signals:
        click.secho(signal.mode, bold=True)
        show_table(signal_wording.details(signal) or {"Identity": "not read"})


def show_inspection(inspection: Inspection, as_json: bool) -> None:
    if as_json:
        show_json({name: value for name, value in vars(inspection).items() if name != "plot"})
        return
    click.secho(inspection_wording.headline(inspection), bold=True)
    show_lines([f"{inspection.title}, at {inspection.freq_hz / 1e6:.9g} MHz.", inspection.reason])
    show_table(inspection_wording.ranges(inspection))
    show_lines(inspection.remedies)
    show_table({check.name: inspection_wording.describe_check(check) for check in inspection.checks})
    show_table(inspection.settings)
    show_lines(inspection.notes)


def show_emed(emed_dbuvm: float, setup: Setup, as_json: bool) -> None:
    if as_json:
        show_json({"emed_dbuvm": emed_dbuvm, "setup": setup})
        return
    click.secho(f"Emed {result_wording.decibels(emed_dbuvm, 'dBµV/m')}\n", bold=True)
    show_table(result_wording.service_settings(setup))


def show_demo(results: AssessedZones, kept_db: Path | None, as_json: bool) -> None:
    services = {zone.site.name: one for zone in results.zones for one in zone.wanted if one.entries}
    interference = {zone.site.name: one for zone in results.zones for one in zone.interferers if one.entries}
    if as_json:
        summaries = [
            {"zone": name, **vars(wanted.result)}
            | {"interference": interference_values(interference[name]) if name in interference else None}
            for name, wanted in services.items()
        ]
        show_json({"demo": True, "db": kept_db and str(kept_db), "zones": summaries})
        return
    click.secho("Demo data: simulated places and shortened readings.\n", bold=True)
    show_table(
        {
            name: f"{result_wording.verdict_words(one.result.verdict)}. {one.result.reason}"
            for name, one in services.items()
        }
    )
    for name, one in interference.items():
        verdict = result_wording.limit_words(one.exceeded).lower()
        show_lines([f"Interferer in {name}: {verdict}. {result_wording.series_figures(one)}."])
    if kept_db:
        click.echo(f"Stored in {kept_db}, with the reports and the GNSS track beside it.")


def show_json(document: dict[str, object]) -> None:
    json.dump(json_value(document), sys.stdout, allow_nan=False)
    click.echo()


def show_table(rows: dict[str, str]) -> None:
    width = max(16, *(len(name) + 2 for name in ["", *rows]))
    show_lines([f"{name:<{width}}{value}" for name, value in rows.items()])


def show_lines(lines: Sequence[str]) -> None:
    if lines:
        click.echo("\n".join(lines) + "\n")
