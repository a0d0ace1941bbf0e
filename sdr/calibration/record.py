"""The calibration file. It keeps what each run saw, so that runs add up in any order."""

import datetime
import hashlib
import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from sdr.errors import SourceInputError, blaming
from sdr.json_files import read_json, validated, write_whole
from sdr.receivers.driver import ReceiverIdentity

FORMAT = 2

_Decibels = Annotated[float, Field(gt=-300, lt=300)]
_Curve = Annotated[list[_Decibels], Field(min_length=2)]


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, extra="forbid")


class Run(_Frozen):
    """What both kinds of run keep. The first format had only the frequency and the date."""

    freq_hz: float
    date: datetime.date
    tuning_hz: float | None = None
    """Where it stepped through the gains."""
    temperature_c: Annotated[float, Field(ge=-55, le=125)] | None = None
    switches_db: dict[float, Annotated[float, Field(gt=-20, lt=20)]] = {}
    """For each filter switch that it looked at: the gain above it, less that below."""


class Reference(Run):
    """A run on a flat signal of known level."""

    level_dbuv: _Decibels
    error_db: Annotated[float, Field(ge=0, le=30)]
    densities_db: dict[float, _Decibels]
    """For each step that did not clip: the density in the middle of the passband, in dBFS per hertz."""
    width_db: _Decibels
    """The channel's power over that density."""
    passband_db: _Curve


class Termination(Run):
    """A run with a load on the input."""

    noise_db: Annotated[dict[float, _Curve], Field(min_length=1)]
    """For each step: the density across the passband, in dBFS per hertz."""
    spurs_hz: list[float]


class Calibration(_Frozen):
    """Every run on one receiver."""

    format: Literal[1, 2] = 1
    """Its default must stay, because the identity leaves defaults out."""
    receiver: ReceiverIdentity
    date: datetime.date
    expires: datetime.date
    uncertainty_db: Annotated[float, Field(ge=0, le=31)] | None = None
    references: list[Reference] = []
    terminations: list[Termination] = []

    @model_validator(mode="after")
    def _check_curves(self) -> Self:
        curves = [run.passband_db for run in self.references]
        curves += [curve for run in self.terminations for curve in run.noise_db.values()]
        if len(set(map(len, curves))) > 1:
            raise ValueError("its curves differ in length")
        if self.references and self.uncertainty_db is None:
            raise ValueError("uncertainty_db is missing")
        return self

    @property
    def identity(self) -> str:
        """Changes with every figure in the file, and not with its layout."""
        canonical = json.dumps(self.model_dump(mode="json", exclude_defaults=True), sort_keys=True)
        return hashlib.sha256(canonical.encode()).hexdigest()[:16]


def load(path: Path) -> Calibration:
    if not path.exists():
        raise SourceInputError(f"{path}: no such calibration; make it with `dvbfield calibrate`")
    with blaming(str(path)), path.open("rb") as file:
        document = read_json(file, "the calibration")
        if (
            isinstance(document, dict)
            and isinstance(stated := document.get("format"), int)
            and stated > FORMAT
        ):
            raise SourceInputError("a newer dvbfield wrote it; upgrade this one")
        return validated(Calibration, document, "the calibration")


def save(calibration: Calibration, path: Path) -> None:
    with blaming(str(path)):
        write_whole(path, calibration.model_dump_json(indent=1) + "\n")


def check_belongs(calibration: Calibration, receiver: ReceiverIdentity) -> None:
    theirs, ours = asdict(calibration.receiver), asdict(receiver)
    if differing := [name.removesuffix("_hz") for name in ours if ours[name] != theirs[name]]:
        raise SourceInputError(
            f"the calibration does not match this receiver's {' and '.join(differing)}: it is for "
            f"{calibration.receiver}, and this is {receiver}; name the right file, or start a new one"
        )
