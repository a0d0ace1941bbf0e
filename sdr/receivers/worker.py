"""The process that holds a driver. Its one argument is the socket to `WorkerLink`."""

import os
import pickle
import socket
import sys
import threading
from importlib import import_module

from core.model.message import Message
from sdr.errors import ReceiverStuckError, SourceError, with_remedy
from sdr.receivers import RECEIVER_KINDS
from sdr.receivers.driver import OpenRequest


def serve(link: socket.socket) -> None:
    """Open a driver, and answer requests until the link closes. An error is the last answer."""
    requests = link.makefile("rb")
    try:
        request: OpenRequest = pickle.load(requests)
        # Only this receiver's driver is imported, to keep the process small.
        driver = import_module(RECEIVER_KINDS[request.kind].driver_module).open_driver(request)
        link.sendall(pickle.dumps(driver.description))
        while requests.peek(1):
            method, *arguments = pickle.load(requests)
            link.sendall(pickle.dumps(getattr(driver, method)(*arguments)))
        driver.close()
    except SourceError as error:
        link.sendall(pickle.dumps(error))
    except Exception as error:  # drivers raise whatever they like
        failure = ReceiverStuckError(with_remedy(Message("receiver.failed", error=error)))
        link.sendall(pickle.dumps(failure))


def _exit_with_parent() -> None:
    """End this process when its parent ends. Otherwise a hung read would keep the receiver."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    serve(socket.socket(fileno=int(sys.argv[1])))
    os._exit(0)  # some drivers hang or crash in their destructors
