"""The terminal's streams, on which no name may reverse the text after it."""

import sys
from typing import Any, TextIO

from core.text.direction import contained


class _ContainedStream:
    """A stream that contains the direction of whatever is written to it."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        # click writes bytes to find out whether a stream is binary. The stream itself refuses them.
        return self._stream.write(contained(text) if isinstance(text, str) else text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def contain_direction() -> None:
    """Pass all that is printed or logged from now on through `contained`."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is not None and not isinstance(stream, _ContainedStream):
            setattr(sys, name, _ContainedStream(stream))
