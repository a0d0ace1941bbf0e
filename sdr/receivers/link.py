"""Our end of one worker process. A USB read can hang for ever, and only killing the reader ends it."""

import ctypes
import fcntl
import os
import pickle
import socket
import subprocess
import sys
from contextlib import suppress
from typing import Any, BinaryIO

from core.model.message import Message
from sdr.errors import ReceiverStuckError, SettingLostError, SourceError, with_remedy
from sdr.receivers.driver_output import lost_setting_line, printed_to, with_driver_output

_CLOSE_DEADLINE_S = 2.0
_BURST_BYTES = 1 << 20
_MFD_CLOEXEC = 1
# No idle BLAS threads, and an allocator that keeps a burst's memory instead of faulting it in each time.
_WORKER_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    "MALLOC_MMAP_THRESHOLD_": "33554432",
    "MALLOC_TRIM_THRESHOLD_": "67108864",
}


def _file_in_memory() -> BinaryIO:
    """Asks the C library, since a Python built to run on any Linux may have no `os.memfd_create`."""
    descriptor = ctypes.CDLL(None, use_errno=True).memfd_create(b"printed", _MFD_CLOEXEC)
    if descriptor < 0:
        code = ctypes.get_errno()
        raise OSError(code, os.strerror(code))
    return os.fdopen(descriptor, "r+b", buffering=0)


class WorkerLink:
    """Starts `sdr.receivers.worker`, and sends it requests with a deadline. Any failure closes the link."""

    def __init__(self) -> None:
        # The worker's stdout and stderr. The file is in memory, since the disk may be full.
        self._output = _file_in_memory()
        fcntl.fcntl(self._output, fcntl.F_SETFL, os.O_APPEND)
        self._socket, worker_socket = socket.socketpair()
        # A large buffer means fewer wake-ups for each burst.
        worker_socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _BURST_BYTES)
        with worker_socket:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "sdr.receivers.worker", str(worker_socket.fileno())],
                stdin=subprocess.PIPE,
                stdout=self._output,
                stderr=self._output,
                pass_fds=[worker_socket.fileno()],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)} | _WORKER_ENVIRONMENT,
                start_new_session=True,  # Ctrl-C is ours to handle
            )
        self._replies = self._socket.makefile("rb")

    @property
    def is_closed(self) -> bool:
        return self._replies.closed

    def ask(self, request: object, deadline_s: float) -> tuple[Any, str]:
        """The worker's reply, and what it printed meanwhile."""
        try:
            self._socket.settimeout(deadline_s)
            self._socket.sendall(pickle.dumps(request))
            reply = pickle.load(self._replies)
        except TimeoutError:
            reply = ReceiverStuckError(with_remedy(Message("receiver.no_answer", deadline_s=deadline_s)))
        except OSError, EOFError, pickle.UnpicklingError:
            reply = ReceiverStuckError(with_remedy(Message("receiver.driver_crashed")))
        if printed := printed_to(self._output.fileno()):
            self._output.truncate(0)
        if isinstance(reply, SourceError):
            self._process.kill()
            self.close()
            raise type(reply)(with_driver_output(reply.message, printed))
        if line := lost_setting_line(printed):
            self.close()  # not killed, so that it gives the receiver back to SDRplay's service
            raise SettingLostError(with_driver_output(with_remedy(Message("receiver.setting_lost")), line))
        return reply, printed

    def close(self) -> None:
        if self.is_closed:
            return
        self._replies.close()
        self._socket.close()
        self._output.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_CLOSE_DEADLINE_S)
        self._process.kill()
        with suppress(subprocess.TimeoutExpired):  # a process stuck in the kernel outlives even that
            self._process.communicate(timeout=_CLOSE_DEADLINE_S)
