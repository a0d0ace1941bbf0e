"""Masks: the packaged ones by name, or a user's own file of the same form."""

from importlib.resources import as_file, files
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from core.method.emissions.masks import Corners, Mask
from core.model.errors import InputError
from edge.importers import cells
from edge.importers.toml import TomlTable, read_toml

_Positive = Annotated[float, Field(gt=0, le=1000)]
_Corner = Annotated[list[Annotated[float, Field(ge=-300, le=300)]], Field(min_length=2, max_length=2)]
_FOLDER = files("core.method.tables") / "masks"


class MaskFile(TomlTable):
    title: str
    corners: Annotated[list[_Corner], Field(min_length=2, max_length=200)]
    channel_mhz: _Positive = 8.0
    signal_mhz: _Positive = 7.61
    bandwidth_khz: _Positive = 4.0
    reference: Literal["total", "plateau"] = "total"
    low_power_w: Annotated[float, Field(gt=0)] | None = None
    low_power_corners_dbm: list[_Corner] = []
    analogue_correction: bool = False
    shoulder_mhz: _Positive | None = None
    widths_mhz: dict[Annotated[str, Field(pattern=r"^[1-9]\d\d?$")], _Positive] = {}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.low_power_w) != bool(self.low_power_corners_dbm):
            raise ValueError("low_power_w and low_power_corners_dbm go together; give both or neither")
        if self.signal_mhz > self.channel_mhz:
            raise ValueError("signal_mhz is more than channel_mhz; give both")
        if max(level_db for _, level_db in self.corners) > 0:
            raise ValueError("a corner lies above 0 dB; write levels with their minus sign")
        for corners in filter(None, map(_both_sides, (self.corners, self.low_power_corners_dbm))):
            sides = [sum(side * hz > 0 for hz, _ in corners) for side in (-1, 1)]
            if min(sides) < 2 or any(one[0] == other[0] for one, other in pairwise(corners)):
                raise ValueError("each side needs two corners or more, at different offsets; correct them")
        return self


def mask_names() -> list[str]:
    return sorted(one.name.removesuffix(".toml") for one in _FOLDER.iterdir())


def read_mask(name: str) -> Mask:
    if name.lower() in mask_names():
        with as_file(_FOLDER / f"{name.lower()}.toml") as path:
            return _mask(read_toml(path, MaskFile, "install dvbfield again"))
    if not Path(name).is_file():
        raise InputError(f'there is no mask "{name}"; give a file, or {", ".join(mask_names())}')
    return _mask(read_toml(Path(name), MaskFile, "give a mask's file"))


def _mask(stated: MaskFile) -> Mask:
    return Mask(
        title=cells.text(stated.title, "the mask's title"),
        corners=_both_sides(stated.corners),
        channel_hz=1e6 * stated.channel_mhz,
        signal_hz=1e6 * stated.signal_mhz,
        bandwidth_hz=1e3 * stated.bandwidth_khz,
        from_plateau=stated.reference == "plateau",
        low_power_w=stated.low_power_w,
        low_power_corners=_both_sides(stated.low_power_corners_dbm),
        takes_analogue=stated.analogue_correction,
        shoulder_hz=stated.shoulder_mhz and 1e6 * stated.shoulder_mhz,
        widths_hz={int(down_db): 1e6 * mhz for down_db, mhz in stated.widths_mhz.items()},
    )


def _both_sides(corners: list[list[float]]) -> Corners:
    """Corners that all lie above the centre are mirrored."""
    corners = [corner for corner in corners if corner[0]]  # the centre is the signal itself
    mirrored = [[-mhz, level_db] for mhz, level_db in corners] if all(mhz > 0 for mhz, _ in corners) else []
    return tuple(sorted((round(1e6 * mhz, 3), float(level_db)) for mhz, level_db in [*corners, *mirrored]))
