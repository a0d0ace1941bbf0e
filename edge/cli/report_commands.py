"""The commands that write reports and exports, and check them."""

import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click

from core.model.errors import InputError
from core.model.message import Message
from core.text.languages import LANGUAGES
from edge.cli import options

_NOT_VERIFIED = 1


@click.command()
@click.argument("kind", type=click.Choice(["protocol", "interference", "emission"]), required=False)
@options.stored
@click.option("--lang", type=click.Choice(LANGUAGES), help="The language.  [default: both]")
@click.option("--out", metavar="DIR|FILE", default=".", help="A folder, or an .html or .pdf file.")
@options.heading
@options.config_and_json
def report(kind: str | None, lang: str | None, out: str, as_json: bool, **values: Any) -> None:
    """Write and sign the protocol and the interference report, or an emission report."""
    from edge.cli import flags, report_output
    from edge.reporting.campaign_reader import CampaignReader
    from edge.reporting.documents import write_reports
    from edge.reporting.issuer import Issuer

    settings = flags.settings_from(values)
    issuer = Issuer.from_settings(settings).with_heading(values)
    with flags.read_database(settings) as store:
        reports = write_reports(
            store, CampaignReader(settings.survey.campaign, issuer), Path(out), kind, lang
        )
    report_output.show_reports(reports, as_json)


@click.command()
@options.stored
@click.option(
    "--format",
    "form",
    type=options.one_of("csv", "geojson", "kml", "readings", "rows"),
    help="[default: by the file's name, or csv]",
)
@click.option("--out", metavar="FILE", help="[default: stdout]")
@options.config_and_json
def export(form: str | None, out: str | None, as_json: bool, **values: Any) -> None:
    """Write a campaign as CSV, GeoJSON or KML."""
    from edge.cli import flags, output
    from edge.reporting.campaign_reader import CampaignReader
    from edge.reporting.documents import export_text, format_of
    from edge.reporting.saving import save

    if as_json and not out:
        raise InputError(Message("cli.json_needs_out"))
    form = form or (format_of(Path(out)) if out else "csv")
    settings = flags.settings_from(values)
    with flags.read_database(settings) as store:
        chunks = export_text(store, CampaignReader(settings.survey.campaign), form)
        if not out:
            sys.stdout.buffer.writelines(chunk.encode() for chunk in chunks)
            return
        save(Path(out), chunks)
    output.show_outcome({"file": out, "format": form}, [Message("cli.wrote", path=out)], as_json)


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
