"""An RTL-SDR dongle, through the bundled librtlsdr."""

import math

from core.model.message import Message
from sdr.errors import ReceiverError, ReceiverMissingError, ReceiverStuckError, with_remedy
from sdr.receivers import dongles, driver
from sdr.receivers.dongles import Dongle
from sdr.receivers.librtlsdr import LibraryError, RtlLibrary
from sdr.receivers.usb import find_libusb, reset_dongle

# In the bundled library, "manual" gain leaves the R82xx's IF AGC running; these modes pin it at a step.
# The other steps carry on past both ends of the tuner's range, to fit the signal to the converter.
_IF_MODES_BY_DB = {-3.5: 10007, 0.0: 10008, 3.5: 10009, 7.0: 10010, 10.5: 10011}
_MIN_STEP_DB = 3.0  # each step has to be calibrated, so those in between are left out
_FIRST_TUNING_HZ = 80_000_000  # setting the rate tunes again, which fails with no frequency
_MAX_READ_BYTES = 2 * driver.RTL_UNBROKEN_SAMPLES
_LIBUSB_ERROR_ACCESS, _LIBUSB_ERROR_BUSY = -3, -6


def open_driver(request: driver.OpenRequest) -> RtlDriver:
    if request.reset_first:
        reset(request.known_serial or request.arguments)
    return RtlDriver(request.arguments, request.rate_hz)


class RtlDriver(driver.SettlingDriver):
    """Drives one dongle. It is opened once, because frequent reopening hangs a dongle within days."""

    def __init__(self, serial: str, rate_hz: float | None) -> None:
        rate_hz = dongles.dongle_rate_hz(rate_hz)
        self._library = library = RtlLibrary()
        dongle, serial = _open_dongle(library, serial)
        dongle.check_tuner()
        if dongle.is_v4l:
            raise ReceiverError(with_remedy(Message("receiver.bundled_library_mistunes_v4l")))
        library.call("rtlsdr_set_bias_tee", 0)  # the library leaves it as the last program did
        library.call("rtlsdr_set_dithering", 1)
        library.call("rtlsdr_set_center_freq", _FIRST_TUNING_HZ)
        library.call("rtlsdr_set_sample_rate", int(rate_hz))
        library.call("rtlsdr_set_agc_mode", 0)
        library.call("rtlsdr_set_tuner_gain_mode", 1)
        self._steps = _gain_steps(library.gains_db(), dongle)
        self._tuner_db = self._if_db = math.nan
        description = driver.ReceiverDescription(
            identity=driver.ReceiverIdentity(f"RTL-SDR {dongle.tuner}", serial, library.name, rate_hz),
            datatype="cu8",
            gains_db=tuple(sorted(self._steps)),
            ceiling_dbfs=dongles.CEILING_DBFS,
            spur_step_hz=driver.RTL_CRYSTAL_HZ,
            front_end_bottom_db=min(tuner_db for tuner_db, _ in self._steps.values()),
            front_end_top_db=max(tuner_db for tuner_db, _ in self._steps.values()),
            filter_switches_hz=dongle.filter_switches_hz(dongles.BUNDLED_IFS_HZ, rate_hz),
            settle_s=dongles.RETUNE_SETTLE_S,
            gain_settle_s=dongles.GAIN_SETTLE_S,
        )
        super().__init__(description)

    def close(self) -> None:
        self._library.call("rtlsdr_close")

    def _tune(self, centre_hz: float) -> None:
        self._library.call("rtlsdr_set_center_freq", round(centre_hz))

    def _set_gain(self, gain_db: float) -> None:
        tuner_db, if_db = self._steps[gain_db]
        if tuner_db != self._tuner_db:
            self._library.call("rtlsdr_set_tuner_gain", round(10 * tuner_db))
        if if_db != self._if_db:
            self._library.call("rtlsdr_set_tuner_if_mode", _IF_MODES_BY_DB[if_db])
        self._tuner_db, self._if_db = tuner_db, if_db

    def _read(self, discarded: int, samples: int) -> tuple[bytes, bool]:
        self._library.call("rtlsdr_reset_buffer")
        if discarded:
            self._library.read(512 * math.ceil(discarded / 256))
        sizes = [min(_MAX_READ_BYTES, left) for left in range(2 * samples, 0, -_MAX_READ_BYTES)]
        return b"".join([self._library.read(size) for size in sizes]), False


def reset(serial: str) -> None:
    """Give a dongle a USB reset."""
    reset_dongle(find_libusb(RtlLibrary().functions), serial)


def _gain_steps(all_gains_db: list[float], dongle: Dongle) -> dict[float, tuple[float, float]]:
    """The tuner's gain and the IF gain for each step."""
    tuner_gains_db: list[float] = []
    for gain_db in sorted(all_gains_db):
        if not tuner_gains_db or gain_db - tuner_gains_db[-1] >= _MIN_STEP_DB:
            tuner_gains_db.append(gain_db)
    steps = {tuner_db: (tuner_db, 0.0) for tuner_db in tuner_gains_db}
    if dongle.is_v4:  # the library pins its IF gain at one value, whatever the mode
        return steps
    for if_db in _IF_MODES_BY_DB:
        tuner_db = tuner_gains_db[-1] if if_db > 0 else tuner_gains_db[0]
        steps[round(tuner_db + if_db, 1)] = (tuner_db, if_db)
    return steps


def _open_dongle(library: RtlLibrary, wanted_serial: str) -> tuple[Dongle, str]:
    """Open a dongle, and give what it is and its serial."""
    try:
        strings = library.usb_strings()
        index = _choose_dongle([serial for _, _, serial in strings], wanted_serial)
        library.open(index)
    except LibraryError as error:
        if error.errno == _LIBUSB_ERROR_ACCESS:
            raise ReceiverError(with_remedy(Message("receiver.dongle_forbidden"))) from None
        if error.errno == _LIBUSB_ERROR_BUSY:
            raise ReceiverError(with_remedy(Message("receiver.dongle_busy"))) from None
        raise ReceiverStuckError(with_remedy(Message("receiver.dongle_does_not_open", error=error))) from None
    maker, product, serial = strings[index]
    return Dongle(library.tuner(), maker, product), serial


def _choose_dongle(serials: list[str], wanted: str) -> int:
    """The index of the wanted dongle. A guess between two could pair it with the other's calibration."""
    if not serials:
        raise ReceiverMissingError(with_remedy(Message("receiver.no_dongle")))
    matches = [index for index, serial in enumerate(serials) if wanted in ("", serial)]
    if len(matches) == 1:
        return matches[0]
    error_type = ReceiverError if matches else ReceiverMissingError
    raise error_type(with_remedy(Message("receiver.dongle_serials", serials=serials)))
