"""What the user states, and the setup that it comes to on one channel."""

import re
from dataclasses import KW_ONLY, asdict, dataclass, replace
from importlib.metadata import version
from os import PathLike
from pathlib import Path

from core.method.rcc import emed, field
from core.method.tables.carrier_to_noise import carrier_to_noise, parse_mode
from core.model.channel import Channel
from core.model.errors import InputError, in_range
from core.model.mode import DEFAULT_BANDWIDTH_HZ
from core.model.setup import READING_S, Setup
from core.model.spectrum import RBW_HZ
from core.model.sweep import Certificate
from edge.importers.curves import Quantity, read_curve

SOFTWARE = f"dvbfield {version('dvbfield')}"

AUTO, NONE = "auto", "none"
"""What may stand for a thermometer's file."""

FilePath = str | PathLike[str]
Correction = float | FilePath
"""Decibels, or the path of a table of them against frequency."""


@dataclass(frozen=True)
class Service:
    """The broadcast and the reception that it is planned for. Together they fix Emed."""

    mode: str
    _: KW_ONLY
    reception: str = "fixed"
    locations_percent: float = 95.0
    noise_figure_db: float | None = None
    gain_dbd: float | None = None
    feeder_loss_db: float | None = None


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


def valid_utf8(text: str) -> str:
    """An argument or a file's name may hold bytes that are not UTF-8, which SQLite refuses."""
    return text.encode(errors="replace").decode()


def service_emed_dbuvm(service: Service, channel: Channel) -> float:
    mode = parse_mode(service.mode)
    return emed.emed_dbuvm(
        mode, channel, _reception(service), service.locations_percent, _budget(service, channel)
    )


def make_setup(
    channel: Channel, service: Service | None, chain: Chain, certificate: Certificate | None = None
) -> Setup:
    """Check everything that was stated and resolve it for the channel."""
    setup = Setup(
        freq_hz=channel.freq_hz,
        channel=channel.number,
        width_hz=channel.width_hz,
        bandwidth_hz=channel.scaled_hz(DEFAULT_BANDWIDTH_HZ),
        reading_s=READING_S,
        rbw_hz=RBW_HZ,
        equipment=chain.equipment and valid_utf8(chain.equipment),
        software=SOFTWARE,
    )
    if service:
        setup = _with_service(setup, service, channel)
    if certificate:
        setup = _with_certificate(setup, certificate)
    return _with_uncertainty(_with_chain(setup, chain), chain)


def as_interferer(setup: Setup) -> Setup:
    """An interferer keeps its mode's bandwidth and normalisation, but is planned for nobody here."""
    return replace(
        setup,
        interferer=True,
        emed_dbuvm=None,
        reception=None,
        locations_percent=None,
        budget_noise_figure_db=None,
        budget_gain_dbd=None,
        budget_feeder_loss_db=None,
    )


def _with_certificate(setup: Setup, certificate: Certificate) -> Setup:
    return replace(
        setup,
        calibration=certificate.identity,
        calibration_date=certificate.made.isoformat(),
        calibration_expires=certificate.expires.isoformat(),
        full_scale_dbuv=certificate.full_scale_dbuv,
        receiver_error_db=certificate.error_db,
    )


def _with_service(setup: Setup, service: Service, channel: Channel) -> Setup:
    mode = parse_mode(service.mode)
    budget = _budget(service, channel) if channel.tv_band else None
    return replace(
        setup,
        bandwidth_hz=channel.scaled_hz(mode.bandwidth_hz),
        mode=str(mode),
        reception=_reception(service).value,
        locations_percent=float(service.locations_percent),
        cn_gauss_db=carrier_to_noise(mode).gauss_db,
        cn_rayleigh_db=carrier_to_noise(mode).rayleigh_db,
        budget_noise_figure_db=budget.noise_figure_db if budget else None,
        budget_gain_dbd=budget.gain_dbd if budget else None,
        budget_feeder_loss_db=budget.feeder_loss_db if budget else None,
        emed_dbuvm=service_emed_dbuvm(service, channel) if channel.tv_band else None,
    )


