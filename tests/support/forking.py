"""The command in a process of its own, forked from one that has done the slow imports already."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from edge.cli import main

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(
    ["dvbfield", "edge.cli.flags", "edge.reporting.campaign_reader", "tests.support.forking"]
)
_STREAMS = ("in", "out", "err")


def forked(arguments, *, timeout, cwd=None, input=""):  # noqa: A002 (as in subprocess.run)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in").write_text(input)
        process = _CONTEXT.Process(target=_child, args=(arguments, folder, cwd, dict(os.environ)))
        process.start()
        process.join(timeout)
        process.kill()
        printed = [Path(folder, name).read_text() for name in _STREAMS[1:]]
    return subprocess.CompletedProcess(arguments, process.exitcode, *printed)


def _child(arguments, folder, cwd, environment):
    for number, name in enumerate(_STREAMS):
        os.dup2(os.open(Path(folder, name), os.O_RDWR | os.O_CREAT), number)
    sys.stdin, sys.argv = open(0, closefd=False), ["dvbfield", *arguments]  # noqa: SIM115
    os.environ.update(environment)
    os.chdir(cwd or ".")
    main()
