"""dvbfield's public Python API. Every other package of the distribution is private."""

from edge.api import Verdicts, demo, emed_dbuvm, identify, judge, measure
from edge.errors import Error, HardwareError, InputError
from edge.identifying import Identification
from edge.measuring import BrokenOffError, Measurement
from edge.settings import Chain, Service
from storage.campaign import Transmitter
from storage.signals import Signal

__all__ = [
    "BrokenOffError",
    "Chain",
    "Error",
    "HardwareError",
    "Identification",
    "InputError",
    "Measurement",
    "Service",
    "Signal",
    "Transmitter",
    "Verdicts",
    "demo",
    "emed_dbuvm",
    "identify",
    "judge",
    "measure",
]
