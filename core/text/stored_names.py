"""The names that dvbfield makes up and stores as plain English, since rows are found by them."""

import re

from core.model.message import Message

_FREQUENCY = re.compile(  # 626 MHz, DVB-T 64-QAM 2/3, Emed 55.22
    r"(?P<mhz>[0-9]{1,4}(\.[0-9]+)?) MHz(, (?P<mode>DVB-T[^,]*))?(, Emed (?P<emed>[0-9]{1,3}\.[0-9]{2}))?"
)
_RECEIVER = re.compile(  # RTL-SDR R820T 00000001, librtlsdr, 2.4 MS/s
    r"(?P<model>[^,]*?)(?P<no_serial> with no serial)?, (?P<library>.*), (?P<msps>[0-9]+(\.[0-9]+)?) MS/s"
)
_EITHER_STANDARD = "DVB-T or T2"


def is_frequency_name(name: str) -> bool:
    """Whether a transmitter has only the name that it was given for want of one."""
    return bool(_FREQUENCY.fullmatch(name))


def without_emed(name: str) -> str:
    """An unnamed transmitter's name without its Emed. Any other name stays as it is.

    >>> without_emed("626 MHz, DVB-T 64-QAM 2/3, Emed 55.22")
    '626 MHz, DVB-T 64-QAM 2/3'
    """
    return name.partition(", Emed ")[0] if is_frequency_name(name) else name


def translatable_parts(name: str) -> list[str] | None:
    """An unnamed transmitter, a receiver or a half-read mode, in parts that can be worded. Otherwise None."""
    if match := _FREQUENCY.fullmatch(name):
        parts: list[str] = [Message("number.megahertz", value=float(match["mhz"]))]
        if match["mode"]:
            parts.append(match["mode"])
        if match["emed"]:
            parts.append(Message("report.name_emed", emed_dbuvm=float(match["emed"])))
        return parts
    if match := _RECEIVER.fullmatch(name):
        model = (
            Message("report.name_no_serial", model=match["model"]) if match["no_serial"] else match["model"]
        )
        return [model, match["library"], Message("report.name_rate", rate_msps=float(match["msps"]))]
    if name.startswith(_EITHER_STANDARD):
        return [Message("report.name_either_standard", rest=name.removeprefix(_EITHER_STANDARD))]
    return None
