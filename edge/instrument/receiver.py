"""A live receiver as an instrument."""

from contextlib import closing
from pathlib import Path

from core.model.channel import Channel
from core.model.errors import InputError, in_range
from core.model.message import Message
from core.model.spectrum import Band
from core.model.trace import Trace
from edge.instrument.sweeping import RangingInstrument
from sdr.hopping.plan import MIN_RATE_HZ
from sdr.live import LiveSource, Tap
from sdr.receivers import is_receiver
from sdr.receivers.process import ReceiverProcess
from sdr.recordings.hops import HopWriter


class LiveReceiver(RangingInstrument):
    """A receiver, which can be tuned anywhere."""

    is_live = gives_spectrum = gives_iq = True
    source: LiveSource

    def trace(self, needed: Band, wanted: Band, rbw_hz: float) -> Trace:
        return self.source.trace(wanted, rbw_hz)

    def tap_bursts(self, tap: Tap | None) -> None:
        self.source.tap = tap

    def hop_writer(self, path: Path, channel: Channel) -> HopWriter:
        return HopWriter(path, self.source.description, channel.band, self.source.calibration)


def open_receiver(source: str, rate_msps: float | None) -> closing[ReceiverProcess]:
    """The bare driver, for the tools that work below readings."""
    if not is_receiver(source):
        raise InputError(Message("instrument.no_receiver", source=source))
    if rate_msps is None:
        return closing(ReceiverProcess(source, None))
    rate_hz = 1e6 * in_range(rate_msps, MIN_RATE_HZ / 1e6, 25, Message("instrument.rate"), "MS/s")
    return closing(ReceiverProcess(source, rate_hz))
