"""The commands of a survey, from the field to the documents."""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from core.model.errors import InputError
from core.model.message import Message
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
def survey(host: str, port: int, **values: Any) -> None:
    """Lead a crew through a campaign, from a phone or one button."""
    from edge.cli import flags, serving
    from edge.reporting.campaign_reader import CampaignReader
    from edge.survey.assembly import open_survey
    from edge.survey.buttons import panel_attached
    from edge.survey.forms import SurveyForms

    settings = flags.settings_from(values, here_and_now=True)
    address, db = serving.listen_address(host, port, settings.page), settings.db
    serving.exit_on_sigterm()
    with serving.hold_port(address) as listener, ExitStack() as stack:
        session = stack.enter_context(open_survey(settings, flags.file_options_from(values)))
        if settings.panel.enabled:
            stack.enter_context(panel_attached(session, settings.panel.pins))
        reader = CampaignReader(session.editor.results.campaign.uuid, session.now)
        serving.serve_pages(db, listener, reader, SurveyForms(session))


@click.command()
@click.argument("kind", type=click.Choice(["protocol", "interference"]), required=False)
@options.stored
@click.option("--lang", type=click.Choice(LANGUAGES), help="The language.  [default: both]")
@click.option("--out", metavar="DIR|FILE", default=".", help="A folder, or a file for one report.")
@options.config_and_json
def report(kind: str | None, lang: str | None, out: str, as_json: bool, **values: Any) -> None:
    """Write the measurement protocol and the interference report."""
    from edge.cli import flags, survey_output
    from edge.reporting.campaign_reader import CampaignReader
    from edge.reporting.documents import write_reports

    settings = flags.settings_from(values)
    with flags.read_database(settings) as store:
        reports = write_reports(store, CampaignReader(settings.survey.campaign), Path(out), kind, lang)
    survey_output.show_reports(reports, as_json)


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
@options.db
@options.config_and_json
def verify(reports: tuple[str, ...], as_json: bool, **values: Any) -> None:
    """Compute every verdict again, and check reports against the rows. Exits with 1 if anything differs."""
    from edge.cli import flags, survey_output
    from edge.reporting.verify import verify_database, verify_report

    with flags.read_database(flags.settings_from(values)) as store:
        verification = verify_database(store)
        for report in reports:
            verify_report(store, report, verification)
    survey_output.show_verification(verification, len(reports), as_json)
    if verification.faults:
        sys.exit(_NOT_VERIFIED)


@click.command()
@click.argument("file")
@options.as_json
def password(file: str, as_json: bool) -> None:
    """Keep a hash of the pages' password in a file. It is asked for, or read from stdin."""
    from edge.cli import output
    from edge.config.passwords import write_password

    if sys.stdin.isatty():
        prompt = Message("cli.password_prompt")
        typed = click.prompt(prompt, hide_input=True, confirmation_prompt=True, err=True)
    else:
        typed = sys.stdin.readline().rstrip("\r\n")
    write_password(Path(file), typed)
    output.show_outcome({"password_file": file}, [Message("cli.wrote_password", path=file)], as_json)
