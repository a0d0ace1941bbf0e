"""What differs between SoapySDR devices: port, rate, filter, gain steps, and the switches to set."""

import re
from typing import Any, ClassVar

from core.model.message import Message
from sdr.errors import ReceiverError, SourceInputError, with_remedy
from sdr.receivers import dongles
from sdr.receivers.driver import RTL_CRYSTAL_HZ
from sdr.receivers.driver_output import STDERR, printed_to

RX = 1  # SoapySDR's number for the receiving direction

_WHOLE_CHANNEL_RATE_HZ = 9e6
_CHANNEL_HZ = 8e6
_HOP_SHARE = 0.6
_GAIN_STEP_DB = 4.0
_BIAS_TEES = ("biastee", "biastee_rx", "bias_tx")


class DeviceModel:
    """A device that is known only by what it reports."""

    datatype = "cf32_le"  # the one format that every driver scales to its full scale
    ceiling_dbfs = -14.0
    peak_limit: float | None = None
    spur_step_hz: float | None = None
    stream_arguments: ClassVar[dict[str, str]] = {}
    restarts_stream = False  # whether its stream starts quickly, and with no old samples
    max_sleep_s = 0.0  # how long its queue may safely be left unread
    reads_into_arrays = True  # the bindings take a bare address too, which saves loading numpy
    retune_settle_s = gain_settle_s = 0.05

    def __init__(self, device: Any, listing: dict[str, str]) -> None:
        self._device = device
        self.name: str = device.getHardwareKey()

    def select_port(self, asked: str | None) -> str | None:
        """Connect an antenna port, and give its name unless it is the default."""
        if not asked:
            return None
        ports: list[str] = list(call_if_offered(self._device, "listAntennas", RX, 0) or ())
        port = next((port for port in ports if port.lower() == asked.lower()), None)
        if not port:
            cause = Message("receiver.no_such_port", name=self.name, port=asked)
            if len(ports) > 1:
                raise SourceInputError(with_remedy(cause, Message("receiver.choose_port", ports=ports)))
            raise SourceInputError(with_remedy(cause, Message("receiver.leave_out_port")))
        default = self._device.getAntenna(RX, 0)
        self._device.setAntenna(RX, 0, port)
        actual = self._device.getAntenna(RX, 0)
        if actual != port:
            cause = Message("receiver.port_not_switched", name=self.name, actual=actual, asked=port)
            raise ReceiverError(with_remedy(cause))
        return None if port == default else port

    def rate_hz(self, asked_hz: float | None) -> float:
        """The rate asked for. By default, the lowest rate that holds a channel, or else the highest."""
        if asked_hz:
            return asked_hz
        nearest_rates_hz: list[float] = [
            min(max(_WHOLE_CHANNEL_RATE_HZ, limits.minimum()), limits.maximum())
            for limits in self._device.getSampleRateRange(RX, 0)
        ]
        wide_rates_hz = [rate_hz for rate_hz in nearest_rates_hz if rate_hz >= _WHOLE_CHANNEL_RATE_HZ]
        return min(wide_rates_hz, default=max(nearest_rates_hz))

    def set_filter(self, rate_hz: float) -> float | None:
        """Widen a filter that is narrow or, like a HackRF's, left to the hardware. Gives the width if so."""
        min_width_hz = _min_width_hz(rate_hz)
        width_hz = self._width_hz()
        listed_hz = call_if_offered(self._device, "listBandwidths", RX, 0) or ()
        has_filter = width_hz > 0 or len(listed_hz) > 0
        if width_hz >= min_width_hz or not has_filter:
            return None
        wanted_hz: float = min((hz for hz in listed_hz if hz >= min_width_hz), default=min_width_hz)
        self._device.setBandwidth(RX, 0, wanted_hz)
        self._check_filter(rate_hz)
        return wanted_hz

    def switch_off(self) -> None:
        """Switch off whatever must be off besides the AGC. A bias tee would feed a generator."""
        for setting in call_if_offered(self._device, "getSettingInfo") or ():
            if setting.key in _BIAS_TEES:
                self._device.writeSetting(setting.key, "false")

    def gains_db(self) -> tuple[float, ...]:
        limits = self._device.getGainRange(RX, 0)
        count = 1 + int((limits.maximum() + 1e-6 - limits.minimum()) / _GAIN_STEP_DB)
        return tuple(round(limits.minimum() + step * _GAIN_STEP_DB, 1) for step in range(count))

    def band_gains_db(self) -> tuple[tuple[float, tuple[float, ...]], ...]:
        return ()

    def front_end_range_db(self) -> tuple[float, float]:
        """The lowest and highest step that change the mixer's load. With the stages unknown, all may."""
        return self.gains_db()[0], self.gains_db()[-1]

    def filter_switches_hz(self, rate_hz: float) -> tuple[float, ...]:
        return ()

    def set_gain(self, gain_db: float) -> None:
        self._device.setGain(RX, 0, gain_db)

    def _width_hz(self) -> float:
        """The filter's width, or 0 if the device does not say."""
        return float(call_if_offered(self._device, "getBandwidth", RX, 0) or 0)

    def _check_filter(self, rate_hz: float) -> None:
        width_hz, min_hz = self._width_hz(), _min_width_hz(rate_hz)
        if 0 < width_hz < min_hz:
            widths = {"width_mhz": width_hz / 1e6, "needed_mhz": min_hz / 1e6}
            cause = Message("receiver.narrow_filter", name=self.name, rate_msps=rate_hz / 1e6, **widths)
            raise ReceiverError(with_remedy(cause))


