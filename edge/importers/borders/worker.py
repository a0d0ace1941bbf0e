"""Reads a large border file in a process of its own, which takes no time or lasting memory from a post."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

from core.model.errors import InputError
from core.model.lines import Borders
from core.model.message import Message
from edge.importers.borders import read_borders

_TIME_LIMIT_S = 120
_NICENESS = 10


def read_borders_apart(path: Path) -> tuple[Borders, Message]:
    """The same as `read_borders`."""
    command = [sys.executable, "-P", "-m", __name__, str(path)]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    try:
        worker = subprocess.run(
            command, capture_output=True, env=environment, timeout=_TIME_LIMIT_S, check=True
        )
    except OSError, subprocess.SubprocessError:
        raise InputError(Message("map.borders_too_heavy")) from None
    outcome: tuple[Borders, Message] | InputError = pickle.loads(worker.stdout)
    if isinstance(outcome, InputError):
        raise outcome
    return outcome


def main(path: Path) -> None:
    os.nice(_NICENESS)
    try:
        pickle.dump(read_borders(path), sys.stdout.buffer)
    except InputError as error:
        pickle.dump(error, sys.stdout.buffer)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
