"""What every receiver offers: a burst of fresh samples at a tuning and a gain."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Protocol

RTL_RATE_HZ = 2.4e6  # a dongle loses samples above this
RTL_CRYSTAL_HZ = 28.8e6
RTL_UNBROKEN_SAMPLES = 1 << 19  # one read's worth; some may be lost between reads

_R820T_IF_HZ = 1.6e6
_R820T_MIN_VCO_HZ = 1.77e9


@dataclass(frozen=True)
class OpenRequest:
    """What a driver is asked to open. `kind` and `arguments` are SOURCE before and after its colon."""

    kind: str
    arguments: str
    rate_hz: float | None
    reset_first: bool
    known_serial: str  # of the receiver that was open before, or empty


@dataclass(frozen=True)
class ReceiverIdentity:
    """The receiver that a calibration belongs to. Another library or rate sets other filters."""

    model: str
    serial: str
    library: str
    rate_hz: float

    def __str__(self) -> str:
        """The receiver's name as it is stored with readings, so it is not translated."""
        return f"{self.model} {self.serial or 'with no serial'}, {self.library}, {self.rate_hz / 1e6:g} MS/s"

    def tuned_hz(self, asked_hz: float) -> float:
        """The frequency really tuned to. The synthesiser's steps are known for one tuner and library only."""
        is_r820t = self.model == "RTL-SDR R820T" and self.rate_hz == RTL_RATE_HZ
        if not (is_r820t and self.library.startswith("pyrtlsdrlib")):
            return asked_hz
        oscillator_hz = round(asked_hz) + _R820T_IF_HZ
        divider_bits = math.ceil(math.log2(_R820T_MIN_VCO_HZ / oscillator_hz))
        step_hz = RTL_CRYSTAL_HZ / 2 ** (15 + divider_bits)
        if_step_hz = RTL_CRYSTAL_HZ / 2**22
        actual_if_hz = _R820T_IF_HZ // if_step_hz * if_step_hz
        return float(step_hz * round(oscillator_hz / step_hz) - actual_if_hz)


@dataclass(frozen=True, kw_only=True)
class ReceiverDescription:
    identity: ReceiverIdentity
    datatype: str
    gains_db: tuple[float, ...]
    """The steps in use, rising. These are labels, which may be wrong by decibels."""
    ceiling_dbfs: float
    """The highest mean power that leaves room for a broadcast's peaks."""
    peak_limit: float | None = None
    """Beyond this share of full scale, the hardware may be overloaded without clipping."""
    spur_step_hz: float | None = None
    """There is a spur at every multiple of this."""
    front_end_bottom_db: float | None = None
    """The steps below this one lower only the IF gain."""
    front_end_top_db: float | None = None
    """The steps above this one raise only the IF gain, and leave the mixer's load as it is."""
    filter_switches_hz: tuple[float, ...] = ()
    """From each of these tunings upward the tuner uses another input filter, so its gain takes a step."""
    settle_s: float | None = None
    """What a capture discards after a retune."""
    gain_settle_s: float | None = None
    """What it discards after a change of gain alone."""
    band_gains_db: tuple[tuple[float, tuple[float, ...]], ...] = ()
    """Where the maker's tables say more than the labels: from each tuning upward, each step's gain."""

    def nominal_gains_db(self, centre_hz: float) -> dict[float, float]:
        """Each step's gain over the lowest, as far as it is known without a calibration."""
        gains_db = self.gains_db
        for from_hz, band_gains_db in self.band_gains_db:
            if centre_hz >= from_hz:
                gains_db = band_gains_db
        return {step: gain_db - gains_db[0] for step, gain_db in zip(self.gains_db, gains_db, strict=True)}


@dataclass(frozen=True)
class Burst:
    """Samples as the receiver gives them."""

    centre_hz: float
    gain_db: float
    data: bytes
    lost: bool = False  # samples are missing from inside it


class Driver(Protocol):
    """A receiver with every AGC off. After an error it is not used again."""

    @property
    def description(self) -> ReceiverDescription: ...

    def capture(self, centre_hz: float, gain_db: float, samples: int) -> Burst:
        """Take a multiple of 256 samples, none of them from before this call or from another setting."""

    def close(self) -> None: ...


class SettlingDriver(ABC):
    """A `Driver` that changes only what differs, and discards the samples that the change disturbs."""

    def __init__(self, description: ReceiverDescription) -> None:
        self.description = description
        self._centre_hz = self._gain_db = float("nan")
        self._unsettled_s = 0.0

    def capture(self, centre_hz: float, gain_db: float, samples: int) -> Burst:
        self._change(centre_hz, gain_db)
        discarded = round(self._unsettled_s * self.description.identity.rate_hz)
        self._unsettled_s = 0.0
        return Burst(centre_hz, gain_db, *self._read(discarded, samples))

    def capture_unsettled(self, centre_hz: float, gain_db: float, samples: int) -> Burst:
        """`capture` with the queue emptied but nothing discarded. The next `capture` still settles."""
        self._change(centre_hz, gain_db)
        return Burst(centre_hz, gain_db, *self._read(0, samples))

    def _change(self, centre_hz: float, gain_db: float) -> None:
        if centre_hz != self._centre_hz:
            self._tune(centre_hz)
            self._unsettled_s = self.description.settle_s or 0.0
        if gain_db != self._gain_db:
            self._set_gain(gain_db)
            self._unsettled_s = max(self._unsettled_s, self.description.gain_settle_s or 0.0)
        self._centre_hz, self._gain_db = centre_hz, gain_db

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def _tune(self, centre_hz: float) -> None: ...

    @abstractmethod
    def _set_gain(self, gain_db: float) -> None: ...

    @abstractmethod
    def _read(self, discarded: int, samples: int) -> tuple[bytes, bool]:
        """Empty the queue, skip `discarded` samples, and give the next ones and whether they have a gap."""
