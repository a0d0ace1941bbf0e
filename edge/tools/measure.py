"""Measuring one place, as `dvbfield measure` and `dvbfield record` do."""

import math
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from core.method.estimators.identity import ExpectedStations
from core.method.rcc.verdicts import known_median, readings_needed
from core.model.channel import Channel
from core.model.errors import InputError
from core.model.message import Message
from core.model.mode import is_auto
from core.model.reading import Reading
from core.model.setup import Setup
from core.model.signal import Signals
from core.model.transmitter import Transmitter
from edge.config.chain import FilePath
from edge.config.service import Service
from edge.config.settings import Settings
from edge.config.setup import chain_notes, check_before_opening, storable
from edge.config.tables import ChannelSettings
from edge.instrument import measuring
from edge.instrument.identification import mode_on_air
from edge.instrument.instrument import Instrument, TakenReading
from edge.instrument.measuring import Measurement, OnReading, Progress
from edge.instrument.opening import FileOptions, open_place_instrument
from edge.instrument.stations import identify_stations, nameless_transmitter, transmitters_on
from edge.instrument.writers import HopRecordingWriter, PlaceWriter, ReadingWriter
from storage.database import open_store

_NOTED_OFFSET_HZ = 20e3


@dataclass(frozen=True, kw_only=True)
class PlaceOptions:
    """How much of a place to measure, and what to keep."""

    readings: int | None = None
    """By default a receiver measures a whole place, and a file is read to its end."""
    zone: str | None = None
    record: FilePath | None = None
    identify: bool = True


def measure(
    settings: Settings,
    block: ChannelSettings,
    file: FileOptions,
    place: PlaceOptions,
    transmitters: Sequence[Transmitter],
    progress: Progress | None = None,
) -> Measurement:
    """Open the settings' source, measure the block's channel, and judge the place."""
    _check_before_opening(settings, block, place)
    stated = block.tuning_if_stated
    centre_hz = stated.freq_hz if stated else None
    with open_place_instrument(settings, file, centre_hz) as instrument, ExitStack() as stack:
        if is_auto(block.mode) and not instrument.gives_identity:
            raise InputError(Message("measure.auto_without_identity"))
        channel = stated or instrument.own_channel(block.width_mhz)
        search = _StationSearch(instrument, channel, block.mode, transmitters)
        service = block.service
        if service and is_auto(service.mode):
            service = search.service_from_the_air(service)
        setup = replace(instrument.setup(channel, service, settings.chain), operator=settings.operator_name)
        instrument.check_measurable(setup)
        navigator = stack.enter_context(instrument.open_navigator(settings))

        def with_notes(measurement: Measurement) -> Measurement:
            remarks = sorted(search.notes | navigator.notes | chain_notes(setup, settings.chain))
            offset_hz = known_median(reading.offset_hz for reading in measurement.readings) or 0
            if abs(offset_hz) >= _NOTED_OFFSET_HZ:
                remarks.append(Message("measure.offset", offset_khz=offset_hz / 1e3))
            return replace(measurement, notes=(*instrument.notes(setup), *remarks, *key_notes))

        writers, key_notes = _open_writers(stack, settings, place, instrument, setup)
        limit = int(place.readings) if place.readings else None
        try:
            measurement = measuring.measure_place(
                islice(instrument.readings(setup, navigator), limit),
                setup,
                whole_place=instrument.is_live and not limit,
                writers=writers,
                on_reading=_progress_reporter(progress, limit, instrument.count(setup)) if progress else None,
                identify=search.signals if place.identify and instrument.gives_identity else None,
            )
        except (measuring.BrokenOffError, measuring.StoppedByHand) as interruption:
            interruption.measurement = with_notes(interruption.measurement)
            raise
        return with_notes(measurement)