class SoapyDongle(DeviceModel):
    """A dongle under the system's librtlsdr."""

    datatype = "ci8"
    ceiling_dbfs = dongles.CEILING_DBFS
    spur_step_hz = RTL_CRYSTAL_HZ
    # Short transfers, because a burst ends only with a whole one.
    stream_arguments: ClassVar[dict[str, str]] = {"bufflen": "49152", "asyncBuffs": "6", "buffers": "40"}
    restarts_stream = True
    reads_into_arrays = False
    max_sleep_s = 0.1  # a quarter of those buffers
    retune_settle_s, gain_settle_s = dongles.RETUNE_SETTLE_S, dongles.GAIN_SETTLE_S

    def __init__(self, device: Any, listing: dict[str, str]) -> None:
        super().__init__(device, listing)
        self._dongle = dongles.Dongle(self.name, listing.get("manufacturer", ""), listing.get("product", ""))
        self._dongle.check_tuner()
        # A librtlsdr that knows these models says so as it opens one.
        printed = printed_to(STDERR)
        cause = Message("receiver.system_library_mistunes", product=self._dongle.product)
        if self._dongle.is_v4 and "Blog V4 Detected" not in printed:
            raise ReceiverError(with_remedy(cause, Message("receiver.system_library_v4_remedy")))
        if self._dongle.is_v4l and not re.search("Blog V4(L| Lite) Detected", printed):
            raise ReceiverError(with_remedy(cause, Message("receiver.system_library_v4l_remedy")))

    def rate_hz(self, asked_hz: float | None) -> float:
        return dongles.dongle_rate_hz(asked_hz)

    def set_filter(self, rate_hz: float) -> None:
        """Do nothing: the library sets the filter with the rate."""

    def switch_off(self) -> None:
        self._device.writeSetting("digital_agc", "false")
        self._device.writeSetting("biastee", "false")

    def filter_switches_hz(self, rate_hz: float) -> tuple[float, ...]:
        return self._dongle.filter_switches_hz(dongles.SYSTEM_IFS_HZ, rate_hz)


class Pluto(DeviceModel):
    """An ADALM-Pluto. Its reads ignore their time-out, so only a restart can empty its queue."""

    restarts_stream = True


def call_if_offered(owner: Any, name: str, *arguments: object) -> Any:
    """Make a call that some bindings lack. Without it, the result is None."""
    return getattr(owner, name)(*arguments) if hasattr(owner, name) else None


def _min_width_hz(rate_hz: float) -> float:
    """The part of the passband that readings use: a whole channel, or the middle of a hop."""
    return _CHANNEL_HZ if rate_hz > _CHANNEL_HZ else _HOP_SHARE * rate_hz
