"""What `report`, `verify` and `key` print."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import click

from core.model.keys import PublicKey
from core.model.message import Message
from core.model.report import Report
from edge.cli.output import show_json, show_lines
from web.exports.json_values import json_value

if TYPE_CHECKING:
    from edge.reporting.monthly.gathering import GatheredMonth
    from edge.reporting.verify import Verification
    from edge.reporting.verify.trust import Trust

_MOST_FAULTS_SHOWN = 20


def show_reports(reports: Mapping[Path, Report], as_json: bool) -> None:
    if as_json:
        show_json(_written_values(reports))
        return
    for path, report in reports.items():
        click.echo(Message("cli.wrote", path=path))
        for item in report.missing_items:
            click.echo(f"  {Message('cli.report_lacks', item=item)}")
    click.echo(f"SHA-256 {report.metadata.sha256}")
    show_lines(_notes(reports))


def show_monthly_reports(reports: Mapping[Path, Report], month: GatheredMonth, as_json: bool) -> None:
    if not as_json:
        show_reports(reports, as_json)
        return
    posts = []
    for figures, source in zip(month.posts, month.scope.posts, strict=True):
        values = json_value(figures)
        values["availability"]["percent"] = json_value(figures.availability.percent)
        posts.append(values | {"source": json_value(source.counts) | json_value(source.contact)})
    show_json(_written_values(reports) | {"month": month.scope.month, "issued": month.now, "posts": posts})


def show_verification(
    verification: Verification, trust: Trust, reports: int, has_database: bool, as_json: bool
) -> None:
    faults = verification.faults
    if as_json:
        is_signed = verification.is_all_signed and not faults
        show_json({"verified": not faults, "signed": is_signed, "reports": reports} | vars(verification))
        return
    click.secho(_headline(verification, reports, has_database), bold=True)
    if len(faults) > _MOST_FAULTS_SHOWN:
        more = Message("cli.more_faults", more=len(faults) - _MOST_FAULTS_SHOWN)
        faults = [*faults[:_MOST_FAULTS_SHOWN], more]
    show_lines([*(faults or _signers(verification, trust)), *verification.notes])


def show_key(key: PublicKey, path: Path, out: str | None, as_json: bool) -> None:
    if as_json:
        show_json(
            {"fingerprint": key.fingerprint, "certificate": key.pem, "key_file": str(path), "file": out}
        )
        return
    click.secho(Message("key.fingerprint", key=key.fingerprint), bold=True)
    click.echo(Message("key.keep_secret", path=path))
    if out:
        click.echo(Message("cli.wrote", path=out))


def _headline(verification: Verification, reports: int, has_database: bool) -> Message:
    counts = Message("verify.counts_alone", reports=reports)
    if has_database:
        kinds = ("readings", "places", "zones", "events", "inspections")
        counts = Message(
            "verify.counts", **{kind: getattr(verification, kind) for kind in kinds}, reports=reports
        )
    if verification.faults:
        return Message("cli.not_verified", counts=counts)
    if verification.is_all_signed:
        return Message("cli.verified", counts=counts)
    return Message("verify.partly_unsigned", counts=counts)


def _signers(verification: Verification, trust: Trust) -> list[Message]:
    """The known keys that signed. Any other has a note of its own."""
    lines = []
    for key in dict.fromkeys([*verification.report_keys, *verification.data_keys]):
        if key == trust.own:
            lines.append(Message("verify.signed_by_own", key=key))
        elif trust.knows(key):
            lines.append(Message("verify.signed_by", key=key))
    return lines


def _notes(reports: Mapping[Path, Report]) -> list[str]:
    return list(dict.fromkeys(note for report in reports.values() for note in report.notes))


def _written_values(reports: Mapping[Path, Report]) -> dict[str, object]:
    return {"reports": [_report_values(*written) for written in reports.items()], "notes": _notes(reports)}


def _report_values(path: Path, report: Report) -> dict[str, object]:
    metadata = {key: getattr(report.metadata, key) for key in ("kind", "language", "sha256")}
    is_signed = report.metadata.signer is not None
    return {"file": str(path), **metadata, "signed": is_signed, "lacks": report.missing_items}
