"""Recordings as instruments: another program's samples, and a receiver's own hops."""

from core.model.channel import Channel
from core.model.errors import InputError
from core.model.message import Message
from core.model.mode import DEFAULT_BANDWIDTH_HZ
from core.model.setup import Setup
from core.model.spectrum import Band
from core.model.trace import Trace
from edge.config.chain import Chain
from edge.config.service import Service
from edge.instrument.sweeping import RangingInstrument, SweepingInstrument
from sdr.recordings import HopRecording, Recording


class IqReplay(SweepingInstrument):
    """Samples at one gain, from a receiver that is not known. The user states their full scale."""

    gives_spectrum = True
    source: Recording

    def __init__(self, source: Recording) -> None:
        super().__init__(source)
        self.centre_hz, self.knows_frequency = source.centre_hz, source.states_centre

    def setup(self, channel: Channel, service: Service | None, chain: Chain) -> Setup:
        if chain.calibration is not None and chain.full_scale_dbuv is None:
            raise InputError(Message("instrument.calibration_for_file", name=self.name))
        return super().setup(channel, service, chain)

    def holds(self, band: Band) -> bool:
        return self.source.holds(band)

    def channels_in_view(self, channels: list[Channel]) -> list[Channel]:
        whole = [channel for channel in channels if self.holds(usual_signal_band(channel))]
        if not whole:
            rate_msps = channels[0].width_hz / 1e6
            raise InputError(Message("instrument.no_whole_channel", name=self.name, rate_msps=rate_msps))
        return whole

    def trace(self, needed: Band, wanted: Band, rbw_hz: float) -> Trace:
        return self.source.trace(needed, rbw_hz)


class HopReplay(RangingInstrument):
    """A receiver's bursts on one channel, which carry their calibration."""

    source: HopRecording

    def __init__(self, source: HopRecording) -> None:
        super().__init__(source)
        self.centre_hz, self.channel_width_hz = source.centre_hz, source.channel.width_hz

    def holds(self, band: Band) -> bool:
        return self.source.holds(band)

    def channels_in_view(self, channels: list[Channel]) -> list[Channel]:
        return [self.own_channel()]


def usual_signal_band(channel: Channel) -> Band:
    """What a broadcast of unknown mode is taken to occupy."""
    return Band(channel.freq_hz, channel.scaled_hz(DEFAULT_BANDWIDTH_HZ))
