"""Receivers over a network, which are refused."""

from typing import NoReturn

from core.model.message import Message
from sdr.errors import ReceiverError, with_remedy
from sdr.receivers.driver import OpenRequest


def open_driver(request: OpenRequest) -> NoReturn:
    raise ReceiverError(with_remedy(Message("receiver.over_network", name=request.kind)))
