"""Where readings are kept as they come: the database, and a recording of hops."""

from dataclasses import fields
from datetime import datetime
from typing import Protocol

from core.method.rcc.verdicts import judge_zone
from core.model.position import Location
from core.model.reading import Reading
from core.model.results import PlaceResult
from core.model.setup import Setup
from core.model.sweep import Linearity
from core.text.direction import as_stored
from sdr.recordings.hops import HopWriter
from storage.readings import Store
from storage.signatures import sign_place


class ReadingWriter(Protocol):
    """Somewhere that readings are kept as they come."""

    def add(self, reading: Reading, result: PlaceResult) -> None: ...

    def change_setup(self, setup: Setup) -> None:
        """The uncertainty has grown, for the next reading and those before it."""

    def conclude(self, result: PlaceResult) -> None:
        """The result, once it is known who was on the air."""

    def fail(self, fault: str) -> None: ...


class PlaceWriter:
    """Keeps one place in the store. It appears with its first reading, so a failed start leaves no trace."""

    def __init__(self, store: Store, setup: Setup, source_name: str, zone: str | None) -> None:
        self._store, self._setup, self._source_name, self._zone = store, setup, source_name, zone
        self.place_id: int | None = None
        self._zone_id: int | None = None

    def add(self, reading: Reading, result: PlaceResult) -> None:
        """Commit a reading together with the verdicts that it changes."""
        with self._store.atomic():
            is_first = self.place_id is None
            if self.place_id is None:
                self.place_id = self._store.add_place(self._setup, self._source_name, result)
                if self._zone:
                    zone = as_stored(self._zone, self._store.unplanned_zone_names())
                    self._zone_id = self._store.join_zone(self.place_id, zone, self._setup, judge_zone([]))
            self._store.add_reading(self.place_id, reading)
            # An incomplete place changes its zone only by appearing in it.
            self._set_results(self.place_id, result, of_zone=is_first or result.complete)

    def change_setup(self, setup: Setup) -> None:
        self._setup = setup
        if self.place_id is not None:
            with self._store.atomic():
                self._store.set_setup(self.place_id, setup)

    def conclude(self, result: PlaceResult) -> None:
        if self.place_id is not None:
            with self._store.atomic():
                self._set_results(self.place_id, result, of_zone=True)

    def fail(self, fault: str) -> None:
        if self.place_id is not None:
            self._store.set_fault(self.place_id, fault)

    def finish(self) -> None:
        """Sign the place, to which nothing more will be added."""
        if self.place_id is not None:
            with self._store.atomic():
                sign_place(self._store, self.place_id)

    def _set_results(self, place_id: int, result: PlaceResult, *, of_zone: bool) -> None:
        self._store.set_result(place_id, result)
        if of_zone and self._zone_id is not None:
            self._store.set_zone_result(self._zone_id, judge_zone(self._store.results_in(self._zone_id)))


class HopRecordingWriter:
    """Closes each reading in a recording of hops."""

    def __init__(self, writer: HopWriter) -> None:
        self._writer = writer

    def add(self, reading: Reading, result: PlaceResult | None = None) -> None:
        location = None
        if reading.lat is not None:
            location = Location(**{field.name: getattr(reading, field.name) for field in fields(Location)})
        time = datetime.fromisoformat(reading.time)
        linearity = Linearity(reading.linearity) if reading.linearity else None
        self._writer.end_reading(time, reading.duration_s, location, reading.temperature_c, linearity)

    def change_setup(self, setup: Setup) -> None:
        """A replay works it out from the temperatures."""

    def conclude(self, result: PlaceResult) -> None:
        """A replay identifies from the readings' own bursts."""

    def fail(self, fault: str) -> None:
        """The recording ends with its last whole reading."""