class _StationSearch:
    """Asks the instrument who is on the channel, only once."""

    def __init__(
        self, instrument: Instrument, channel: Channel, mode: str | None, transmitters: Sequence[Transmitter]
    ) -> None:
        self.notes: set[str] = set()
        self._instrument, self._channel = instrument, channel
        self._is_thorough = is_auto(mode)
        self._expected = _expected_on(channel, None if is_auto(mode) else mode, transmitters)
        self._signals: Signals | None = None

    def signals(self, within_s: float = math.inf) -> Signals:
        if self._signals is None:
            identification = identify_stations(
                self._instrument, self._channel, self._expected, thorough=self._is_thorough, within_s=within_s
            )
            self._signals = identification.signals
            self.notes.update(identification.notes)
        return self._signals

    def service_from_the_air(self, service: Service) -> Service | None:
        """The service with the mode that is on the air, or None if that is not all known."""
        signals = self.signals()
        mode = mode_on_air(signals)
        if mode:
            self.notes.add(Message("measure.mode_from_the_air"))
            return replace(service, mode=mode)
        if signals:
            self.notes.add(Message("measure.part_of_a_mode", mode=signals[0].mode))
        else:
            self.notes.add(Message("measure.no_station"))
        return None


def _expected_on(channel: Channel, mode: str | None, transmitters: Sequence[Transmitter]) -> ExpectedStations:
    declared = transmitters_on(channel, transmitters)
    wanted = [transmitter for transmitter in declared if not transmitter.interferer]
    interferers = tuple(transmitter for transmitter in declared if transmitter.interferer)
    if wanted:
        own = tuple(replace(transmitter, mode=mode or transmitter.mode) for transmitter in wanted)
        return ExpectedStations(own, interferers)
    if interferers:  # it is not known whose field is sought
        return ExpectedStations(interferers)
    return ExpectedStations((nameless_transmitter(channel, mode),) if mode else ())


def _check_before_opening(settings: Settings, block: ChannelSettings, place: PlaceOptions) -> None:
    if place.readings is not None and (place.readings < 1 or place.readings % 1):
        raise InputError(Message("measure.bad_count", readings=place.readings))
    if place.zone is not None and (settings.storage.db is None or not place.zone.strip()):
        raise InputError(Message("measure.zone_needs_database"))
    if place.record is not None and not settings.is_live:
        raise InputError(Message("instrument.not_recordable"))
    if is_auto(block.mode) and not place.identify:
        raise InputError(Message("measure.auto_without_identifying"))
    if settings.is_live:
        check_before_opening(block.tuning, None if is_auto(block.mode) else block.service, settings.chain)


def _open_writers(
    stack: ExitStack, settings: Settings, place: PlaceOptions, instrument: Instrument, setup: Setup
) -> tuple[list[ReadingWriter], list[Message]]:
    """The writers, and what there is to say of the key that signs the place."""
    writers: list[ReadingWriter] = []
    key_notes = []
    if settings.storage.db is not None:
        key = settings.device_key()
        store = stack.enter_context(open_store(settings.db, write=True, key=key.signing))
        key_notes = key.notes(store)
        zone = place.zone and storable(place.zone.strip())
        place_writer = PlaceWriter(store, setup, storable(instrument.name), zone)
        stack.callback(place_writer.finish)
        writers.append(place_writer)
    if place.record is not None:
        recording = stack.enter_context(closing(instrument.hop_writer(Path(place.record), setup.tuning)))
        instrument.tap_bursts(recording.add_burst)
        writers.append(HopRecordingWriter(recording))
    return writers, key_notes


def _progress_reporter(progress: Progress, limit: int | None, available: int | None) -> OnReading:
    """Tell `progress` of each reading. With no limit and no end, the total is what a whole place needs."""
    totals = [count for count in (limit, available) if count is not None]

    def tell(taken: TakenReading, readings: Sequence[Reading], setup: Setup) -> None:
        progress(len(readings), min(totals) if totals else readings_needed(readings))

    return tell
