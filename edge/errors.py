"""The errors that users and their programs see."""


class Error(Exception):
    """The base of every error that dvbfield raises on purpose. The message is one line."""


class InputError(Error, ValueError):
    """A file, setting or argument cannot be used. The message names the cause, then the remedy."""


class HardwareError(Error):
    """A receiver or a GNSS port is absent, or has stopped answering. The message says what to check."""


def in_range(value: float, low: float, high: float, name: str, unit: str) -> float:
    """The value, if it can be meant. NaN never is."""
    if not low <= value <= high:
        raise InputError(f"{name} is {value:g} {unit}; give a value from {low:g} to {high:g} {unit}")
    return float(value)
