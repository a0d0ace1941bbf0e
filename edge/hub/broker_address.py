"""The hub's broker, from the settings and from `--mqtt`."""

import re

from core.model.errors import InputError
from core.model.message import Message
from edge.config.tables import MqttSettings
from edge.importers.toml import validate_table

_ADDRESS = re.compile(r"(?:\[(?P<ipv6>[^]]+)]|(?P<name>[^:/\[\]]+))(?::(?P<port>[0-9]{1,5}))?")


def hub_broker(settings: MqttSettings | None, address: str | None) -> MqttSettings:
    """An address replaces the settings' host, and their port if it has one. The login and TLS stay.

    >>> broker = hub_broker(None, "[::1]:1884")
    >>> broker.host, broker.port
    ('::1', 1884)
    """
    if address is None:
        if settings is None:
            raise InputError(Message("hub.no_broker"))
        return settings
    found = _ADDRESS.fullmatch(address.strip())
    if not found:
        raise InputError(Message("hub.bad_address", address=address))
    values = {"host": found["ipv6"] or found["name"]}
    try:
        stated = validate_table(
            MqttSettings, values | {"port": found["port"] and int(found["port"])}, "--mqtt"
        )
    except InputError:
        raise InputError(Message("hub.bad_address", address=address)) from None
    return settings.updated(host=stated.host, port=stated.port) if settings else stated
