"""Making a PDF in a process of its own, which takes neither time nor lasting memory from the readings."""

import os
import pickle
import signal
import subprocess
import sys
import threading

from core.model.errors import InputError
from core.model.keys import SigningKey
from core.model.message import Message

NO_EXTRA_STATUS, NO_PANGO_STATUS, NO_MEMORY_STATUS = 10, 11, 12
"""The exit statuses with which the worker says what it lacks."""

_TIME_LIMIT_S = 600
_WORKER = [sys.executable, "-P", "-m", "edge.reporting.pdf.worker"]
# Two workers would not fit in a post's memory.
_one_at_a_time = threading.Lock()


def make_pdf(html: str, key: SigningKey | None) -> bytes:
    """The report laid out on A4 sheets, with `html` attached. With no key it is unsigned."""
    # The key goes through the pipe, since other users can read a command line.
    job = pickle.dumps((html, key.pem if key else None))
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    try:
        with _one_at_a_time:
            worker = subprocess.run(
                _WORKER, input=job, capture_output=True, env=environment, timeout=_TIME_LIMIT_S
            )
    except subprocess.TimeoutExpired:
        raise InputError(Message("pdf.too_slow", limit_s=_TIME_LIMIT_S)) from None
    except OSError as error:
        raise InputError(Message("pdf.failed", cause=error.strerror)) from None
    if worker.returncode:
        raise InputError(_failure(worker.returncode, worker.stderr.decode(errors="replace")))
    return worker.stdout


def _failure(status: int, printed: str) -> Message:
    """Why the worker gave no PDF. A negative status is the signal that ended it."""
    if status == NO_EXTRA_STATUS:
        return Message("report.no_pdf")
    if status == NO_PANGO_STATUS:
        return Message("pdf.no_pango")
    if status in (NO_MEMORY_STATUS, -signal.SIGKILL):
        return Message("pdf.no_memory")
    if status < 0:
        return Message("pdf.failed", cause=signal.strsignal(-status))
    last_line = printed.strip().rpartition("\n")[2]
    return Message("pdf.failed", cause=last_line or status)
