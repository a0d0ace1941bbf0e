"""The table of receiver kinds, and what crosses the worker's socket."""

import pickle
import socket
import subprocess
import sys
from types import SimpleNamespace

import pytest

from sdr.errors import ReceiverError
from sdr.receivers import RECEIVER_KINDS, ReceiverKind, allows_usb_reset, is_receiver, worker
from sdr.receivers.driver import OpenRequest
from sdr.receivers.process import ReceiverProcess
from tests.support.scenes import ROOT


def test_a_new_kind_is_one_module_and_one_line(monkeypatch):
    def open_driver(request):
        return SimpleNamespace(description=f"unit {request.arguments}", close=lambda: None)

    monkeypatch.setitem(sys.modules, "new_driver", SimpleNamespace(open_driver=open_driver))
    monkeypatch.setitem(RECEIVER_KINDS, "new", ReceiverKind("new_driver"))
    ours, theirs = socket.socketpair()
    with ours, theirs:
        ours.sendall(pickle.dumps(OpenRequest("new", "7", None, False, "")))
        ours.shutdown(socket.SHUT_WR)
        worker.serve(theirs)
        assert pickle.loads(ours.recv(4096)) == "unit 7"
    assert (is_receiver("new:7"), allows_usb_reset("new:7")) == (True, False)


def test_only_a_dongle_gets_a_usb_reset():
    sources = ["rtlsdr", "rtlsdr:0042", "soapy:driver=rtlsdr", "soapy:driver=sdrplay"]
    assert [allows_usb_reset(source) for source in sources] == [True, True, True, False]


def test_no_driver_is_imported_before_it_is_needed():
    program = "import sys, sdr.receivers.process, sdr.receivers.worker; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True).split()
    unwanted = {kind.driver_module for kind in RECEIVER_KINDS.values()} | {"numpy", "pydantic"}
    assert unwanted.isdisjoint(modules)


def test_an_error_keeps_its_message_across_the_socket():
    with pytest.raises(ReceiverError) as caught:
        ReceiverProcess("rtl_tcp")
    cause = caught.value.message.values["cause"]
    assert (cause.code, cause.values) == ("receiver.over_network", {"name": "rtl_tcp"})
