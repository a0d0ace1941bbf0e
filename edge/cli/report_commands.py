"""The commands that write reports and exports, and check them."""

import sys
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from core.model.errors import InputError
from core.model.message import Message
from core.text.languages import LANGUAGES
from edge.cli import options

if TYPE_CHECKING:
    from core.model.monthly import MonthChoice

_NOT_VERIFIED = 1

_post = click.option("--post", metavar="NAME|UUID", help="Take only this post.  [default: all]")


@click.command()
@click.argument(
    "kind", type=click.Choice(["protocol", "interference", "emission", "monthly"]), required=False
)
@options.stored
@_post
@click.option("--month", metavar="YYYY-MM", help="For `monthly`, in UTC.  [default: the latest with a round]")
@click.option("--lang", type=click.Choice(LANGUAGES), help="The language.  [default: both]")
@click.option("--out", metavar="DIR|FILE", default=".", help="A folder, or an .html or .pdf file.")
@options.heading
@options.config_and_json
def report(kind: str | None, lang: str | None, out: str, as_json: bool, **values: Any) -> None:
    """Write and sign the protocol and the interference report, or an emission or monthly report."""
    from edge.cli import flags, report_output
    from edge.reporting.campaign_reader import CampaignReader
    from edge.reporting.documents import write_monthly_reports, write_reports
    from edge.reporting.issuer import Issuer

    settings = flags.settings_from(values)
    issuer = Issuer.from_settings(settings).with_heading(values)
    if choice := _month_choice(kind, values):
        with flags.read_database(settings) as store:
            month = issuer.checked_month(store, choice)
        written = write_monthly_reports(issuer, month, Path(out), lang)
        report_output.show_monthly_reports(written, month, as_json)
        return
    with flags.read_database(settings) as store:
        reports = write_reports(
            store, CampaignReader(settings.survey.campaign, issuer), Path(out), kind, lang
        )
    report_output.show_reports(reports, as_json)


def _month_choice(kind: str | None, values: dict[str, Any]) -> MonthChoice | None:
    """None if another report is asked for."""
    from core.model.monthly import CalendarMonth, MonthChoice

    post, month = values["post"], values["month"]
    if kind != "monthly" and post is None and month is None:
        return None
    if kind not in (None, "monthly"):
        raise InputError(Message("monthly.flags_of_monthly"))
    if values["campaign"] is not None:
        raise InputError(Message("monthly.no_campaign"))
    return MonthChoice(month=None if month is None else CalendarMonth.named(month), post=post)


@click.command()
@options.stored
@click.option(
    "--format",
    "form",
    type=options.one_of("csv", "geojson", "kml", "readings", "rows", "rounds"),
    help="[default: by the file's name, or csv]",
)
@_post
@click.option("--start", "--from", "start", metavar="TIME", help="Of a post's rounds or readings, in UTC.")
@click.option("--end", "--to", "end", metavar="TIME", help="Up to this time, or to the end of this day.")
@click.option("--out", metavar="FILE", help="[default: stdout]")
@options.config_and_json
def export(
    form: str | None,
    post: str | None,
    start: str | None,
    end: str | None,
    out: str | None,
    as_json: bool,
    **values: Any,
) -> None:
    """Write a campaign as CSV, GeoJSON or KML, or posts' rounds or readings as CSV."""
    from edge.cli import flags, output
    from edge.reporting.campaign_reader import CampaignReader
    from edge.reporting.documents import asked_post_table, export_text, format_of
    from edge.reporting.saving import save
    from web.exports.post_tables import typed_span

    if as_json and not out:
        raise InputError(Message("cli.json_needs_out"))
    form = form or (format_of(Path(out)) if out else "csv")
    settings = flags.settings_from(values)
    span = None if start is None and end is None else typed_span(start, end)
    reader = CampaignReader(settings.survey.campaign)
    with flags.read_database(settings) as store:
        table = asked_post_table(store, reader, form, post, span)
        if table and values["campaign"] is not None:
            raise InputError(Message("monthly.no_campaign"))
        chunks = table.text() if table else export_text(store, reader, form)
        if out:
            save(Path(out), chunks)
        else:
            sys.stdout.buffer.writelines(chunk.encode() for chunk in chunks)
        notes = table.omissions() if table else []
    if not out:
        for note in notes:
            click.echo(note, err=True)
        return
    written: dict[str, object] = {"file": out, "format": form} | ({"notes": notes} if table else {})
    output.show_outcome(written, [Message("cli.wrote", path=out), *notes], as_json)


@click.command()
@click.argument("reports", nargs=-1, metavar="[REPORT|SHA256]...")
@click.option(
    "--key", "keys", multiple=True, metavar="FILE|FINGERPRINT", help="The sender's public key; one or more."
)
@options.db
@options.config_and_json
def verify(reports: tuple[str, ...], keys: tuple[str, ...], as_json: bool, **values: Any) -> None:
    """Check signatures and, with a database, every figure. Exits with 1 if anything fails."""
    from edge.cli import flags, report_output
    from edge.config.device_key import load_device_key
    from edge.reporting.verify.trust import Trust, read_keys
    from edge.reporting.verify.whole import verify_all

    settings = flags.settings_from(values)
    has_database = settings.storage.db is not None
    if not reports and not has_database:
        raise InputError(Message("verify.nothing_given"))
    own = load_device_key(settings.signing.key_file, create=False).signing
    trust = Trust(read_keys(keys), own.public.fingerprint if own else None)
    with flags.read_database(settings) if has_database else nullcontext() as store:
        verification = verify_all(store, reports, trust)
    report_output.show_verification(verification, trust, len(reports), has_database, as_json)
    if verification.faults:
        sys.exit(_NOT_VERIFIED)


@click.command()
@click.option("--out", metavar="FILE", help="Write the public key, as a certificate in PEM form.")
@options.config_and_json
def key(out: str | None, as_json: bool, **values: Any) -> None:
    """Show the public key that others need to check this device's reports."""
    from edge.cli import flags, report_output
    from edge.reporting.saving import save

    device_key = flags.settings_from(values).device_key()
    if not device_key.signing:
        raise InputError(device_key.fault)
    if out:
        save(Path(out), [device_key.signing.public.pem])
    report_output.show_key(device_key.signing.public, device_key.path, out, as_json)
