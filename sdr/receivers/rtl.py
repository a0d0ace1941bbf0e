"""An RTL-SDR dongle, through pyrtlsdr."""

from importlib.metadata import PackageNotFoundError, version
from typing import Any

from sdr.errors import ReceiverError, SourceError
from sdr.receivers.driver import (
    RTL_CEILING_DBFS,
    RTL_CRYSTAL_HZ,
    RTL_RATE_HZ,
    RTL_UNBROKEN_SAMPLES,
    Burst,
    Description,
    Identity,
    spread,
)

_TUNERS = ["unknown tuner", "E4000", "FC0012", "FC0013", "FC2580", "R820T", "R828D"]
# In the bundled library, "manual" gain leaves the R82xx's IF AGC running; these modes pin it at a step.
# The other steps carry on past both ends of the tuner's range, to fit the signal to the converter.
_IF_MODES_BY_DB = {-3.5: 10007, 0.0: 10008, 3.5: 10009, 7.0: 10010, 10.5: 10011}
_SETTLE_S = 0.025
_MAX_READ_BYTES = 2 * RTL_UNBROKEN_SAMPLES
_ACCESS, _BUSY = -3, -6
_REMEDIES = {
    _ACCESS: "this user may not open it; `dvbfield doctor` gives the udev rule",
    _BUSY: "it is in use; stop the other program, or let `dvbfield doctor` look for the kernel's TV driver",
}


class RtlDriver:
    """Opened once: reopening wedges a dongle within days."""

    def __init__(self, serial: str, rate_hz: float | None) -> None:
        rate_hz = rate_hz or RTL_RATE_HZ
        if rate_hz > RTL_RATE_HZ:
            raise SourceError("an RTL-SDR loses samples above 2.4 MS/s; leave out --rate")
        rtlsdr, library = _load()
        self._library = rtlsdr.librtlsdr
        try:
            index, serial = _chosen(rtlsdr.RtlSdr.get_device_serial_addresses(), serial)
            self._device = rtlsdr.RtlSdr(index)
        except OSError as error:
            remedy = _REMEDIES.get(getattr(error, "errno", 0), f"{error}; plug it in again")
            raise ReceiverError(f"the RTL-SDR cannot be opened: {remedy}") from None
        tuner = _TUNERS[self._device.get_tuner_type()]
        self._device.set_sample_rate(rate_hz)
        self._device.set_agc_mode(False)
        self._device.set_manual_gain_enabled(True)
        self._has_if_modes = tuner.startswith("R82")
        gains_db = spread(self._device.valid_gains_db)
        self._lowest_db, self._highest_db = gains_db[0], gains_db[-1]
        if self._has_if_modes:
            gains_db = tuple(
                sorted({*gains_db, *(round(gains_db[-1 if db > 0 else 0] + db, 1) for db in _IF_MODES_BY_DB)})
            )
        self._centre_hz = self._gain_db = float("nan")
        self._settle_bytes = 512 * round(2 * _SETTLE_S * rate_hz / 512)
        self.description = Description(
            identity=Identity(f"RTL-SDR {tuner}", serial, library, rate_hz),
            datatype="cu8",
            gains_db=gains_db,
            ceiling_dbfs=RTL_CEILING_DBFS,
            spur_step_hz=RTL_CRYSTAL_HZ,
        )

    def capture(self, centre_hz: float, gain_db: float, samples: int) -> Burst:
        if centre_hz != self._centre_hz:
            self._device.set_center_freq(round(centre_hz))
        if gain_db != self._gain_db:
            self._set_gain(gain_db)
        self._call("rtlsdr_reset_buffer")
        if (centre_hz, gain_db) != (self._centre_hz, self._gain_db):
            self._device.read_bytes(self._settle_bytes)
        self._centre_hz, self._gain_db = centre_hz, gain_db
        sizes = [min(_MAX_READ_BYTES, left) for left in range(2 * samples, 0, -_MAX_READ_BYTES)]
        # Copied at once, because each read reuses the last one's buffer.
        return Burst(centre_hz, gain_db, b"".join([bytes(self._device.read_bytes(size)) for size in sizes]))

    def close(self) -> None:
        self._device.close()

    def _set_gain(self, gain_db: float) -> None:
        tuner_db = min(max(gain_db, self._lowest_db), self._highest_db)
        # pyrtlsdr's own setter switches to manual gain anew, which doubles the time.
        self._call("rtlsdr_set_tuner_gain", round(10 * tuner_db))
        if self._has_if_modes:
            self._call("rtlsdr_set_tuner_if_mode", _IF_MODES_BY_DB[round(gain_db - tuner_db, 1)])

    def _call(self, name: str, *arguments: object) -> None:
        if (result := getattr(self._library, name)(self._device.dev_p, *arguments)) < 0:
            raise OSError(f"{name} gave {result}")


def _load() -> tuple[Any, str]:
    """pyrtlsdr, and the name of the library under it."""
    try:
        import rtlsdr

        return rtlsdr, f"pyrtlsdrlib {version('pyrtlsdrlib')}"
    except (ImportError, OSError, AttributeError, PackageNotFoundError) as error:
        raise ReceiverError(
            f"the RTL-SDR library does not load ({error}); it needs a 64-bit system"
        ) from None


def _chosen(serials: list[str], wanted: str) -> tuple[int, str]:
    """The one dongle that is meant. Guessing between two would pair it with the other's calibration."""
    matches = [(index, serial) for index, serial in enumerate(serials) if wanted in ("", serial)]
    if not serials:
        raise ReceiverError(
            "no RTL-SDR is connected; check its plug, cable and power, then run `dvbfield doctor`"
        )
    if len(matches) != 1:
        raise ReceiverError(
            f"the dongles connected have serials {', '.join(serials)}; name one as rtlsdr:SERIAL "
            "(`rtl_eeprom -s` changes a serial)"
        )
    return matches[0]
