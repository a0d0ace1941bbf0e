"""What a sensor raises. The message is one line: the cause, then the remedy."""


class SensorError(Exception):
    """A log or an address cannot be used."""


class SensorAbsentError(SensorError):
    """A port or a daemon does not answer."""
