"""The service that a channel is planned for, and the Emed that follows from it."""

from dataclasses import KW_ONLY, asdict, dataclass, replace

from core.method.rcc import emed
from core.method.tables.carrier_to_noise import parse_mode
from core.model.channel import Channel
from core.model.errors import InputError
from core.model.message import Message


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


def service_emed_dbuvm(service: Service, channel: Channel) -> float:
    mode, reception = parse_mode(service.mode), reception_of(service)
    return emed.emed_dbuvm(mode, channel, reception, service.locations_percent, link_budget(service, channel))


def reception_of(service: Service) -> emed.Reception:
    try:
        return emed.Reception(service.reception.lower())
    except ValueError:
        message = Message("setup.no_such_reception", reception=service.reception, choices=[*emed.Reception])
        raise InputError(message) from None


def link_budget(service: Service, channel: Channel) -> emed.LinkBudget | None:
    """DVB-T2's budget: the band's defaults, with the service's own figures in their place."""
    default = emed.default_budget(channel)
    stated = {name: getattr(service, name) for name in asdict(default) if getattr(service, name) is not None}
    if parse_mode(service.mode).is_t2:
        return replace(default, **stated)
    if stated:
        raise InputError(Message("setup.budget_for_dvbt"))
    return None
