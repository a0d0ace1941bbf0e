"""Writes the built-in outlines from Natural Earth 4.1.0, as the npm package world-atlas 2.0.2 has it.

    npm pack world-atlas@2.0.2
    python -m web.outlines.make world-atlas-2.0.2.tgz

For each scale there are the land's rings, and the borders that two countries share. Each set of lines is
three arrays: the step to each point from the one before, where each line starts, and its first point.
"""

import json
import sys
import tarfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from core.model.lines import UNITS_PER_DEGREE, Line, without_jumps
from web.outlines import FILE_NAME, GRID_UNITS, SCALES

Topology = dict[str, Any]
"""A TopoJSON document. Its shapes are lists of arcs' numbers, in which ~n is the arc n backwards."""


def main(package: Path) -> None:
    arrays: dict[str, Any] = {}
    with tarfile.open(package) as archive:
        for scale in SCALES:
            member = archive.extractfile(f"package/countries-{scale}.json")
            assert member
            topology = json.load(member)
            arrays |= _packed(f"land_{scale}", list(_land(topology)))
            arrays |= _packed(f"borders_{scale}", list(_borders(topology)))
    np.savez_compressed(Path(__file__).with_name(FILE_NAME), **arrays)


def _land(topology: Topology) -> Iterator[Line]:
    for ring in _rings(topology, "land"):
        line = without_jumps(np.concatenate([_arc(topology, number) for number in ring]))
        goes_round_the_pole = abs(line[-1, 0] - line[0, 0]) > 180
        if not goes_round_the_pole:
            yield line
        elif line[:, 1].max() > -85:  # Antarctica's coast, and not the edge of the source's map
            yield np.concatenate([line, _along_the_south_pole(line[-1, 0], line[0, 0]), line[:1]])


def _along_the_south_pole(from_lon: float, to_lon: float) -> Line:
    lons = np.linspace(from_lon, to_lon, 13)  # each step must fit 16 bits
    return np.column_stack([lons, np.full_like(lons, -90)])


def _borders(topology: Topology) -> Iterator[Line]:
    uses = Counter(max(number, ~number) for ring in _rings(topology, "countries") for number in ring)
    return (without_jumps(_arc(topology, number)) for number, count in sorted(uses.items()) if count > 1)


def _rings(topology: Topology, name: str) -> Iterator[list[int]]:
    for shape in topology["objects"][name]["geometries"]:
        for polygon in shape["arcs"] if shape["type"] == "MultiPolygon" else [shape["arcs"]]:
            yield from polygon


def _arc(topology: Topology, number: int) -> Line:
    transform = topology["transform"]
    steps = topology["arcs"][max(number, ~number)]
    line: Line = np.cumsum(steps, axis=0) * transform["scale"] + transform["translate"]
    return line[::-1] if number < 0 else line


def _packed(name: str, lines: list[Line]) -> dict[str, NDArray[Any]]:
    on_grid = [line for line in map(_on_grid, lines) if len(line) > 1]
    steps = np.concatenate([np.diff(line, axis=0, prepend=line[:1]) for line in on_grid])
    assert np.abs(steps).max() < 1 << 15
    return {
        f"{name}_steps": steps.astype(np.int16),
        f"{name}_starts": np.cumsum([0, *map(len, on_grid[:-1])], dtype=np.int32),
        f"{name}_firsts": np.array([line[0] for line in on_grid], dtype=np.int32),
    }


def _on_grid(line: Line) -> NDArray[np.int64]:
    """The line's points on the grid, with none repeated."""
    points = np.round(line * UNITS_PER_DEGREE / GRID_UNITS).astype(np.int64)
    has_moved = np.diff(points, axis=0).any(axis=1)
    return np.concatenate([points[:1], points[1:][has_moved]])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
