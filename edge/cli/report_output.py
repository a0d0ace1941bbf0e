"""What `report`, `verify` and `key` print."""

from collections.abc import Mapping
from pathlib import Path

import click

from core.model.message import Message
from core.model.report import Report
from edge.cli.output import show_json, show_lines
from edge.reporting.verify import Verification
from web.exports.json_values import Values

_MOST_FAULTS_SHOWN = 20


def show_reports(reports: Mapping[Path, Report], as_json: bool) -> None:
    if as_json:
        show_json({"reports": [_report_values(path, report) for path, report in reports.items()]})
        return
    for path, report in reports.items():
        click.echo(Message("cli.wrote", path=path))
        for item in report.missing_items:
            click.echo(f"  {Message('cli.report_lacks', item=item)}")
    click.echo(f"SHA-256 {report.metadata.sha256}")


def show_verification(verification: Verification, reports: int, as_json: bool) -> None:
    faults = verification.faults
    if as_json:
        show_json({"verified": not faults, "reports": reports} | vars(verification))
        return
    checked = {key: getattr(verification, key) for key in ("readings", "places", "zones")}
    counts = Message("cli.verified_counts", **checked, reports=reports)
    heading = Message("cli.not_verified", counts=counts) if faults else Message("cli.verified", counts=counts)
    click.secho(heading, bold=True)
    if len(faults) > _MOST_FAULTS_SHOWN:
        more = Message("cli.more_faults", more=len(faults) - _MOST_FAULTS_SHOWN)
        faults = [*faults[:_MOST_FAULTS_SHOWN], more]
    show_lines([*faults, *verification.notes])


def _report_values(path: Path, report: Report) -> Values:
    metadata = {key: getattr(report.metadata, key) for key in ("kind", "language", "sha256")}
    return {"file": str(path), **metadata, "lacks": report.missing_items}
