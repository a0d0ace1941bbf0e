"""An SDRplay, or any other SoapySDR device."""

import math
import os
from contextlib import suppress
from importlib import import_module
from typing import Any

from core.model.message import Message
from sdr.errors import ReceiverError, ReceiverMissingError, ReceiverStuckError, with_remedy
from sdr.receivers import libsoapysdr
from sdr.receivers.driver import OpenRequest, ReceiverDescription, ReceiverIdentity, SettlingDriver
from sdr.receivers.driver_output import STDERR, printed_to
from sdr.receivers.sdrplay import Sdrplay
from sdr.receivers.soapy_models import RX, DeviceModel, Pluto, SoapyDongle, call_if_offered
from sdr.receivers.soapy_stream import SoapyStream
from sdr.receivers.usb import find_libusb, reset_dongle

_MODELS = {"rtlsdr": SoapyDongle, "sdrplay": Sdrplay, "plutosdr": Pluto}
_OVER_NETWORK = ("rtltcp", "rtl_tcp", "remote", "spyserver")
_LOG_WARNING = 4  # SoapySDR's log level
_RATE_TOLERANCE = 1e-5  # for a divider's rounding


def open_driver(request: OpenRequest) -> SoapyDriver:
    """Open the device that arguments such as `driver=sdrplay, antenna=Antenna B` name."""
    pairs = [pair.partition("=") for pair in request.arguments.split(",")]
    keys = {key.strip(): value.strip() for key, _, value in pairs if key.strip()}
    if request.reset_first:
        # A system with no libusb has no librtlsdr either, which the opening then reports.
        with suppress(OSError):
            reset_dongle(find_libusb(None), request.known_serial or keys.get("serial", ""))
    return SoapyDriver(keys, request.rate_hz)


class SoapyDriver(SettlingDriver):
    """Drives one SoapySDR device. What differs between devices is left to their `DeviceModel`."""

    def __init__(self, keys: dict[str, str], rate_hz: float | None) -> None:
        _refuse_if_over_network(keys)
        soapy = _import_soapy()
        listing = _find_device(soapy, keys)
        self._device = device = _open_device(soapy, keys, listing)
        self._model = model = _MODELS.get(listing["driver"].lower(), DeviceModel)(device, listing)
        port = model.select_port(keys.get("antenna"))
        rate_hz = _set_rate(device, model.rate_hz(rate_hz), model.name)
        if device.hasGainMode(RX, 0):
            device.setGainMode(RX, 0, False)
        width_hz = model.set_filter(rate_hz)
        model.switch_off()
        self._stream = stream = SoapyStream(device, model, rate_hz)
        # Another port or filter needs a calibration of its own. These texts are stored, so not translated.
        name = f"{model.name} ({port})" if port else model.name
        library = f"SoapySDR {soapy.getAPIVersion()} {listing['driver']}"
        if width_hz:
            library += f" with a filter of {width_hz / 1e6:g} MHz"
        bottom_db, top_db = model.front_end_range_db()
        description = ReceiverDescription(
            identity=ReceiverIdentity(name, listing.get("serial", ""), library, rate_hz),
            datatype=model.datatype,
            gains_db=model.gains_db(),
            ceiling_dbfs=model.ceiling_dbfs,
            peak_limit=model.peak_limit,
            spur_step_hz=model.spur_step_hz,
            front_end_bottom_db=bottom_db,
            front_end_top_db=top_db,
            filter_switches_hz=model.filter_switches_hz(rate_hz),
            settle_s=model.retune_settle_s + stream.in_flight_s,
            gain_settle_s=model.gain_settle_s + stream.in_flight_s,
            band_gains_db=model.band_gains_db(),
        )
        super().__init__(description)

    def close(self) -> None:
        self._stream.close()
        call_if_offered(self._device, "close")

    def _tune(self, centre_hz: float) -> None:
        self._device.setFrequency(RX, 0, centre_hz)

    def _set_gain(self, gain_db: float) -> None:
        self._model.set_gain(gain_db)

    def _read(self, discarded: int, samples: int) -> tuple[bytes, bool]:
        return self._stream.read(discarded, samples)


def _refuse_if_over_network(keys: dict[str, str]) -> None:
    for name in _OVER_NETWORK:
        if name in keys or name == keys.get("driver", "").lower():
            raise ReceiverError(with_remedy(Message("receiver.over_network", name=name)))


def _format_arguments(keys: dict[str, str]) -> str:
    return ",".join(f"{key}={value}" for key, value in keys.items())


def _import_soapy() -> Any:
    """SoapySDR's bindings if this Python has them, and otherwise ours to its C library."""
    try:
        soapy = import_module("SoapySDR")
    except ImportError:
        soapy = libsoapysdr
        try:
            libsoapysdr.load()
        except OSError as error:
            raise ReceiverError(with_remedy(Message("receiver.soapy_does_not_load", error=error))) from None
    call_if_offered(soapy, "setLogLevel", _LOG_WARNING)  # the environment may have silenced it
    call_if_offered(soapy, "registerLogHandler", _print_log)
    return soapy


def _print_log(level: int, message: str) -> None:
    """Put the log with what the libraries under SoapySDR print."""
    if level <= _LOG_WARNING:
        os.write(STDERR, f"{message}\n".encode(errors="replace"))


def _find_device(soapy: Any, keys: dict[str, str]) -> dict[str, str]:
    """SoapySDR's listing of the one device that the arguments name."""
    arguments = _format_arguments(keys)
    listings = [dict(listing) for listing in soapy.Device.enumerate(arguments)]
    if not listings and "rtlsdr_get_device_usb_strings" in printed_to(STDERR):
        raise ReceiverStuckError(with_remedy(Message("receiver.dongle_silent")))
    if not listings:
        raise ReceiverMissingError(with_remedy(Message("receiver.no_device", arguments=arguments)))
    # An RSPduo is listed once for each of its modes.
    usable = [listing for listing in listings if not _is_rspduo(listing) or listing["mode"] == "ST"]
    if not usable:
        raise ReceiverError(with_remedy(Message("receiver.rspduo_mode")))
    if len(usable) > 1:
        cause = Message("receiver.several_devices", labels=[_label(listing) for listing in usable])
        raise ReceiverError(with_remedy(cause))
    _refuse_if_over_network(usable[0])
    return usable[0]


def _label(listing: dict[str, str]) -> str:
    return listing.get("label", listing["driver"])


def _is_rspduo(listing: dict[str, str]) -> bool:
    return listing["driver"].lower() == "sdrplay" and "mode" in listing


def _open_device(soapy: Any, keys: dict[str, str], listing: dict[str, str]) -> Any:
    if _is_rspduo(listing):  # it picks its tuner by `antenna` as it opens
        keys = keys | {"mode": "ST"}
    else:  # so that the port at opening is the default one
        keys = {key: value for key, value in keys.items() if key != "antenna"}
    try:
        return soapy.Device(_format_arguments(keys))
    except RuntimeError as error:
        cause = Message("receiver.device_does_not_open", label=_label(listing), error=error)
        raise ReceiverStuckError(with_remedy(cause)) from None


def _set_rate(device: Any, asked_hz: float, name: str) -> float:
    device.setSampleRate(RX, 0, asked_hz)
    rate_hz = float(device.getSampleRate(RX, 0))
    if not math.isclose(rate_hz, asked_hz, rel_tol=_RATE_TOLERANCE):
        cause = Message("receiver.other_rate", name=name, rate_msps=rate_hz / 1e6, asked_msps=asked_hz / 1e6)
        raise ReceiverError(with_remedy(cause))
    return rate_hz
