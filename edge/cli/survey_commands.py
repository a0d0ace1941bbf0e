"""The commands of a survey, and the pages' password."""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from core.model.message import Message
from edge.cli import options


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
    from edge.reporting.issuer import Issuer
    from edge.survey.assembly import open_survey
    from edge.survey.buttons import panel_attached
    from edge.survey.forms import SurveyForms

    settings = flags.settings_from(values, here_and_now=True)
    address, db = serving.listen_address(host, port, settings), settings.db
    serving.exit_on_sigterm()
    with serving.hold_port(address) as listener, ExitStack() as stack:
        session = stack.enter_context(open_survey(settings, flags.file_options_from(values)))
        if settings.panel.enabled:
            stack.enter_context(panel_attached(session, settings.panel.pins))
        reader = CampaignReader(
            session.editor.results.campaign.uuid, Issuer.from_settings(settings, session.now)
        )
        serving.serve_pages(db, settings, listener, reader, SurveyForms(session))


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
