"""The loop that measures one place: sweep, reading, verdict, commit."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime, timedelta
from itertools import islice

from edge.errors import InputError
from edge.method.reading import signal_band, take_reading
from edge.method.verdicts import judge_place, judge_zone
from sdr.errors import SourceError
from sdr.source import Request, Source, Sweep
from sensors.position import is_position
from storage.records import PlaceResult, Reading, Setup
from storage.store import Store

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


class DamagedSourceError(InputError):
    """The source failed partway. `measurement` holds the readings before that, which are stored too."""

    def __init__(self, message: str, measurement: Measurement) -> None:
        super().__init__(message)
        self.measurement = measurement


class PlaceLog:
    """Keeps one place in the store. It appears with its first reading, so a failed start leaves no trace."""

    def __init__(self, store: Store, setup: Setup, source_name: str, zone: str | None) -> None:
        self._store, self._setup, self._source_name, self._zone = store, setup, source_name, zone
        self._place_id: int | None = None
        self._zone_id: int | None = None

    def add(self, reading: Reading, result: PlaceResult) -> None:
        """Commit a reading together with the verdicts that it changes."""
        with self._store.atomic():
            is_first = self._place_id is None
            if self._place_id is None:
                self._place_id = self._store.add_place(self._setup, self._source_name, result)
                if self._zone:
                    self._zone_id = self._store.join_zone(
                        self._place_id, self._zone, self._setup, judge_zone([])
                    )
            self._store.add_reading(self._place_id, reading)
            self._store.set_result(self._place_id, result)
            # An incomplete place changes its zone only by appearing in it.
            if self._zone_id is not None and (is_first or result.complete):
                self._store.set_zone_result(self._zone_id, judge_zone(self._store.results_in(self._zone_id)))

    def fail(self, fault: str) -> None:
        if self._place_id is not None:
            self._store.set_fault(self._place_id, fault)


def system_clock() -> datetime:
    return datetime.now(UTC)


def measure_place(
    source: Source,
    setup: Setup,
    *,
    limit: int | None = None,
    lat_lon_deg: tuple[float, float] | None = None,
    log: PlaceLog | None = None,
    progress: Progress | None = None,
    clock: Clock = system_clock,
) -> Measurement:
    """Take readings until the limit or the source's end."""
    request = Request(signal_band(setup), setup.width_hz, setup.reading_s)
    total = min((count for count in (limit, source.count(request)) if count is not None), default=None)
    readings: list[Reading] = []
    replay_time = clock()

    def so_far() -> Measurement:
        result = asdict(judge_place(readings, setup))
        return Measurement(
            **result, setup=setup, readings=tuple(readings), notes=tuple(source.notes(request))
        )

    try:
        for sweep in islice(source.sweeps(request), limit):
            reading = take_reading(sweep, setup, _stamp(sweep, replay_time, lat_lon_deg))
            replay_time += timedelta(seconds=sweep.duration_s)
            readings.append(replace(reading, envelope=None))  # envelopes would make memory grow with the file
            if log:
                log.add(reading, judge_place(readings, setup))
            if progress:
                progress(len(readings), total)
    except SourceError as error:
        if not readings:
            raise
        if log:
            log.fail(str(error))
        raise DamagedSourceError(f"{error} (readings kept: {len(readings)})", so_far()) from None
    return so_far()


def _stamp(sweep: Sweep, replay_time: datetime, stated_deg: tuple[float, float] | None) -> Reading:
    """A reading that has only its time and position."""
    position = stated_deg or sweep.lat_lon_deg
    lat, lon = position if position and is_position(*position) else (None, None)
    return Reading(
        time=(sweep.time or replay_time)
        .astimezone(UTC)
        .isoformat(timespec="milliseconds")
        .replace("+00:00", "Z"),
        time_source="recording" if sweep.time else "replay",
        duration_s=sweep.duration_s,
        lat=lat,
        lon=lon,
    )
