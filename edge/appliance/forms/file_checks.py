"""Checks of uploaded files. Each raises an `InputError`, or may say how the file was read."""

from pathlib import Path

from core.model.errors import InputError
from core.model.message import Message
from edge.importers.plans import read_plan
from edge.importers.text import read_text
from sdr.calibration.record import load_calibration


def check_calibration(path: Path) -> str:
    calibration = load_calibration(path)
    return Message("screen.calibration_of", receiver=calibration.receiver, expires=calibration.expires)


def check_zones(path: Path) -> str | None:
    return read_plan(path).how_read


def check_pem(path: Path) -> None:
    if "-----BEGIN " not in read_text(path, Message("screen.give_pem")).content:
        raise InputError(Message("screen.not_pem"))
