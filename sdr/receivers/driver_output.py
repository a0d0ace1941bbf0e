"""What a driver prints or logs. Some failures show nowhere else."""

import os
import re
from typing import cast

from core.model.message import Message, Value

STDERR = 2

_DECORATION = re.compile(r"\x1b\[[\d;]*m|\[(?:FATAL|CRITICAL|ERROR|WARNING)\] ")
_ROUTINE = re.compile(
    r"\[(?:NOTICE|INFO|DEBUG|TRACE)\]|^(?:Found|Allocating|Exact sample rate|ALSA) |Detected$|^O+$"
    r"|PLL not locked"  # librtlsdr says so at every opening, before it has a frequency
)
_LOST_SETTING = re.compile(r"sdrplay_api_Update.*Error|update timeout|Not updating|frequency out of range")
_MAX_QUOTED_LINES = 2
_MAX_QUOTED_CHARACTERS = 240


def printed_to(descriptor: int) -> str:
    """The text in an output file. In a worker, `STDERR` has what was printed since its last reply."""
    return os.pread(descriptor, os.fstat(descriptor).st_size, 0).decode(errors="replace")


def lost_setting_line(printed: str) -> str | None:
    """The line in which SDRplay's module says that a change has not reached the hardware."""
    return next((line for line in _lines(printed) if _LOST_SETTING.search(line)), None)


def with_driver_output(message: str, printed: str) -> str:
    """Add the driver's last lines to an error's message, after the cause. The result is one line."""
    message = cast(str, _on_one_line(message))
    lines = [line for line in _lines(printed) if not _ROUTINE.search(line) and line not in message]
    if not lines:
        return message
    last_lines = list(dict.fromkeys(lines))[-_MAX_QUOTED_LINES:]
    output = " / ".join(last_lines)[:_MAX_QUOTED_CHARACTERS]
    if isinstance(message, Message) and message.code == "receiver.cause_and_remedy":
        cause = Message("receiver.cause_with_driver_output", cause=message.values["cause"], output=output)
        return Message("receiver.cause_and_remedy", cause=cause, remedy=message.values["remedy"])
    return Message("receiver.cause_with_driver_output", cause=message, output=output)


def _on_one_line(value: Value) -> Value:
    """A message or one of its values, without the line breaks that a library's text may have."""
    if isinstance(value, Message):
        return Message(value.code, **{name: _on_one_line(part) for name, part in value.values.items()})
    if isinstance(value, tuple):
        return tuple(_on_one_line(item) for item in value)
    return re.sub(r"\s+", " ", value) if isinstance(value, str) else value


def _lines(printed: str) -> list[str]:
    lines = [line.strip() for line in _DECORATION.sub("", printed).splitlines()]
    return [line for line in lines if line]
