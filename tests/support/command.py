"""The command line, run as users run it."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

import pytest

from tests.support.forking import forked

DVBFIELD = [sys.executable, "-m", "dvbfield"]
_DIRECT = build_opener(ProxyHandler({}))
MODE = ["--mode", "DVB-T 64-QAM 2/3"]
CHAIN = ["--full-scale-dbuv", "80", "--antenna-factor", "14", "--cable-loss", "3"]


def program(name):
    """Another program's path. Without it, the test skips."""
    return shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin") or pytest.skip(
        f"{name} is not installed"
    )


def run(*arguments, prefix=(), **options):
    if not prefix and options.keys() <= {"cwd", "input"}:
        return forked(list(map(str, arguments)), timeout=180, **options)
    command = [*prefix, *DVBFIELD, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=180, **options)


def answer(*arguments, **options):
    done = run(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def refusal(*arguments, status=2, **options):
    """The one line with which a command gives up."""
    done = run(*arguments, **options)
    assert done.returncode == status, done.stdout + done.stderr
    (line,) = done.stderr.splitlines()
    return line


@contextmanager
def serving(*arguments, prefix=(), **options):
    """Start a command that serves the page, and give its process and address."""
    command = [*prefix, *DVBFIELD, *map(str, arguments), "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **options) as process:
        try:
            yield process, re.search(r"http://\S+", process.stderr.readline())[0]
        finally:
            process.terminate()


def bytes_at(url, data=None, timeout_s=30):
    with _DIRECT.open(url, data, timeout=timeout_s) as response:
        return response.read()


def text_at(url, data=None):
    return bytes_at(url, data).decode()


def post(url, **form):
    """Send one of the survey page's forms."""
    token = re.search(r'name="token" value="(.*?)"', text_at(url))[1]
    return text_at(url, urlencode(form | {"token": token}).encode())


def wait_for(condition):
    deadline_s = time.monotonic() + 30
    while not (result := condition()):
        assert time.monotonic() < deadline_s
        time.sleep(0.05)
    return result
