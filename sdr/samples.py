"""How complex samples are laid out in bytes."""

import re
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from core.model.message import Message
from sdr.errors import SourceInputError

Components = NDArray[Any]  # I and Q values in turn, as stored


@dataclass(frozen=True)
class SampleFormat:
    """The type of one I or Q value."""

    dtype: np.dtype[Any]

    @classmethod
    def parse(cls, name: str) -> Self:
        """Parse a SigMF datatype. Little-endian unless it says otherwise; `cs` stands for `ci`.

        >>> SampleFormat.parse("cs16").name
        'ci16_le'
        """
        match = re.fullmatch(r"([cr])([uis](?:8|16|32)|f(?:32|64))(_le|_be)?", name.strip().lower())
        if not match:
            raise SourceInputError(Message("recording.unknown_format", name=name))
        domain, kind, order = match.groups()
        if domain == "r":
            raise SourceInputError(Message("recording.real_samples", name=name))
        byte_order = ">" if order == "_be" else "<"
        numpy_kind = kind[0].replace("s", "i")
        value_bytes = int(kind[1:]) // 8
        return cls(np.dtype(f"{byte_order}{numpy_kind}{value_bytes}"))

    @property
    def name(self) -> str:
        order = {"<": "_le", ">": "_be", "|": ""}[self.dtype.str[0]]
        return f"c{self.dtype.kind}{8 * self.dtype.itemsize}{order}"

    @property
    def sample_bytes(self) -> int:
        return 2 * self.dtype.itemsize

    @property
    def is_float(self) -> bool:
        return self.dtype.kind == "f"

    @property
    def full_scale(self) -> float:
        """The stored amplitude of a tone of magnitude 1."""
        return 1.0 if self.is_float else 2.0 ** (8 * self.dtype.itemsize - 1)

    @property
    def rails(self) -> tuple[float, float]:
        """The lowest and highest value; floats may go beyond theirs."""
        if self.is_float:
            return -1.0, 1.0
        limits = np.iinfo(self.dtype)
        return float(limits.min), float(limits.max)
