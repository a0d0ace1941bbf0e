"""The calibration file. It keeps what each run saw, so that runs add up in any order."""

import datetime
import hashlib
import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from core.model.message import Message
from disk.whole_files import write_whole
from sdr.errors import SourceInputError, errors_naming_file
from sdr.json_files import read_json, validated
from sdr.receivers.driver import ReceiverIdentity

FORMAT = 3

Decibels = Annotated[float, Field(gt=-300, lt=300)]
Celsius = Annotated[float, Field(ge=-55, le=125)]
_Curve = Annotated[list[Decibels], Field(min_length=2)]


class FileRecord(BaseModel):
    """A part of a calibration's or a self-test's file: unchangeable, with no unknown key and no NaN."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, extra="forbid")


class Run(FileRecord):
    """What both kinds of run keep. The first format had only the frequency and the date."""

    freq_hz: float
    date: datetime.date
    tuning_hz: float | None = None
    """The tuning at which it stepped through the gains."""
    temperature_c: Celsius | None = None
    switches_db: dict[float, Annotated[float, Field(gt=-20, lt=20)]] = {}
    """For each filter switch that it measured: the gain above it, less that below."""


class Reference(Run):
    """A run on a signal of known level."""

    level_dbuv: Decibels
    error_db: Annotated[float, Field(ge=0, le=30)]
    densities_db: dict[float, Decibels]
    """For each step that did not clip: the density in the middle of the passband, in dBFS per hertz."""
    width_db: Decibels
    """The channel's power over that density."""
    passband_db: _Curve
    off_air: bool = False
    """The signal had echoes or neighbours, so the passband was fitted. Otherwise it was taken to be flat."""
    ripple_db: Annotated[float, Field(ge=0, le=100)] | None = None
    """Off air: the standard deviation of the signal's own spectrum."""
    quiet_db: dict[float, Decibels] = {}
    """Off air: the densities of an empty channel. They stand in for the noise until a terminated run."""


class Termination(Run):
    """A run with a load on the input."""

    noise_db: Annotated[dict[float, _Curve], Field(min_length=1)]
    """For each step: the density across the passband, in dBFS per hertz."""
    spurs_hz: list[float]


class Calibration(FileRecord):
    """Every run on one receiver."""

    format: Literal[1, 2, 3] = 1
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
        for run in self.terminations:
            curves.extend(run.noise_db.values())
        if len(set(map(len, curves))) > 1:
            raise ValueError(Message("calibration.curves_differ_in_length"))
        if self.references and self.uncertainty_db is None:
            raise ValueError(Message("calibration.no_uncertainty"))
        return self

    @property
    def identity(self) -> str:
        """A hash that changes with every figure in the file, and not with its layout."""
        canonical = json.dumps(self.model_dump(mode="json", exclude_defaults=True), sort_keys=True)
        return hashlib.sha256(canonical.encode()).hexdigest()[:16]


def load_calibration(path: Path) -> Calibration:
    if not path.exists():
        raise SourceInputError(Message("calibration.no_file", path=path))
    file_kind = Message("calibration.file_kind")
    with errors_naming_file(str(path)), path.open("rb") as file:
        document = read_json(file, file_kind)
        check_format(document, FORMAT)
        return validated(Calibration, document, file_kind)


def check_format(document: object, newest_known: int) -> None:
    """Refuse a file that a later release wrote."""
    stated = document.get("format") if isinstance(document, dict) else None
    if isinstance(stated, int) and stated > newest_known:
        raise SourceInputError(Message("calibration.newer_format"))


def save_record(record: FileRecord, path: Path) -> None:
    with errors_naming_file(str(path)):
        write_whole(path, f"{record.model_dump_json(indent=1)}\n".encode())


def check_same_receiver(calibration: Calibration, receiver: ReceiverIdentity) -> None:
    """Refuse the calibration of another receiver, library or sample rate."""
    calibrated, connected = asdict(calibration.receiver), asdict(receiver)
    if differing := [name for name in connected if connected[name] != calibrated[name]]:
        mismatch = Message(
            "calibration.other_receiver",
            differences=[Message(f"calibration.receiver_{name}") for name in differing],
            calibrated=calibration.receiver,
            connected=receiver,
        )
        raise SourceInputError(mismatch)
