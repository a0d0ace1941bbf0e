"""The measuring chain as the user states it, and its corrections at one frequency."""

import re
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from core.method.rcc import field
from core.model.errors import InputError
from core.model.instruments import Instruments
from core.model.message import Message
from edge.importers.curves import Quantity, read_curve

AUTO_THERMOMETER, NO_THERMOMETER = "auto", "none"
_DECIBEL_UNIT = re.compile(r"(?i)(db|дб)(/[mм])?$")

FilePath = str | PathLike[str]
Correction = float | FilePath
"""Decibels, or the path of a table of them against frequency."""


@dataclass(frozen=True, kw_only=True)
class Chain:
    """The measuring antenna, cable and receiver."""

    calibration: FilePath | None = None
    thermometer: FilePath | None = None
    """A file with the receiver's temperature in millidegrees, or "none". A DS18B20 is found by itself."""
    full_scale_dbuv: float | None = None
    antenna_factor_db: Correction | None = None
    antenna_gain_dbi: Correction | None = None
    cable_loss_db: Correction | None = None
    receiver_error_db: float | None = None
    antenna_error_db: float | None = None
    cable_error_db: float | None = None
    equipment: str | None = None
    """Makes, models and serial numbers, for reports."""
    instruments: Instruments | None = None
    """Each instrument's serial number, certificate and data, as `Settings.chain` has them."""


def antenna_factor_at(chain: Chain, freq_hz: float) -> tuple[float, Message] | None:
    """The antenna factor in dB/m, as stated or from the antenna's gain, and where it came from."""
    if chain.antenna_factor_db is not None and chain.antenna_gain_dbi is not None:
        raise InputError(Message("setup.factor_and_gain"))
    if chain.antenna_factor_db is not None:
        return correction_at(chain.antenna_factor_db, Quantity.FACTOR, freq_hz)
    if chain.antenna_gain_dbi is None:
        return None
    gain_dbi, origin = correction_at(chain.antenna_gain_dbi, Quantity.GAIN, freq_hz)
    factor_db = field.antenna_factor_db(gain_dbi, freq_hz)
    return factor_db, Message("origin.gain", gain_dbi=gain_dbi, origin=origin)


def correction_at(correction: Correction, quantity: Quantity, freq_hz: float) -> tuple[float, Message]:
    """The correction in dB, and where it came from."""
    stated_db = stated_decibels(correction)
    if stated_db is not None:
        return stated_db, Message("origin.stated")
    curve = read_curve(Path(correction if isinstance(correction, PathLike) else str(correction)), quantity)
    return curve.at(freq_hz), Message("origin.table", name=curve.name, how_read=curve.how_read)


def stated_decibels(correction: Correction) -> float | None:
    """The correction as a number, or None if it is a path.

    >>> stated_decibels("−1,5 dB"), stated_decibels("antenna.csv")
    (-1.5, None)
    """
    if isinstance(correction, PathLike):
        return None
    try:
        return float(_DECIBEL_UNIT.sub("", str(correction)).replace(",", ".").replace("−", "-"))
    except ValueError:
        return None
