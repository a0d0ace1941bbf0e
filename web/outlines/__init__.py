"""The built-in coasts and borders. They are Natural Earth's, which is in the public domain, and not official.

`make.py` wrote the file, and says what it holds.
"""

import threading
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from core.model.lines import Lines

FILE_NAME = "natural_earth.npz"
SCALES = ("110m", "50m", "10m")
"""Natural Earth's names for 1:110 million, 1:50 million and 1:10 million."""
GRID_UNITS = 2_000
"""The file's points lie on a grid of 0.002°, which is so many units of `Lines`."""
M_PER_DEGREE = 111_200
"""Of latitude, near enough to choose a detail by."""

_LEAST_STEPS_DEG = {"110m": 0.2, "50m": 0.04}
"""The finest detail for which each of the coarser scales is good enough."""
_loading = threading.Lock()


@dataclass(frozen=True)
class Outlines:
    land: Lines
    """Rings. One inside another is a sea."""
    borders: Lines


def outlines_for(step_deg: float) -> Outlines:
    """The coarsest outlines that serve a map on which this difference in longitude can be seen."""
    scale = next((scale for scale, least_deg in _LEAST_STEPS_DEG.items() if step_deg >= least_deg), "10m")
    with _loading:  # or two requests would each load a copy
        return _outlines(scale)


@cache
def _outlines(scale: str) -> Outlines:
    return Outlines(Lines(_PackedLines(f"land_{scale}")), Lines(_PackedLines(f"borders_{scale}")))


class _PackedLines:
    """Lines as the file has them, each a first point and small steps. That takes half the memory."""

    def __init__(self, name: str) -> None:
        with files(__name__).joinpath(FILE_NAME).open("rb") as file, np.load(file) as arrays:
            self._steps, self._firsts = arrays[f"{name}_steps"], arrays[f"{name}_firsts"]
            self._starts = [*arrays[f"{name}_starts"].tolist(), len(self._steps)]

    def __len__(self) -> int:
        return len(self._firsts)

    def __getitem__(self, index: int) -> NDArray[np.int32]:
        steps = self._steps[self._starts[index] : self._starts[index + 1]].astype(np.int32)
        steps[0] = self._firsts[index]
        return np.cumsum(steps * GRID_UNITS, axis=0, dtype=np.int32)