def _reception(service: Service) -> emed.Reception:
    try:
        return emed.Reception(service.reception.lower())
    except ValueError:
        raise InputError(
            f"there is no reception {service.reception!r}; give {', '.join(emed.Reception)}"
        ) from None


def _budget(service: Service, channel: Channel) -> emed.LinkBudget | None:
    default = emed.default_budget(channel)
    stated = {name: value for name in asdict(default) if (value := getattr(service, name)) is not None}
    if parse_mode(service.mode).is_t2:
        return replace(default, **stated)
    if stated:
        raise InputError("DVB-T's Emed is tabulated and has no link budget; leave the budget's settings out")
    return None


def _with_chain(setup: Setup, chain: Chain) -> Setup:
    if chain.full_scale_dbuv is not None:
        setup = replace(
            setup, full_scale_dbuv=in_range(chain.full_scale_dbuv, -50, 250, "full scale", "dBµV")
        )
    if antenna := _antenna(chain, setup.freq_hz):
        factor_db = in_range(antenna[0], -40, 80, "the antenna factor", "dB/m")
        setup = replace(setup, antenna_factor_db=factor_db, antenna_origin=antenna[1])
    if chain.cable_loss_db is not None:
        loss_db, origin = _resolved(chain.cable_loss_db, Quantity.LOSS, setup.freq_hz)
        # A measured table may stray just under zero; a negative constant is a sign mistaken.
        setup = replace(
            setup, cable_loss_db=in_range(loss_db, -0.1, 80, "the cable loss", "dB"), cable_origin=origin
        )
    return setup


def _antenna(chain: Chain, freq_hz: float) -> tuple[float, str] | None:
    """The antenna factor, and where it came from."""
    if chain.antenna_gain_dbi is None:
        return (
            None
            if chain.antenna_factor_db is None
            else _resolved(chain.antenna_factor_db, Quantity.FACTOR, freq_hz)
        )
    if chain.antenna_factor_db is not None:
        raise InputError("both an antenna factor and an antenna gain are given; keep one")
    gain_dbi, origin = _resolved(chain.antenna_gain_dbi, Quantity.GAIN, freq_hz)
    return field.antenna_factor_db(gain_dbi, freq_hz), f"gain {gain_dbi:.2f} dBi, {origin}"


def stated_decibels(correction: Correction) -> float | None:
    """The correction as a number, or None if it is a path."""
    if isinstance(correction, PathLike):
        return None
    try:
        return float(re.sub(r"(?i)(db|дб)(/[mм])?$", "", str(correction)).replace(",", ".").replace("−", "-"))
    except ValueError:
        return None


def _resolved(correction: Correction, quantity: Quantity, freq_hz: float) -> tuple[float, str]:
    """The value at this frequency, and where it came from."""
    if (stated_db := stated_decibels(correction)) is not None:
        return stated_db, "as stated"
    curve = read_curve(Path(correction if isinstance(correction, PathLike) else str(correction)), quantity)
    return curve.at(freq_hz), f"from {curve.name}: {curve.how_read}"


def _with_uncertainty(setup: Setup, chain: Chain) -> Setup:
    stated_db = {
        "receiver": chain.receiver_error_db,
        "antenna": chain.antenna_error_db,
        "cable": chain.cable_error_db,
    }
    errors_db = {
        part: in_range(db, 0, 30, f"the {part}'s error", "dB")
        for part, db in stated_db.items()
        if db is not None
    }
    if setup.receiver_error_db is not None:
        errors_db["receiver"] = max(setup.receiver_error_db, errors_db.get("receiver", 0))
    if setup.full_scale_dbuv is None or all(db is None for db in stated_db.values()):
        return setup
    # An antenna may be calibrated together with its cable (А.6).
    needed = ["receiver", "antenna"] + ["cable"] * (chain.cable_loss_db is not None)
    if missing := [part for part in needed if part not in errors_db]:
        raise InputError(
            f"the uncertainty lacks the {missing[0]}'s error; give --{missing[0]}-error, or no errors"
        )
    return replace(
        setup,
        receiver_error_db=errors_db["receiver"],
        antenna_error_db=errors_db["antenna"],
        cable_error_db=errors_db.get("cable"),
        uncertainty_db=field.uncertainty_db(*errors_db.values()),
    )
