"""dvbfield's public Python API. Every other package of the distribution is private."""

from edge.api import Verdicts, demo, emed_dbuvm, judge, measure
from edge.errors import Error, HardwareError, InputError
from edge.measuring import BrokenOffError, Measurement
from edge.settings import Chain, Service

__all__ = [
    "BrokenOffError",
    "Chain",
    "Error",
    "HardwareError",
    "InputError",
    "Measurement",
    "Service",
    "Verdicts",
    "demo",
    "emed_dbuvm",
    "judge",
    "measure",
]
