"""Opening whatever the user names as a source. Only here is it asked which kind that is."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from core.model.errors import InputError, in_range
from core.model.message import Message
from core.model.spectrum import Band
from edge.config.settings import Settings
from edge.config.tables import ChannelSettings
from edge.importers.sweeps import Sweeps, read_sweeps
from edge.importers.traces import TraceOptions, is_folder_of_sweeps, is_trace, read_trace
from edge.instrument.analyser_trace import AnalyserTrace
from edge.instrument.instrument import Instrument
from edge.instrument.receiver import LiveReceiver, open_receiver
from edge.instrument.recordings import HopReplay, IqReplay
from edge.instrument.rehearsal import Rehearsal
from edge.instrument.thermometer import open_thermometer
from sdr.calibration.record import load_calibration
from sdr.clock import Clock
from sdr.errors import SourceError
from sdr.live import LiveSource
from sdr.receivers import is_receiver
from sdr.recordings import HopRecording, open_recording


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    """What the user states of a source that is a file. It overrides what the file says."""

    centre_mhz: float | None = None
    sample_format: str | None = None
    trace: TraceOptions = field(default_factory=TraceOptions)
    more_sources: tuple[str, ...] = ()
    """Further files with an analyser's sweeps at the same place."""
    speed: float | None = None
    """Of a rehearsal, in times the pace of a receiver."""


@contextmanager
def open_instrument(
    settings: Settings,
    file: FileOptions,
    *,
    default_centre_hz: float | None = None,
    needs_samples: bool = False,
    wait_for_thermometer: bool = False,
    clock: Clock | None = None,
) -> Iterator[Instrument]:
    """Open the settings' source. `default_centre_hz` is for a file that does not say where it was tuned."""
    if settings.is_live:
        if file.centre_mhz is not None or file.sample_format:
            raise InputError(Message("instrument.file_options_for_receiver"))
        stated = settings.receiver
        calibration = None if stated.calibration is None else load_calibration(Path(stated.calibration))
        with (
            open_thermometer(stated.thermometer, wait=wait_for_thermometer) as thermometer,
            open_receiver(settings.source, stated.rate_msps) as driver,
        ):
            yield LiveReceiver(LiveSource(driver, calibration, clock, thermometer))
    elif _is_trace(settings, file) and not needs_samples:
        yield AnalyserTrace(Sweeps.of(read_trace(Path(settings.source), file.trace)))
    else:
        yield _open_recording(settings, file, default_centre_hz)


@contextmanager
def open_place_instrument(
    settings: Settings, file: FileOptions, default_centre_hz: float | None
) -> Iterator[Instrument]:
    """For one place. An analyser's sweeps are kept apart, and may be in many files or in a folder."""
    if not _gives_sweeps(settings, file):
        with open_instrument(settings, file, default_centre_hz=default_centre_hz) as instrument:
            yield instrument
        return
    sources = [settings.source, *file.more_sources]
    for source in sources:
        is_other_file = os.path.isfile(source) and not is_trace(source)  # noqa: PTH113
        if is_receiver(source) or is_other_file or file.sample_format:
            raise InputError(Message("analyser.not_a_trace", source=source))
    yield AnalyserTrace(read_sweeps([Path(source) for source in sources], file.trace))


@contextmanager
def open_endless_instrument(settings: Settings, file: FileOptions, clock: Clock) -> Iterator[Instrument]:
    """For a survey or a post: the receiver, or a rehearsal of the recording."""
    if not settings.is_live:
        speed = 1 if file.speed is None else file.speed
        in_range(speed, 1, 1000, Message("instrument.speed"), "times")
        yield Rehearsal(_open_recording(settings, file), clock, speed)
    elif file.speed is not None:
        raise InputError(Message("instrument.speed_for_receiver"))
    else:
        with open_instrument(settings, file, wait_for_thermometer=True, clock=clock) as receiver:
            yield receiver


def chosen_channel(settings: Settings, stated: ChannelSettings, file: FileOptions) -> ChannelSettings:
    """As `Settings.channel_for`. But if no channel is stated, a recording takes the nearest that it holds."""
    if stated.tuning_if_stated is None and settings.channels and not settings.is_live:
        settings = settings.updated(channels=_channels_held(settings, file))
    return settings.channel_for(stated)


def _channels_held(settings: Settings, file: FileOptions) -> list[ChannelSettings]:
    """The nearest to the centre first. Any fault of the file is left for the command to report."""
    if not _gives_sweeps(settings, file):
        with suppress(SourceError):
            uncalibrated = settings.updated(receiver=settings.receiver.without("calibration"))
            recording = _open_recording(uncalibrated, file)
            held = [block for block in settings.channels if recording.holds(Band(block.tuning.freq_hz, 0))]
            return sorted(held, key=lambda block: abs(block.tuning.freq_hz - recording.source.centre_hz))
    return settings.channels


def _gives_sweeps(settings: Settings, file: FileOptions) -> bool:
    if file.more_sources:
        return True
    if settings.is_live:
        return False
    return is_folder_of_sweeps(settings.source) or _is_trace(settings, file)


def _is_trace(settings: Settings, file: FileOptions) -> bool:
    return not file.sample_format and is_trace(settings.source)


def _open_recording(
    settings: Settings, file: FileOptions, default_centre_hz: float | None = None
) -> IqReplay | HopReplay:
    if _is_trace(settings, file):
        raise InputError(Message("instrument.no_samples", name=settings.source))
    receiver, centre_hz = settings.receiver, None
    if file.centre_mhz is not None:
        centre_hz = 1e6 * in_range(file.centre_mhz, 1, 6000, Message("instrument.centre"), "MHz")
    recording = open_recording(
        Path(settings.source),
        rate_hz=None if receiver.rate_msps is None else receiver.rate_msps * 1e6,
        centre_hz=centre_hz,
        format_name=file.sample_format,
        channel_hz=default_centre_hz,
        calibration=None if receiver.calibration is None else Path(receiver.calibration),
    )
    return HopReplay(recording) if isinstance(recording, HopRecording) else IqReplay(recording)
