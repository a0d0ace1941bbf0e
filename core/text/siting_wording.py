"""The aids to siting in words. Each is None where an input is missing."""

from core.method.rcc.clearance import FRESNEL_SHARE, clearances, least_distance_m
from core.model.message import Message
from core.model.transmitter import Transmitter


def least_distance_words(transmitter: Transmitter) -> Message | None:
    least_m = least_distance_m(transmitter)
    return None if least_m is None else Message("siting.least_distance", least_m=least_m)


def clearance_words(transmitter: Transmitter, path_m: float | None) -> Message | None:
    if not path_m:
        return None
    *nearby, middle = clearances(path_m, transmitter.freq_hz)
    radii = [Message("siting.radius_ahead", **clearance._asdict()) for clearance in nearby]
    radii.append(Message("siting.radius_at_middle", radius_m=middle.radius_m))
    return Message("siting.clearance", share=FRESNEL_SHARE, radii=radii)
