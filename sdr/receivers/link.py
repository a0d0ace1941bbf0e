"""Our end of one worker process. A USB read can hang for ever, and only killing the reader ends it."""

import os
import pickle
import socket
import subprocess
import sys
from contextlib import suppress
from typing import Any

from sdr.errors import ReceiverStuckError, SettingLostError, SourceError
from sdr.receivers.driver_output import DriverOutput, lost_setting, quoting

_CLOSE_DEADLINE_S = 2.0
_BURST_BYTES = 1 << 20
# No idle BLAS threads, and an allocator that keeps a burst's memory instead of faulting it in each time.
_THRIFT = {
    "OPENBLAS_NUM_THREADS": "1",
    "MALLOC_MMAP_THRESHOLD_": "33554432",
    "MALLOC_TRIM_THRESHOLD_": "67108864",
}


class WorkerLink:
    """The other end is `sdr.receivers.worker`. Any failure closes the link."""

    def __init__(self) -> None:
        self._printout = DriverOutput()
        self._socket, theirs = socket.socketpair()
        theirs.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _BURST_BYTES)  # fewer wakings for each burst
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "sdr.receivers.worker", str(theirs.fileno())],
                stdin=subprocess.PIPE,
                stdout=self._printout.file,
                stderr=self._printout.file,
                pass_fds=[theirs.fileno()],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)} | _THRIFT,
                start_new_session=True,  # Ctrl-C is ours to handle
            )
        self._replies = self._socket.makefile("rb")

    @property
    def is_closed(self) -> bool:
        return self._replies.closed

    def ask(self, request: tuple[object, ...], deadline_s: float) -> tuple[Any, str]:
        """The worker's reply, and what it printed meanwhile."""
        reply = self._reply(request, deadline_s)
        printed = self._printout.take()
        if isinstance(reply, SourceError):
            self._process.kill()
            self.close()
            raise type(reply)(quoting(str(reply), printed))
        if words := lost_setting(printed):
            self.close()  # not killed, so that it gives the receiver back to SDRplay's service
            message = (
                "the receiver did not take a setting; plug it in again, and restart SDRplay's API service"
            )
            raise SettingLostError(quoting(message, words))
        return reply, printed

    def close(self) -> None:
        if self.is_closed:
            return
        self._replies.close()
        self._socket.close()
        self._printout.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_CLOSE_DEADLINE_S)
        self._process.kill()
        with suppress(subprocess.TimeoutExpired):  # a process stuck in the kernel outlives even that
            self._process.communicate(timeout=_CLOSE_DEADLINE_S)

    def _reply(self, request: tuple[object, ...], deadline_s: float) -> Any:
        try:
            self._socket.settimeout(deadline_s)
            self._socket.sendall(pickle.dumps(request))
            return pickle.load(self._replies)
        except TimeoutError:
            return ReceiverStuckError(
                f"the receiver gave no answer in {deadline_s:g} s; unplug it and plug it in again"
            )
        except (OSError, EOFError, pickle.UnpicklingError):
            return ReceiverStuckError(
                "the receiver's driver has crashed; plug it in again, and run `dvbfield doctor`"
            )
