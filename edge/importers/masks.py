"""Masks: the packaged ones by name, or a user's own file of the same form."""

from importlib.resources import as_file, files
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from core.method.emissions.masks import Corners, Mask
from core.model.errors import InputError
from core.model.message import Message
from core.model.mode import DEFAULT_BANDWIDTH_HZ
from edge.importers import cells
from edge.importers.toml import TomlTable, read_toml

_Positive = Annotated[float, Field(gt=0, le=1000)]
_Corner = Annotated[list[Annotated[float, Field(ge=-300, le=300)]], Field(min_length=2, max_length=2)]
_DB_DOWN = r"^[1-9]\d\d?$"  # 30
_FOLDER = files("core.method.tables") / "masks"


class MaskFile(TomlTable):
    title: str
    corners: Annotated[list[_Corner], Field(min_length=2, max_length=200)]
    channel_mhz: _Positive = 8.0
    signal_mhz: _Positive = DEFAULT_BANDWIDTH_HZ / 1e6
    bandwidth_khz: _Positive = 4.0
    reference: Literal["total", "plateau"] = "total"
    low_power_w: Annotated[float, Field(gt=0)] | None = None
    low_power_corners_dbm: list[_Corner] = []
    analogue_correction: bool = False
    shoulder_mhz: _Positive | None = None
    widths_mhz: dict[Annotated[str, Field(pattern=_DB_DOWN)], _Positive] = {}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.low_power_w) != bool(self.low_power_corners_dbm):
            raise ValueError(Message("mask_file.low_power_incomplete"))
        if self.signal_mhz > self.channel_mhz:
            raise ValueError(Message("mask_file.signal_too_wide"))
        if max(level_db for _, level_db in self.corners) > 0:
            raise ValueError(Message("mask_file.positive_level"))
        for corners in (self.corners, self.low_power_corners_dbm):
            offsets_hz = [offset_hz for offset_hz, _ in _both_sides(corners)]
            fewest_on_a_side = min(sum(hz < 0 for hz in offsets_hz), sum(hz > 0 for hz in offsets_hz))
            if offsets_hz and (fewest_on_a_side < 2 or len(set(offsets_hz)) < len(offsets_hz)):
                raise ValueError(Message("mask_file.too_few_corners"))
        return self


def mask_names() -> list[str]:
    return sorted(path.name.removesuffix(".toml") for path in _FOLDER.iterdir())


def read_mask(name: str) -> Mask:
    if name.lower() in mask_names():
        with as_file(_FOLDER / f"{name.lower()}.toml") as path:
            stated = read_toml(path, MaskFile, Message("mask_file.reinstall"))
    elif Path(name).is_file():
        stated = read_toml(Path(name), MaskFile, Message("mask_file.give_file"))
    else:
        raise InputError(Message("mask_file.unknown", name=name, names=mask_names()))
    return Mask(
        title=cells.text(stated.title, Message("mask_file.title")),
        corners=_both_sides(stated.corners),
        channel_hz=1e6 * stated.channel_mhz,
        signal_hz=1e6 * stated.signal_mhz,
        bandwidth_hz=1e3 * stated.bandwidth_khz,
        from_plateau=stated.reference == "plateau",
        low_power_w=stated.low_power_w,
        low_power_corners=_both_sides(stated.low_power_corners_dbm),
        takes_analogue=stated.analogue_correction,
        shoulder_hz=1e6 * stated.shoulder_mhz if stated.shoulder_mhz else None,
        widths_hz={int(down_db): 1e6 * mhz for down_db, mhz in stated.widths_mhz.items()},
    )


def _both_sides(corners: list[list[float]]) -> Corners:
    """The corners in hertz and in order. Those that all lie above the centre are mirrored."""
    points = [(mhz, level_db) for mhz, level_db in corners if mhz != 0]  # the centre is the signal itself
    if all(mhz > 0 for mhz, _ in points):
        points += [(-mhz, level_db) for mhz, level_db in points]
    return tuple(sorted((round(1e6 * mhz, 3), float(level_db)) for mhz, level_db in points))
