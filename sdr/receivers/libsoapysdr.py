"""SoapySDR's C API through ctypes, since its Python bindings load only into the system's own Python.

The names are those of the bindings, so the driver can use either. Only what the driver calls is here.
Texts and lists are asked for only while a device opens, and are left for the process's end to free.
"""

import ctypes
from collections.abc import Callable, Mapping, Sequence
from ctypes import POINTER, byref, c_bool, c_char_p, c_double, c_int, c_long, c_longlong, c_size_t, c_void_p
from ctypes.util import find_library
from functools import cache
from typing import Any, NamedTuple, cast

from core.model.message import Message

_DEBIANS_LIBRARY = "libSoapySDR.so.0.8"
_OLDEST_API = (0, 8)  # before it, a stream was set up with other arguments
_LogHandler = ctypes.CFUNCTYPE(None, c_int, c_char_p)
_log_handlers: list[object] = []  # the library keeps only their addresses


class Range(ctypes.Structure):
    _fields_ = (("_minimum", c_double), ("_maximum", c_double), ("_step", c_double))

    def minimum(self) -> float:
        return float(self._minimum)

    def maximum(self) -> float:
        return float(self._maximum)


class ArgInfo(ctypes.Structure):
    """The description of one setting."""

    _fields_ = (
        ("_key", c_char_p),
        ("_value_name_description_units", c_char_p * 4),
        ("_type", c_int),
        ("_range", Range),
        ("_option_count", c_size_t),
        ("_options_and_their_names", c_void_p * 2),
    )

    @property
    def key(self) -> str:
        return _text(self._key)


class _Kwargs(ctypes.Structure):
    _fields_ = (("size", c_size_t), ("keys", POINTER(c_char_p)), ("values", POINTER(c_char_p)))

    def as_dict(self) -> dict[str, str]:
        return {_text(self.keys[index]): _text(self.values[index]) for index in range(self.size)}


class StreamResult(NamedTuple):
    ret: int  # the number of samples, or an error's code


# Each function's result and arguments, from SoapySDR/Device.h.
_DEVICE, _STREAM, _LENGTH = c_void_p, c_void_p, POINTER(c_size_t)
_CHANNEL = (_DEVICE, c_int, c_size_t)
_DEVICE_FUNCTIONS: dict[str, tuple[Any, Sequence[Any]]] = {
    "lastStatus": (c_int, []),
    "lastError": (c_char_p, []),
    "enumerateStrArgs": (POINTER(_Kwargs), [c_char_p, _LENGTH]),
    "makeStrArgs": (_DEVICE, [c_char_p]),
    "unmake": (c_int, [_DEVICE]),
    "getHardwareKey": (c_char_p, [_DEVICE]),
    "getSettingInfo": (POINTER(ArgInfo), [_DEVICE, _LENGTH]),
    "writeSetting": (c_int, [_DEVICE, c_char_p, c_char_p]),
    "listAntennas": (POINTER(c_char_p), [*_CHANNEL, _LENGTH]),
    "getAntenna": (c_char_p, _CHANNEL),
    "setAntenna": (c_int, [*_CHANNEL, c_char_p]),
    "getSampleRateRange": (POINTER(Range), [*_CHANNEL, _LENGTH]),
    "getSampleRate": (c_double, _CHANNEL),
    "setSampleRate": (c_int, [*_CHANNEL, c_double]),
    "listBandwidths": (POINTER(c_double), [*_CHANNEL, _LENGTH]),
    "getBandwidth": (c_double, _CHANNEL),
    "setBandwidth": (c_int, [*_CHANNEL, c_double]),
    "hasGainMode": (c_bool, _CHANNEL),
    "setGainMode": (c_int, [*_CHANNEL, c_bool]),
    "getGainRange": (Range, _CHANNEL),
    "getGainElementRange": (Range, [*_CHANNEL, c_char_p]),
    "setGain": (c_int, [*_CHANNEL, c_double]),
    "setGainElement": (c_int, [*_CHANNEL, c_char_p, c_double]),
    "setFrequency": (c_int, [*_CHANNEL, c_double, POINTER(_Kwargs)]),
    "setupStream": (_STREAM, [_DEVICE, c_int, c_char_p, POINTER(c_size_t), c_size_t, POINTER(_Kwargs)]),
    "getStreamMTU": (c_size_t, [_DEVICE, _STREAM]),
    "activateStream": (c_int, [_DEVICE, _STREAM, c_int, c_longlong, c_size_t]),
    "deactivateStream": (c_int, [_DEVICE, _STREAM, c_int, c_longlong]),
    "closeStream": (c_int, [_DEVICE, _STREAM]),
    "readStream": (
        c_int,
        [_DEVICE, _STREAM, POINTER(c_void_p), c_size_t, POINTER(c_int), POINTER(c_longlong), c_long],
    ),
}


@cache
def load() -> ctypes.CDLL:
    """The system's library. Raises OSError if there is none that can be used."""
    try:
        library = ctypes.CDLL(_DEBIANS_LIBRARY)
    except OSError:
        if not (built_from_source := find_library("SoapySDR")):
            raise
        library = ctypes.CDLL(built_from_source)
    library.SoapySDR_getAPIVersion.restype = c_char_p
    version = _text(library.SoapySDR_getAPIVersion())
    if tuple(map(int, version.split("."))) < _OLDEST_API:
        raise OSError(Message("receiver.soapy_too_old", version=version))
    for name, (result, arguments) in _DEVICE_FUNCTIONS.items():
        function = getattr(library, f"SoapySDRDevice_{name}")
        function.restype, function.argtypes = result, arguments
    return library


def getAPIVersion() -> str:
    return _text(load().SoapySDR_getAPIVersion())


