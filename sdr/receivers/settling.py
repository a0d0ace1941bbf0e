"""What the drivers share: change only what differs, and discard the samples that the change disturbs."""

from abc import ABC, abstractmethod

from sdr.receivers.driver import Burst, ReceiverDescription


class SettlingDriver(ABC):
    """A `Driver` made of three steps: tune, set the gain, and read."""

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
