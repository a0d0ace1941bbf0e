"""dvbfield's public Python API. Every other package of the distribution is private."""

from core.model.errors import Error, HardwareError, InputError
from core.model.signal import Signal
from core.model.transmitter import Transmitter
from edge.api import Verdicts, demo, emed_dbuvm, identify, judge, measure
from edge.config.chain import Chain
from edge.config.service import Service
from edge.config.settings import Settings, load_settings
from edge.instrument.identification import Identification
from edge.instrument.measuring import BrokenOffError, Measurement

__all__ = [
    "BrokenOffError",
    "Chain",
    "Error",
    "HardwareError",
    "Identification",
    "InputError",
    "Measurement",
    "Service",
    "Settings",
    "Signal",
    "Transmitter",
    "Verdicts",
    "demo",
    "emed_dbuvm",
    "identify",
    "judge",
    "load_settings",
    "measure",
]
