"""Keeping a visit's readings as they come."""

from threading import RLock

from core.method.rcc.verdicts import judge_place
from core.model.campaign import Visit
from core.model.reading import Reading
from core.model.results import PlaceResult
from core.model.setup import Setup
from edge.instrument.writers import PlaceWriter
from storage.campaigns import CampaignStore


class VisitWriter:
    """Like its place, the visit appears with the first reading."""

    def __init__(self, visit: Visit, setup: Setup, source: str, campaign: CampaignStore, lock: RLock) -> None:
        self._visit, self._setup, self._source = visit, setup, source
        self._campaign, self._lock = campaign, lock
        self._place = PlaceWriter(campaign.store, setup, source, None)
        self._is_stored = False

    def add(self, reading: Reading, result: PlaceResult) -> None:
        with self._lock:
            with self._campaign.store.atomic():
                self._place.add(reading, result)
                if not self._is_stored:
                    self._campaign.add_visit(self._visit, self._place.place_id)
            self._is_stored = True

    def change_setup(self, setup: Setup) -> None:
        with self._lock:
            self._place.change_setup(setup)

    def conclude(self, result: PlaceResult) -> None:
        with self._lock:
            self._place.conclude(result)

    def fail(self, fault: str) -> None:
        with self._lock:
            self._place.fail(fault)

    def store_if_absent(self, fault: str) -> None:
        """Store a visit of which not even the first reading could be written, as a place with none."""
        if not self._is_stored:
            result = judge_place([], self._setup)
            place_id = self._campaign.store.add_place(self._setup, self._source, result, fault=fault)
            self._campaign.add_visit(self._visit, place_id)
