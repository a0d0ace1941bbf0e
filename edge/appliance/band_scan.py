"""A scan of the band that also reads each broadcast's mode, so that channels can be picked from it."""

from dataclasses import dataclass

from core.model.channel import Channel
from edge.config.settings import Settings
from edge.instrument.identification import mode_on_air
from edge.instrument.measuring import Progress
from edge.instrument.opening import FileOptions, open_instrument
from edge.tools.scan import OccupiedChannel, scan


@dataclass(frozen=True)
class FoundChannel:
    occupied: OccupiedChannel
    mode: str | None

    @property
    def tuning(self) -> Channel:
        return tuning_of(self.occupied)


@dataclass(frozen=True)
class BandScan:
    found: list[FoundChannel]
    notes: list[str]


def tuning_of(occupied: OccupiedChannel) -> Channel:
    return Channel(occupied.freq_mhz * 1e6, occupied.width_mhz * 1e6)


def scan_band(settings: Settings, channels: list[Channel], progress: Progress) -> BandScan:
    with open_instrument(settings, FileOptions(), wait_for_thermometer=True) as instrument:
        in_view = instrument.channels_in_view(channels)
        # The first half of the progress is the scan's, and the second is for the modes.
        scanned = scan(instrument, in_view, settings.chain, lambda done, _: progress(done, 2 * len(in_view)))
        found = []
        for number, occupied in enumerate(scanned.channels):
            progress(len(scanned.channels) + number, 2 * len(scanned.channels))
            mode = None
            if occupied.broadcast:
                mode = mode_on_air(instrument.identify(tuning_of(occupied), thorough=True).signals)
            found.append(FoundChannel(occupied, mode))
    return BandScan(found, scanned.notes)
