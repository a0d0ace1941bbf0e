"""The errors that sensors raise. The message is one line: the cause, then the remedy."""

from core.model.errors import Error, HardwareError, InputError


class SensorError(Error):
    """A sensor cannot give what was asked."""


class SensorInputError(SensorError, InputError):
    """A log or an address cannot be used."""


class SensorAbsentError(SensorError, HardwareError):
    """A port or a daemon does not answer."""
