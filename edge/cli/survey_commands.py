"""The commands of a survey, from the field to the documents."""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from core.model.errors import InputError
from core.text.languages import LANGUAGES
from edge.cli import options

_NOT_VERIFIED = 1


@click.command()
@options.source
@options.stored
@click.option("--zones", metavar="FILE", help="Add planned zones from CSV, xlsx, GeoJSON or KML.")
@options.chain
@options.recording
@options.crew
@click.option("--compass", metavar="PORT|FILE", help="Where headings come from.  [default: the GNSS source]")
@options.speed
@options.address
@options.config
def survey(host: str, port: int, **flags: Any) -> None:
    """Lead a crew through a campaign, from a phone or one button."""
    from edge.cli import serving
    from edge.cli.flags import file_options_from, settings_from
    from edge.reporting.campaign_reader import CampaignReader
    from edge.survey.assembly import open_survey
    from edge.survey.buttons import panel_attached
    from edge.survey.forms import SurveyForms

    settings = settings_from(flags, here_and_now=True)
    address, db = serving.listen_address(host, port, settings.page), settings.db
    serving.exit_on_sigterm()
    with ExitStack() as stack:
        listener = stack.enter_context(serving.hold_port(address))
        session = stack.enter_context(open_survey(settings, file_options_from(flags)))
        if settings.panel.enabled:
            stack.enter_context(panel_attached(session, settings.panel.pins))
        reader = CampaignReader(session.editor.results.campaign.uuid, session.now)
        serving.serve_pages(db, listener, reader, SurveyForms(session))


@click.command()
@click.argument("kind", type=click.Choice(["protocol", "interference"]), required=False)
@options.stored
@click.option("--lang", type=click.Choice(LANGUAGES), help="The language.  [default: both]")
@click.option("--out", metavar="DIR|FILE", default=".", help="A folder, or a file for one report.")
@options.config
@options.as_json
def report(kind: str | None, lang: str | None, out: str, as_json: bool, **flags: Any) -> None:
    """Write the measurement protocol and the interference report."""
    from edge.cli.flags import read_database, settings_from
    from edge.cli.survey_output import show_reports
    from edge.reporting.campaign_reader import CampaignReader
    from edge.reporting.documents import write_reports

    settings = settings_from(flags)
    with read_database(settings) as store:
        show_reports(
            write_reports(store, CampaignReader(settings.survey.campaign), Path(out), kind, lang), as_json
        )


@click.command()
@options.stored
@click.option(
    "--format",
    "form",
    type=click.Choice(["csv", "geojson", "kml", "readings", "rows"], case_sensitive=False),
    help="[default: by the file's name, or csv]",
)
@click.option("--out", metavar="FILE", help="[default: stdout]")
@options.config
@options.as_json
def export(form: str | None, out: str | None, as_json: bool, **flags: Any) -> None:
    """Write a campaign as CSV, GeoJSON or KML."""
    from edge.cli.flags import read_database, settings_from
    from edge.cli.output import show_json
    from edge.reporting.campaign_reader import CampaignReader
    from edge.reporting.documents import export_text, format_of
    from edge.reporting.saving import save

    if as_json and not out:
        raise InputError("--json and the export cannot share stdout; add --out FILE")
    form = form or (format_of(Path(out)) if out else "csv")
    settings = settings_from(flags)
    with read_database(settings) as store:
        chunks = export_text(store, CampaignReader(settings.survey.campaign), form)
        if not out:
            sys.stdout.buffer.writelines(chunk.encode() for chunk in chunks)
            return
        save(Path(out), chunks)
    if as_json:
        show_json({"file": out, "format": form})
    else:
        click.echo(f"Wrote {out}")


@click.command()
@click.argument("reports", nargs=-1, metavar="[REPORT|SHA256]...")
@options.db
@options.config
@options.as_json
def verify(reports: tuple[str, ...], as_json: bool, **flags: Any) -> None:
    """Compute every verdict again, and check reports against the rows. Exits with 1 if anything differs."""
    from edge.cli.flags import read_database, settings_from
    from edge.cli.survey_output import show_audit
    from edge.reporting.verify import verify_database, verify_report

    settings = settings_from(flags)
    with read_database(settings) as store:
        audit = verify_database(store)
        for report in reports:
            verify_report(store, report, audit)
    show_audit(audit, len(reports), as_json)
    if audit.faults:
        sys.exit(_NOT_VERIFIED)


@click.command()
@click.argument("file")
@options.as_json
def password(file: str, as_json: bool) -> None:
    """Keep a hash of the pages' password in a file. It is asked for, or read from stdin."""
    from edge.cli.output import show_json
    from edge.config.passwords import write_password

    if sys.stdin.isatty():
        typed = click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True)
    else:
        typed = sys.stdin.readline().rstrip("\r\n")
    write_password(Path(file), typed)
    if as_json:
        show_json({"password_file": file})
    else:
        click.echo(f"Wrote {file}. Give it with --password-file.")
