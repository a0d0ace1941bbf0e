"""Live receivers, and the table of their kinds. Each driver runs in a worker process; see `process`.

To add a kind of receiver, write a module with `open_driver(request: OpenRequest) -> SettlingDriver`,
and give it a line in `RECEIVER_KINDS`.
"""

from typing import NamedTuple


class ReceiverKind(NamedTuple):
    driver_module: str  # only the worker imports it, and only for a source of this kind
    usb_reset_for: str | None = None  # a stuck receiver gets a USB reset if its SOURCE contains this word


RECEIVER_KINDS = {  # by the prefix of SOURCE
    "rtlsdr": ReceiverKind("sdr.receivers.rtl", usb_reset_for="rtlsdr"),
    "soapy": ReceiverKind("sdr.receivers.soapy", usb_reset_for="rtlsdr"),
    # These are listed so that they are refused by name, and not taken for files.
    "rtl_tcp": ReceiverKind("sdr.receivers.network"),
    "rtltcp": ReceiverKind("sdr.receivers.network"),
}


def is_receiver(source: object) -> bool:
    """Whether a source names a receiver rather than a file.

    >>> [is_receiver(source) for source in ("rtlsdr", "rtlsdr:0042", "soapy:driver=sdrplay", "rtlsdr.cu8")]
    [True, True, True, False]
    """
    return isinstance(source, str) and source.partition(":")[0] in RECEIVER_KINDS


def allows_usb_reset(source: str) -> bool:
    word = RECEIVER_KINDS[source.partition(":")[0]].usb_reset_for
    return word is not None and word in source
