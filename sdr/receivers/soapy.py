"""An SDRplay, or any other SoapySDR device."""

import sys
from typing import Any

import numpy as np

from sdr.errors import ReceiverError
from sdr.receivers.driver import Burst, Description, Identity
from sdr.receivers.soapy_models import RX, model_for
from sdr.samples import Components, SampleFormat

_DEBIAN_PACKAGES = "/usr/lib/python3/dist-packages"
_STREAM_FORMATS = {"ci16_le": "CS16", "cf32_le": "CF32"}
_TIMEOUT, _OVERFLOW = -1, -4
_PATIENCE_US = 2_000_000
_SETTLE_S = 0.05
_MAX_QUEUE_S = 1.0
_MAX_OVERFLOWS = 3


class SoapyDriver:
    """Streams without a break, and throws away what was queued before each burst."""

    def __init__(self, arguments: str, rate_hz: float | None) -> None:
        soapy = _load()
        found = _only_device(soapy, arguments)
        self._device = device = soapy.Device(arguments)
        self._model = model = model_for(found["driver"], device)
        device.setSampleRate(RX, 0, rate_hz or model.rate_hz())
        self._rate_hz = float(device.getSampleRate(RX, 0))
        if device.hasGainMode(RX, 0):
            device.setGainMode(RX, 0, False)
        model.prepare()
        self._format = SampleFormat.named(model.datatype)
        self._stream = device.setupStream(RX, _STREAM_FORMATS[model.datatype], [0], model.stream_arguments)
        self._scrap = np.empty(2 * device.getStreamMTU(self._stream), self._format.dtype)
        if error := device.activateStream(self._stream):
            raise OSError(f"its stream does not start: error {error}")
        self._centre_hz = self._gain_db = float("nan")
        library = f"SoapySDR {soapy.getAPIVersion()} {found['driver']}"
        self.description = Description(
            identity=Identity(device.getHardwareKey(), found.get("serial", ""), library, self._rate_hz),
            datatype=model.datatype,
            gains_db=model.gains_db(),
            ceiling_dbfs=model.ceiling_dbfs,
            peak_limit=model.peak_limit,
            spur_step_hz=model.spur_step_hz,
        )

    def capture(self, centre_hz: float, gain_db: float, samples: int) -> Burst:
        if centre_hz != self._centre_hz:
            self._device.setFrequency(RX, 0, centre_hz)
        if gain_db != self._gain_db:
            self._model.set_gain(gain_db)
        self._drain()
        if (centre_hz, gain_db) != (self._centre_hz, self._gain_db):
            # More old samples are still on their way into the queue.
            self._fill(round(_SETTLE_S * self._rate_hz) + self._scrap.size // 2)
        self._centre_hz, self._gain_db = centre_hz, gain_db
        values, lost = self._fill(samples)
        return Burst(centre_hz, gain_db, values.tobytes(), lost)

    def close(self) -> None:
        self._device.deactivateStream(self._stream)
        self._device.closeStream(self._stream)

    def _drain(self) -> None:
        left = _MAX_QUEUE_S * self._rate_hz
        while left > 0 and (count := self._read(self._scrap, 0)) != _TIMEOUT:
            left -= count if count > 0 else self._scrap.size

    def _fill(self, samples: int) -> tuple[Components, bool]:
        """So many samples, and whether they have a gap. An overflow starts them again, if it is rare."""
        values = np.empty(2 * samples, self._format.dtype)
        done = overflows = 0
        while done < samples:
            count = self._read(values[2 * done :], _PATIENCE_US)
            if count == _TIMEOUT:
                raise OSError("no samples come")
            if count != _OVERFLOW:
                done += count
            elif done and (overflows := overflows + 1) < _MAX_OVERFLOWS:
                done = 0
        return values, overflows >= _MAX_OVERFLOWS

    def _read(self, into: Components, timeout_us: int) -> int:
        count: int = self._device.readStream(self._stream, [into], into.size // 2, timeoutUs=timeout_us).ret
        if count < 0 and count not in (_TIMEOUT, _OVERFLOW):
            raise OSError(f"its stream gave error {count}")
        return count


def _load() -> Any:
    # The bindings are not on PyPI. Debian's folder comes last, so it supplies nothing else.
    sys.path.append(_DEBIAN_PACKAGES)
    try:
        import SoapySDR
    except ImportError as error:
        raise ReceiverError(
            f"SoapySDR does not load ({error}); install python3-soapysdr, and use the system's Python version"
        ) from None
    return SoapySDR


def _only_device(soapy: Any, arguments: str) -> dict[str, str]:
    found = [dict(device) for device in soapy.Device.enumerate(arguments)]
    if not found:
        raise ReceiverError(
            f"SoapySDR finds no receiver for {arguments!r}; check its plug, and that its module "
            "(and SDRplay's API service) is installed, with `SoapySDRUtil --find`"
        )
    if len(found) > 1:
        labels = "; ".join(device.get("label", device["driver"]) for device in found)
        raise ReceiverError(f"SoapySDR finds several receivers ({labels}); add driver=, serial= or mode=")
    return found[0]
