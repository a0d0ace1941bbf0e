"""An SDRplay, or any other SoapySDR device."""

import math
import os
import sys
from contextlib import suppress
from typing import Any

from sdr.errors import ReceiverError, ReceiverMissingError, ReceiverStuckError
from sdr.receivers.driver import ReceiverDescription, ReceiverIdentity
from sdr.receivers.driver_output import printed_to
from sdr.receivers.sdrplay import Sdrplay
from sdr.receivers.settling import SettlingDriver
from sdr.receivers.soapy_models import RX, DeviceModel, Pluto, Rtl, if_offered
from sdr.receivers.soapy_stream import Stream
from sdr.receivers.usb import find_libusb, reset_dongle

_DEBIAN_PACKAGES = "/usr/lib/python3/dist-packages"
_MODELS = {"rtlsdr": Rtl, "sdrplay": Sdrplay, "plutosdr": Pluto}
_OVER_NETWORK = ("rtltcp", "rtl_tcp", "remote", "spyserver")
_WARNING = 4  # SoapySDR's log level
_RATE_TOLERANCE = 1e-5  # for a divider's rounding


class SoapyDriver(SettlingDriver):
    """What differs between devices is left to their `DeviceModel`."""

    def __init__(self, keys: dict[str, str], rate_hz: float | None) -> None:
        _check_local(keys)
        soapy = _load()
        found = _only_device(soapy, keys)
        self._device = device = _opened(soapy, keys, found)
        self._model = model = _MODELS.get(found["driver"].lower(), DeviceModel)(device, found)
        port = model.select_port(keys.get("antenna"))
        rate_hz = _set_rate(device, model.rate_hz(rate_hz), model.name)
        if device.hasGainMode(RX, 0):
            device.setGainMode(RX, 0, False)
        width_hz = model.set_filter(rate_hz)
        model.switch_off()
        self._stream = stream = Stream(device, model, rate_hz)
        # Another port or filter needs a calibration of its own.
        name = f"{model.name} ({port})" if port else model.name
        library = f"SoapySDR {soapy.getAPIVersion()} {found['driver']}"
        if width_hz:
            library += f" with a filter of {width_hz / 1e6:g} MHz"
        description = ReceiverDescription(
            identity=ReceiverIdentity(name, found.get("serial", ""), library, rate_hz),
            datatype=model.datatype,
            gains_db=model.gains_db(),
            ceiling_dbfs=model.ceiling_dbfs,
            peak_limit=model.peak_limit,
            spur_step_hz=model.spur_step_hz,
            front_end_bottom_db=model.front_end_bottom_db(),
            front_end_top_db=model.front_end_top_db(),
            filter_switches_hz=model.filter_switches_hz(rate_hz),
            settle_s=model.retune_settle_s + stream.under_way_s,
            gain_settle_s=model.gain_settle_s + stream.under_way_s,
            band_gains_db=model.band_gains_db(),
        )
        super().__init__(description)

    def close(self) -> None:
        self._stream.close()
        if_offered(self._device, "close")

    def _tune(self, centre_hz: float) -> None:
        self._device.setFrequency(RX, 0, centre_hz)

    def _set_gain(self, gain_db: float) -> None:
        self._model.set_gain(gain_db)

    def _read(self, discarded: int, samples: int) -> tuple[bytes, bool]:
        return self._stream.read(discarded, samples)


def parsed(arguments: str) -> dict[str, str]:
    """SoapySDR's arguments, by key.

    >>> parsed("driver=sdrplay, antenna=Antenna B")
    {'driver': 'sdrplay', 'antenna': 'Antenna B'}
    """
    pairs = [pair.partition("=") for pair in arguments.split(",")]
    return {key.strip(): value.strip() for key, _, value in pairs if key.strip()}


def reset(serial: str) -> None:
    """Reset a dongle. A system with no libusb has no librtlsdr either, which the opening then reports."""
    with suppress(OSError):
        reset_dongle(find_libusb(None), serial)