def setLogLevel(level: int) -> None:
    load().SoapySDR_setLogLevel(level)


def registerLogHandler(handler: Callable[[int, str], None]) -> None:
    _log_handlers.append(_LogHandler(lambda level, message: handler(level, _text(message))))
    load().SoapySDR_registerLogHandler(_log_handlers[-1])


class Device:
    """One open device. Whatever its driver throws is raised as RuntimeError."""

    @staticmethod
    def enumerate(arguments: str) -> list[dict[str, str]]:
        return [listing.as_dict() for listing in _call_for_list("enumerateStrArgs", arguments.encode())]

    def __init__(self, arguments: str) -> None:
        self._device = _call("makeStrArgs", arguments.encode())

    def close(self) -> None:
        _call("unmake", self._device)

    def getHardwareKey(self) -> str:
        return _text(_call("getHardwareKey", self._device))

    def getSettingInfo(self) -> list[ArgInfo]:
        return _call_for_list("getSettingInfo", self._device)

    def writeSetting(self, key: str, value: str) -> None:
        _call("writeSetting", self._device, key.encode(), value.encode())

    def listAntennas(self, direction: int, channel: int) -> list[str]:
        return [_text(name) for name in _call_for_list("listAntennas", self._device, direction, channel)]

    def getAntenna(self, direction: int, channel: int) -> str:
        return _text(_call("getAntenna", self._device, direction, channel))

    def setAntenna(self, direction: int, channel: int, name: str) -> None:
        _call("setAntenna", self._device, direction, channel, name.encode())

    def getSampleRateRange(self, direction: int, channel: int) -> list[Range]:
        return _call_for_list("getSampleRateRange", self._device, direction, channel)

    def getSampleRate(self, direction: int, channel: int) -> float:
        return float(_call("getSampleRate", self._device, direction, channel))

    def setSampleRate(self, direction: int, channel: int, rate_hz: float) -> None:
        _call("setSampleRate", self._device, direction, channel, rate_hz)

    def listBandwidths(self, direction: int, channel: int) -> list[float]:
        return _call_for_list("listBandwidths", self._device, direction, channel)

    def getBandwidth(self, direction: int, channel: int) -> float:
        return float(_call("getBandwidth", self._device, direction, channel))

    def setBandwidth(self, direction: int, channel: int, width_hz: float) -> None:
        _call("setBandwidth", self._device, direction, channel, width_hz)

    def hasGainMode(self, direction: int, channel: int) -> bool:
        return bool(_call("hasGainMode", self._device, direction, channel))

    def setGainMode(self, direction: int, channel: int, is_automatic: bool) -> None:
        _call("setGainMode", self._device, direction, channel, is_automatic)

    def getGainRange(self, direction: int, channel: int, stage: str | None = None) -> Range:
        if stage is None:
            return cast(Range, _call("getGainRange", self._device, direction, channel))
        return cast(Range, _call("getGainElementRange", self._device, direction, channel, stage.encode()))

    def setGain(self, direction: int, channel: int, *setting: str | float) -> None:
        """Takes the whole gain, or a stage's name and its gain."""
        match setting:
            case str(stage), gain:
                _call("setGainElement", self._device, direction, channel, stage.encode(), gain)
            case _:
                _call("setGain", self._device, direction, channel, *setting)

    def setFrequency(self, direction: int, channel: int, centre_hz: float) -> None:
        _call("setFrequency", self._device, direction, channel, centre_hz, _kwargs({}))

    def setupStream(
        self, direction: int, sample_format: str, channels: Sequence[int], arguments: Mapping[str, str]
    ) -> int:
        numbers = (c_size_t * len(channels))(*channels)
        described = (direction, sample_format.encode(), numbers, len(numbers), _kwargs(arguments))
        stream: int = _call("setupStream", self._device, *described)
        return stream

    def getStreamMTU(self, stream: int) -> int:
        return int(_call("getStreamMTU", self._device, stream))

    def activateStream(self, stream: int) -> int:
        return int(_call("activateStream", self._device, stream, 0, 0, 0))

    def deactivateStream(self, stream: int) -> int:
        return int(_call("deactivateStream", self._device, stream, 0, 0))

    def closeStream(self, stream: int) -> None:
        _call("closeStream", self._device, stream)

    def readStream(self, stream: int, buffers: Sequence[Any], samples: int, timeoutUs: int) -> StreamResult:
        """Read into each buffer, which is an address or a numpy array."""
        addresses = [buffer if isinstance(buffer, int) else buffer.ctypes.data for buffer in buffers]
        targets = (c_void_p * len(addresses))(*addresses)
        flags, time_ns = c_int(), c_longlong()
        count = _call("readStream", self._device, stream, targets, samples, flags, time_ns, timeoutUs)
        return StreamResult(count)


def _call(name: str, *arguments: object) -> Any:
    library = load()
    result = getattr(library, f"SoapySDRDevice_{name}")(*arguments)
    if library.SoapySDRDevice_lastStatus():
        raise RuntimeError(_text(library.SoapySDRDevice_lastError()))
    return result


def _call_for_list(name: str, *arguments: object) -> list[Any]:
    """Call a function that gives an array, and puts its length in a last argument."""
    length = c_size_t()
    array = _call(name, *arguments, byref(length))
    return [array[index] for index in range(length.value)]


def _kwargs(pairs: Mapping[str, str]) -> _Kwargs:
    texts = c_char_p * len(pairs)
    return _Kwargs(len(pairs), texts(*map(str.encode, pairs)), texts(*map(str.encode, pairs.values())))


def _text(encoded: bytes) -> str:
    return encoded.decode(errors="replace")
