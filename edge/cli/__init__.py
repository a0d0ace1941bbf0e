"""The `dvbfield` command. Commands import their work when they run, so that `--help` stays quick."""

import io
import os
import sys
from typing import NoReturn

import click

from core.model.errors import Error, HardwareError
from core.model.message import Message
from edge.cli.commands import demo, identify, measure, record, serve
from edge.cli.emission_commands import cabinet, mask, spurious, transmitter
from edge.cli.hub_command import hub
from edge.cli.options import BAD_INPUT, NO_HARDWARE
from edge.cli.planning_commands import emed, protection, zones
from edge.cli.post_commands import backup, events, merge, run
from edge.cli.receiver_commands import calibrate, doctor, gnss, init, scan
from edge.cli.report_commands import export, key, report, verify
from edge.cli.selftest_command import selftest
from edge.cli.series_command import series
from edge.cli.start_command import setup_code, start
from edge.cli.survey_commands import password, survey
from edge.cli.terminal import contain_direction

_INTERRUPTED = 130


_COMMANDS_BY_JOB = {
    "Start here": (start, demo, setup_code),
    "Set up a station from the terminal": (init, doctor, scan, calibrate, selftest, gnss, password, key),
    "Measure": (measure, identify, record, survey, run),
    "Check a transmitter": (transmitter, mask, spurious, cabinet, series),
    "Calculate": (emed, protection, zones),
    "Use stored data": (serve, hub, events, report, export, verify, backup, merge),
}


class CommandsByJob(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        name_width = max(map(len, self.commands))
        for job, commands in _COMMANDS_BY_JOB.items():
            rows = [(f"{command.name:{name_width}}", command.get_short_help_str(200)) for command in commands]
            with formatter.section(job):
                formatter.write_dl(rows)


@click.group(
    cls=CommandsByJob,
    commands=[command for commands in _COMMANDS_BY_JOB.values() for command in commands],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(package_name="dvbfield", message="dvbfield %(version)s")
def cli() -> None:
    """Measure DVB-T and DVB-T2 field strength, and judge coverage.

    With a receiver, run `dvbfield start` and open its page. With none, `dvbfield demo` gives a tour.
    `dvbfield COMMAND --help` lists a command's flags.
    """


def main() -> NoReturn:
    """Run a command. Any refusal is one line on stderr."""
    # BLAS is barely used, and its idle threads would spin on every core at start-up.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    contain_direction()
    try:
        sys.exit(cli.main(prog_name="dvbfield", standalone_mode=False))
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        sys.exit(BAD_INPUT)
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "dvbfield"
        _refuse(Message("cli.usage", error=error.format_message(), command=command))
    except Error as error:
        _refuse(error.message, NO_HARDWARE if isinstance(error, HardwareError) else BAD_INPUT)
    except click.Abort:
        sys.exit(_INTERRUPTED)


def _refuse(message: str, status: int = BAD_INPUT) -> NoReturn:
    click.echo(f"dvbfield: {' '.join(message.split())}", err=True)
    sys.exit(status)
