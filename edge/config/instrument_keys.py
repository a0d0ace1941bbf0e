"""The keys of station.toml that describe the instruments: the receiver, the antenna, the cable and GNSS."""

from dataclasses import fields
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, model_validator

from core.model.errors import InputError
from core.model.instruments import Part
from core.model.message import Message
from edge.importers import cells
from edge.importers.dates import read_date
from edge.importers.toml import TomlTable


def _one_line(typed: str | None, info: ValidationInfo) -> str | None:
    if typed is None or not typed.strip():
        return None
    return cells.text(typed, str(info.field_name), cells.MAX_NOTE)


def _iso_date(typed: object) -> str | None:
    if typed is None or typed == "":
        return None
    return read_date(typed).isoformat()


_Text = Annotated[str | None, AfterValidator(_one_line)]
_Date = Annotated[str | None, BeforeValidator(_iso_date)]
_Positive = Annotated[float, Field(gt=0, le=1e6)]
_Vswr = Annotated[float, Field(ge=1, le=100)]


class InstrumentKeys(TomlTable):
    """What every instrument has."""

    serial: _Text = None
    certificate: _Text = None
    certificate_issuer: _Text = None
    certificate_date: _Date = None
    certificate_until: _Date = None

    def as_part[AnyPart: Part](self, kind: type[AnyPart]) -> AnyPart:
        """The instrument as a setup keeps it."""
        return kind(**{field.name: getattr(self, field.name, None) for field in fields(kind)})

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        ranges = (("certificate_date", "certificate_until"), ("low_mhz", "high_mhz"))
        for first, last in (*ranges, ("min_rbw_khz", "max_rbw_khz")):
            start, end = getattr(self, first, None), getattr(self, last, None)
            if start is not None and end is not None and end < start:
                raise InputError(Message("setup.ends_before_start", first=first, last=last))
        return self


class _RadioKeys(InstrumentKeys):
    low_mhz: Annotated[float, Field(ge=0, le=1e6)] | None = None
    high_mhz: _Positive | None = None


class ReceiverKeys(_RadioKeys):
    span_mhz: _Positive | None = None
    min_rbw_khz: _Positive | None = None
    max_rbw_khz: _Positive | None = None
    measures_lber: bool | None = None
    analyses_echoes: bool | None = None


class AntennaKeys(_RadioKeys):
    passive: bool | None = None
    linear_polarisation: bool | None = None
    vswr: _Vswr | None = None
    beamwidth_deg: Annotated[float, Field(gt=0, le=360)] | None = None
    front_to_back_db: Annotated[float, Field(ge=0, le=100)] | None = None


class CableKeys(_RadioKeys):
    vswr: _Vswr | None = None


class PositionKeys(InstrumentKeys):
    gps_and_glonass: bool | None = None
    compass_step_deg: Annotated[float, Field(gt=0, le=90)] | None = None
