"""The setup that a service and a measuring chain come to on one channel."""

from dataclasses import replace
from importlib.metadata import version

from core.method.rcc import field
from core.method.rcc.equipment import MOST_PASSIVE_GAIN_DBI, antenna_gain_dbi
from core.method.tables.carrier_to_noise import carrier_to_noise, parse_mode
from core.model.channel import Channel
from core.model.errors import InputError, in_range
from core.model.message import Message
from core.model.mode import DEFAULT_BANDWIDTH_HZ
from core.model.setup import READING_S, Setup
from core.model.spectrum import RBW_HZ
from core.model.sweep import Certificate
from core.text.direction import without_controls
from edge.config.chain import AUTO_THERMOMETER, NO_THERMOMETER, Chain, antenna_factor_at, correction_at
from edge.config.service import Service, link_budget, reception_of, service_emed_dbuvm
from edge.importers.curves import Quantity

SOFTWARE = f"dvbfield {version('dvbfield')}"


def valid_utf8(text: str) -> str:
    """The text without the bytes that SQLite refuses, which an argument or a file's name may hold."""
    cleaned = text.encode(errors="replace").decode()
    return text if cleaned == text else cleaned  # a message keeps its code


def storable(name: str) -> str:
    """A name that is never refused, as it is stored: valid UTF-8 that cannot reverse the text after it."""
    cleaned = without_controls(valid_utf8(name))
    return name if cleaned == name else cleaned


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
        equipment=chain.equipment and storable(chain.equipment),
        instruments=chain.instruments,
        software=SOFTWARE,
    )
    if service:
        setup = _with_service(setup, service, channel)
    if certificate:
        setup = _with_certificate(setup, certificate)
    return _with_uncertainty(_with_corrections(setup, chain), chain)


def check_before_opening(channel: Channel, service: Service | None, chain: Chain) -> None:
    """Refuse a typing error at once, so that it need not wait for a receiver."""
    make_setup(channel, service, replace(chain, full_scale_dbuv=None))


def as_interferer(setup: Setup) -> Setup:
    """The setup for an interferer, which keeps its mode's bandwidth and normalisation, but has no Emed."""
    no_budget = replace(setup, budget_noise_figure_db=None, budget_gain_dbd=None, budget_feeder_loss_db=None)
    return replace(no_budget, interferer=True, emed_dbuvm=None, reception=None, locations_percent=None)


def chain_notes(setup: Setup, chain: Chain) -> set[Message]:
    """Notes on what was stated and may be meant, but is more often a mistake."""
    notes = set()
    if setup.is_own_receiver and chain.full_scale_dbuv is not None:
        notes.add(Message("setup.full_scale_unused"))
    if not setup.is_own_receiver and chain.thermometer not in (None, AUTO_THERMOMETER, NO_THERMOMETER):
        notes.add(Message("setup.thermometer_unused"))
    gain_dbi = antenna_gain_dbi(setup)
    if gain_dbi is not None and gain_dbi > MOST_PASSIVE_GAIN_DBI:
        notes.add(Message("setup.high_antenna_gain", gain_dbi=gain_dbi))
    return notes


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
    required = carrier_to_noise(mode)
    budget = link_budget(service, channel) if channel.tv_band else None
    return replace(
        setup,
        bandwidth_hz=channel.scaled_hz(mode.bandwidth_hz),
        budget_noise_figure_db=budget.noise_figure_db if budget else None,
        budget_gain_dbd=budget.gain_dbd if budget else None,
        budget_feeder_loss_db=budget.feeder_loss_db if budget else None,
        mode=str(mode),
        reception=reception_of(service).value,
        locations_percent=float(service.locations_percent),
        cn_gauss_db=required.gauss_db,
        cn_rayleigh_db=required.rayleigh_db,
        emed_dbuvm=service_emed_dbuvm(service, channel) if channel.tv_band else None,
    )


def _with_corrections(setup: Setup, chain: Chain) -> Setup:
    if chain.full_scale_dbuv is not None:
        full_scale_dbuv = in_range(chain.full_scale_dbuv, -50, 250, Message("setup.full_scale"), "dBµV")
        setup = replace(setup, full_scale_dbuv=full_scale_dbuv)
    if antenna := antenna_factor_at(chain, setup.freq_hz):
        factor_db, origin = antenna
        factor_db = in_range(factor_db, -40, 80, Message("setup.antenna_factor"), "dB/m")
        setup = replace(setup, antenna_factor_db=factor_db, antenna_origin=origin)
    if chain.cable_loss_db is not None:
        loss_db, origin = correction_at(chain.cable_loss_db, Quantity.LOSS, setup.freq_hz)
        # A measured table may stray just under zero; a negative constant is a sign mistaken.
        loss_db = in_range(loss_db, -0.1, 80, Message("setup.cable_loss"), "dB")
        setup = replace(setup, cable_loss_db=loss_db, cable_origin=origin)
    return setup


def _with_uncertainty(setup: Setup, chain: Chain) -> Setup:
    """Combine the parts' errors (RCC method, А.7). If any is stated, all must be known."""
    receiver_db = _error_db(chain.receiver_error_db, Message("setup.receiver_error"))
    antenna_db = _error_db(chain.antenna_error_db, Message("setup.antenna_error"))
    cable_db = _error_db(chain.cable_error_db, Message("setup.cable_error"))
    if setup.full_scale_dbuv is None or (receiver_db, antenna_db, cable_db) == (None, None, None):
        return setup
    if setup.receiver_error_db is not None:
        receiver_db = max(setup.receiver_error_db, receiver_db or 0)
    if receiver_db is None:
        raise InputError(Message("setup.lacks_receiver_error"))
    if antenna_db is None:
        raise InputError(Message("setup.lacks_antenna_error"))
    # With no cable loss stated, the antenna was calibrated together with its cable (А.6).
    if cable_db is None and chain.cable_loss_db is not None:
        raise InputError(Message("setup.lacks_cable_error"))
    return replace(
        setup,
        receiver_error_db=receiver_db,
        antenna_error_db=antenna_db,
        cable_error_db=cable_db,
        uncertainty_db=field.uncertainty_db(receiver_db, antenna_db, cable_db or 0),
    )


def _error_db(stated_db: float | None, name: Message) -> float | None:
    return None if stated_db is None else in_range(stated_db, 0, 30, name, "dB")
