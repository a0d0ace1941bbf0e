"""The loop that measures one place: sweep, reading, verdict, commit."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime, timedelta
from itertools import islice
from statistics import median

from core.method.rcc.reading import signal_band, take_reading
from core.method.rcc.uncertainty import with_heat
from core.method.rcc.verdicts import is_finished, judge_place, readings_needed
from core.model.errors import Error, HardwareError, InputError
from core.model.position import Location
from core.model.reading import Reading
from core.model.results import PlaceResult
from core.model.setup import Setup
from core.model.sweep import Sweep, SweepRequest
from core.model.times import iso_time
from edge.instrument.identification import Listen, is_worth_identifying
from edge.instrument.locating import Locate, own_location
from edge.instrument.writers import ReadingWriter
from sdr.errors import ReceiverError, SourceError
from sdr.source import Source

_NOTED_OFFSET_HZ = 20e3

Clock = Callable[[], datetime]
Progress = Callable[[int, int | None], None]
"""Told how many readings are done, and how many there will be."""


@dataclass(frozen=True, kw_only=True)
class Measurement(PlaceResult):
    """A place's result, with the readings and settings behind it."""

    setup: Setup
    readings: tuple[Reading, ...]
    notes: tuple[str, ...] = ()

    @property
    def emed_dbuvm(self) -> float | None:
        return self.setup.emed_dbuvm


class BrokenOffError(Error):
    """The source failed partway. `measurement` holds the readings before that, which are stored too."""

    def __init__(self, message: str, measurement: Measurement) -> None:
        super().__init__(message)
        self.measurement = measurement


class _DamagedFileError(BrokenOffError, InputError):
    pass


class _LostReceiverError(BrokenOffError, HardwareError):
    pass


class Stopped(KeyboardInterrupt):
    """Ctrl-C, with the readings before it."""

    def __init__(self, measurement: Measurement) -> None:
        self.measurement = measurement


def system_clock() -> datetime:
    return datetime.now(UTC)


def measure_place(
    source: Source,
    setup: Setup,
    *,
    limit: int | None = None,
    whole_place: bool = False,
    locate: Locate = own_location,
    logs: Sequence[ReadingWriter] = (),
    notes: Iterable[str] = (),
    progress: Progress | None = None,
    listen: Listen | None = None,
    clock: Clock = system_clock,
) -> Measurement:
    """Take readings until the limit or the source's end, then `listen`. `notes` may grow meanwhile.

    A `whole_place` ends when it has enough valid readings, or too many invalid ones.
    """
    request = request_for(setup)
    total = min((count for count in (limit, source.count(request)) if count is not None), default=None)
    readings: list[Reading] = []
    replay_time, signals = clock(), None

    def so_far() -> Measurement:
        all_notes = (*source.notes(request), *sorted(notes), *_offset_notes(readings))
        return Measurement(
            **vars(judge_place(readings, setup, signals)),
            setup=setup,
            readings=tuple(readings),
            notes=all_notes,
        )

    try:
        for sweep in islice(source.sweeps(request), limit):
            if (widened := with_heat(setup, sweep.heat)) is not setup:
                setup = widened
                for log in logs:
                    log.change_setup(setup)
            reading = take_stamped(sweep, setup, replay_time, locate(sweep))
            replay_time += timedelta(seconds=sweep.duration_s)
            readings.append(replace(reading, envelope=None))  # envelopes would make memory grow with the file
            if logs:
                result = judge_place(readings, setup)
                for log in logs:
                    log.add(reading, result)
            if progress:
                progress(len(readings), readings_needed(readings) if whole_place else total)
            if whole_place and is_finished(readings):
                break
        if listen and is_worth_identifying(readings):
            signals = listen(sum(reading.duration_s for reading in readings))
            for log in logs:
                log.conclude(judge_place(readings, setup, signals))
    except SourceError as error:
        if not readings:
            raise
        for log in logs:
            log.fail(str(error))
        kind = _LostReceiverError if isinstance(error, ReceiverError) else _DamagedFileError
        raise kind(f"{error} (readings kept: {len(readings)})", so_far()) from None
    except KeyboardInterrupt:
        if not readings:
            raise
        for log in logs:
            log.fail("It was stopped by hand.")
        raise Stopped(so_far()) from None
    return so_far()


def request_for(setup: Setup) -> SweepRequest:
    return SweepRequest(signal_band(setup), setup.width_hz, setup.reading_s)


def take_stamped(sweep: Sweep, setup: Setup, replay_time: datetime, location: Location | None) -> Reading:
    """Take a reading. `replay_time` stands in if the sweep has no time of its own."""
    stamp = Reading(
        time=iso_time(sweep.time or replay_time),
        time_source=sweep.clock or ("recording" if sweep.time else "replay"),
        duration_s=sweep.duration_s,
        **(asdict(location) if location else {}),
    )
    return take_reading(sweep, setup, stamp)


def _offset_notes(readings: Sequence[Reading]) -> list[str]:
    offset_hz = median([reading.offset_hz for reading in readings if reading.offset_hz is not None] or [0])
    if abs(offset_hz) < _NOTED_OFFSET_HZ:
        return []
    return [f"The signal lies {offset_hz / 1e3:+.0f} kHz from the channel's centre, and was measured there."]
