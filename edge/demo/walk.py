"""The survey that a visitor walks: the real session, with a simulated crew and hurried readings."""

import math
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from core.method.estimators.geodesy import turn_deg
from core.model.campaign import PlannedZone
from core.model.channel import Channel
from core.model.position import Location, Point
from edge.demo import equipment
from edge.demo.folder import CAMPAIGN
from edge.demo.instrument import NOTHING, SignalAtAntenna, SimulatedInstrument
from edge.demo.scene import ALTITUDE_M, MAIN, bearing_deg, open_path_dbuvm, place_in_zone
from edge.importers.plans import ZonePlan
from edge.instrument.navigation import Navigator
from edge.survey.campaign_editor import CampaignEditor
from edge.survey.measuring_thread import MeasuringThread
from edge.survey.session import SurveySession
from sdr.clock import Clock
from sensors.nmea import Heading
from storage.database import open_store, sole_writer

ZONES = (
    PlannedZone(name="Village", lat=42.90, lon=74.90),
    PlannedZone(name="Riverside", lat=43.02, lon=74.62),
)

_READING_PERIOD_S = 0.1
_PLACE_LOSSES_DB = (1, 3, 0, 12, 2, 4, -1, 3, 1, 2, 5, 0, 3, 10, 1, 2, 4, 0, 2, 3)
"""How far the field is under that of free space, at each place of a zone."""
_ECHO_DB = -9.0
_ARRIVING_OFF_DEG, _TURNING_S = 50.0, 1.0
_SWAY_DEG, _SWAY_PERIOD_S = 9.0, 8.0


class SimulatedCrew(Navigator):
    """Goes on to a new place after each visit. There it turns the antenna to the mast, and lets it sway."""

    def __init__(self, editor: CampaignEditor) -> None:
        super().__init__()
        self.measuring_thread: MeasuringThread | None = None
        """That of the session, which is made after its crew."""
        self._editor = editor
        self._random = np.random.default_rng(3)
        self._echoes = [equipment.two_echoes(_ECHO_DB, self._random) for _ in _PLACE_LOSSES_DB]
        self._arrived_at, self._arrived_s = self._point(), time.monotonic()

    def location(self) -> Location:
        return Location(*self._point(), "gps", ALTITUDE_M, hdop=0.9, fix_age_s=0.0)

    def heading(self) -> Heading:
        return Heading(round(self._azimuth_deg(self._point()), 1) % 360, true_north=True)

    def air(self, channel: Channel) -> SignalAtAntenna:
        """What the antenna takes, where it stands and as it is turned. Only one transmitter is on."""
        if channel != MAIN.tuning:
            return NOTHING
        point, index = self._point(), self._place_index()
        off_deg = turn_deg(bearing_deg(MAIN, point), self._azimuth_deg(point))
        field_dbuvm = open_path_dbuvm(MAIN, point) - _PLACE_LOSSES_DB[index] - pattern_loss_db(off_deg)
        faded_dbuvm = self._random.normal(field_dbuvm, equipment.FADING_DB / 2)
        return SignalAtAntenna(str(MAIN.mode), faded_dbuvm, self._echoes[index])

    def _place_index(self) -> int:
        zone = self._editor.zone
        if not zone:
            return 0
        visits = [visit for visit in self._editor.results.visits if visit.zone == zone.site.name]
        return sum(visit.finished for visit in visits) % len(_PLACE_LOSSES_DB)

    def _point(self) -> Point:
        zone = self._editor.zone
        centre = (zone.site.point if zone else None) or ZONES[0].point
        assert centre
        return place_in_zone(centre, self._place_index() + 1)

    def _azimuth_deg(self, point: Point) -> float:
        """While a place is measured, the antenna stays where the visit says that it points."""
        job = self.measuring_thread.job if self.measuring_thread else None
        if job and job.visit.azimuth_deg is not None:
            return job.visit.azimuth_deg
        if point != self._arrived_at:
            self._arrived_at, self._arrived_s = point, time.monotonic()
        here_s = time.monotonic() - self._arrived_s
        still_to_turn_deg = _ARRIVING_OFF_DEG * math.exp(-here_s / _TURNING_S)
        sway_deg = _SWAY_DEG * math.sin(math.tau * here_s / _SWAY_PERIOD_S)
        return bearing_deg(MAIN, point) - still_to_turn_deg + sway_deg


def pattern_loss_db(off_deg: float) -> float:
    """What the antenna loses when it is turned away. Half its beamwidth costs 3 dB.

    >>> pattern_loss_db(17.5), pattern_loss_db(180)
    (3.0, 20.0)
    """
    return min(12 * (off_deg / equipment.BEAMWIDTH_DEG) ** 2, equipment.FRONT_TO_BACK_DB)


@contextmanager
def open_walk(db: Path) -> Iterator[SurveySession]:
    settings = equipment.demo_settings()
    with sole_writer(db), open_store(db, write=True, key=settings.device_key().signing) as store:
        with store.atomic():
            editor = CampaignEditor(store, CAMPAIGN)
            editor.plan(sites=ZONES)
            crew = SimulatedCrew(editor)
            instrument = SimulatedInstrument(crew.air, Clock(), _READING_PERIOD_S)
            session = SurveySession(editor, instrument, crew, settings, [MAIN], ZonePlan())
        crew.measuring_thread = session.measuring_thread
        session.measuring_thread.start()
        with closing(session.measuring_thread):
            yield session
