"""What a driver prints or logs. Some failures show nowhere else."""

import fcntl
import os
import re

_DECORATION = re.compile(r"\x1b\[[\d;]*m|\[(?:FATAL|CRITICAL|ERROR|WARNING)\] ")
_ROUTINE = re.compile(
    r"\[(?:NOTICE|INFO|DEBUG|TRACE)\]|^(?:Found|Allocating|Exact sample rate|ALSA) |Detected$|^O+$"
    r"|PLL not locked"  # librtlsdr says so at every opening, before it has a frequency
)
_LOST_SETTING = re.compile(r"sdrplay_api_Update.*Error|update timeout|Not updating|frequency out of range")
_MOST_LINES, _MOST_CHARACTERS = 2, 240


class DriverOutput:
    """A file in memory, since the disk may be full, for a worker's stdout and stderr."""

    def __init__(self) -> None:
        self.file = os.fdopen(os.memfd_create("printed"), "r+b", buffering=0)
        fcntl.fcntl(self.file, fcntl.F_SETFL, os.O_APPEND)

    def take(self) -> str:
        """What has been printed since the last call."""
        if printed := printed_to(self.file.fileno()):
            self.file.truncate(0)
        return printed

    def close(self) -> None:
        self.file.close()


def printed_to(descriptor: int) -> str:
    """A worker passes 2, to see what it has printed since its last reply."""
    return os.pread(descriptor, os.fstat(descriptor).st_size, 0).decode(errors="replace")


def lost_setting(printed: str) -> str | None:
    """The line in which SDRplay's module says that a change has not reached the hardware."""
    return next((line for line in _lines(printed) if _LOST_SETTING.search(line)), None)


def quoting(message: str, printed: str) -> str:
    """Put the driver's last words between a message's cause and its remedy, all on one line.

    >>> quoting("it does not open; replug it", "Found a tuner\\n[ERROR] usb_open error -1\\n")
    'it does not open (the driver said: usb_open error -1); replug it'
    """
    message = " ".join(message.split())
    lines = [line for line in _lines(printed) if not _ROUTINE.search(line) and line not in message]
    if not lines:
        return message
    words = " / ".join(list(dict.fromkeys(lines))[-_MOST_LINES:])[:_MOST_CHARACTERS]
    cause, semicolon, remedy = message.partition("; ")
    return f"{cause} (the driver said: {words}){semicolon}{remedy}"


def _lines(printed: str) -> list[str]:
    lines = [line.strip() for line in _DECORATION.sub("", printed).splitlines()]
    return [line for line in lines if line]