def network_refusal(name: str) -> ReceiverError:
    return ReceiverError(
        f"a receiver over a network ({name}) cannot be used, because its samples may be from before a "
        "retune; run dvbfield on the computer that the receiver is plugged into"
    )


def _check_local(keys: dict[str, str]) -> None:
    for name in _OVER_NETWORK:
        if name in keys or name == keys.get("driver", "").lower():
            raise network_refusal(name)


def _joined(keys: dict[str, str]) -> str:
    return ",".join(f"{key}={value}" for key, value in keys.items())


def _load() -> Any:
    # The bindings are not on PyPI. Debian's folder comes last, so it supplies nothing else.
    sys.path.append(_DEBIAN_PACKAGES)
    try:
        import SoapySDR
    except ImportError as error:
        raise ReceiverError(
            f"SoapySDR does not load ({error}); install python3-soapysdr, and use the system's Python version"
        ) from None
    if_offered(SoapySDR, "setLogLevel", _WARNING)  # the environment may have silenced it
    if_offered(SoapySDR, "registerLogHandler", _print_log)
    return SoapySDR


def _print_log(level: int, message: str) -> None:
    """Put the log with what the libraries under SoapySDR print."""
    if level <= _WARNING:
        os.write(2, f"{message}\n".encode(errors="replace"))


def _only_device(soapy: Any, keys: dict[str, str]) -> dict[str, str]:
    found = [dict(device) for device in soapy.Device.enumerate(_joined(keys))]
    if not found and "rtlsdr_get_device_usb_strings" in printed_to(2):
        raise ReceiverStuckError(
            "the RTL-SDR does not answer, or this user may not open it; run `dvbfield doctor`"
        )
    if not found:
        raise ReceiverMissingError(
            f"SoapySDR finds no receiver for {_joined(keys)!r}; check its plug, that no other program uses "
            "it, and that its module (built against libsoapysdr-dev, with SDRplay's API service) is "
            "installed, with `SoapySDRUtil --find`"
        )
    # An RSPduo is listed once for each of its modes.
    usable = [device for device in found if not _is_rspduo(device) or device["mode"] == "ST"]
    if not usable:
        raise ReceiverError(
            "an RSPduo can be used only as a single tuner; give mode=ST, and stop other programs that use it"
        )
    if len(usable) > 1:
        labels = ", ".join(device.get("label", device["driver"]) for device in usable)
        raise ReceiverError(f"SoapySDR finds several receivers ({labels}); add driver= or serial=")
    _check_local(usable[0])
    return usable[0]


def _is_rspduo(found: dict[str, str]) -> bool:
    return found["driver"].lower() == "sdrplay" and "mode" in found


def _opened(soapy: Any, keys: dict[str, str], found: dict[str, str]) -> Any:
    if _is_rspduo(found):  # it picks its tuner by `antenna` as it opens
        keys = keys | {"mode": "ST"}
    else:  # so that the port at opening is the default one
        keys = {key: value for key, value in keys.items() if key != "antenna"}
    try:
        return soapy.Device(_joined(keys))
    except RuntimeError as error:
        raise ReceiverStuckError(
            f"{found.get('label', found['driver'])} cannot be opened: {error}; stop any other program that "
            "uses it, or plug it in again, then run `dvbfield doctor`"
        ) from None


def _set_rate(device: Any, asked_hz: float, name: str) -> float:
    device.setSampleRate(RX, 0, asked_hz)
    rate_hz = float(device.getSampleRate(RX, 0))
    if not math.isclose(rate_hz, asked_hz, rel_tol=_RATE_TOLERANCE):
        raise ReceiverError(
            f"the {name} runs at {rate_hz / 1e6:g} MS/s when asked for {asked_hz / 1e6:g}; "
            "give --rate with a rate that `SoapySDRUtil --probe` lists"
        )
    return rate_hz
