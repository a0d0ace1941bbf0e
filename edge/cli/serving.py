"""Starting the pages, for the commands that serve them."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from edge.errors import InputError
from edge.passwords import password_hash
from edge.survey.archive import Archive
from web.crew import Crew
from web.server import Door, ServerError, listen


def taken_door(flags: dict[str, Any]) -> Door:
    """Move the address's flags out of the rest, and check them."""
    path = flags.pop("password_file")
    with _as_input_error():
        return Door(
            flags.pop("host"), flags.pop("port"), password_hash(path and Path(path)), flags.pop("hosts") or ()
        )


def serve(db: Path, door: Door, archive: Archive, crew: Crew | None = None) -> None:
    with _as_input_error():
        server = listen(db, door, archive, crew)
    click.echo(f"{'Survey' if crew else 'Status'} page: {server.url} (Ctrl-C stops it)", err=True)
    server.run()


def exit_on_sigterm() -> None:
    """So that whatever is open is closed."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())


@contextmanager
def _as_input_error() -> Iterator[None]:
    try:
        yield
    except ServerError as error:
        raise InputError(str(error)) from None
