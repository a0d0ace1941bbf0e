"""A running survey: what the page and the button can do, and what they show."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime

from core.method.estimators.geodesy import course
from core.method.estimators.identity import expected_stations
from core.method.rcc.azimuth import declination_deg, true_azimuth_deg
from core.method.rcc.series import check_visit
from core.method.rcc.siting import outside_zone_m
from core.model.campaign import Campaign, Exclusion, PlannedZone, Visit
from core.model.campaign_results import CheckedVisit, VisitStatus, ZoneAssessment, counted_visits
from core.model.errors import InputError
from core.model.message import Message
from core.model.position import Point
from core.model.setup import Setup
from core.model.times import iso_time
from core.model.transmitter import Transmitter
from core.text.direction import as_stored
from edge.config.settings import Settings
from edge.importers.plans import ZonePlan
from edge.instrument.instrument import Instrument
from edge.instrument.navigation import Navigator
from edge.survey import next_place
from edge.survey.campaign_editor import CampaignEditor
from edge.survey.measuring_thread import MeasuringThread, PlaceJob
from web.pages.survey import Measuring, Series, SurveyView


@dataclass(frozen=True, kw_only=True)
class Observation:
    """What the crew states of a place. With no azimuth, the compass is read."""

    azimuth_deg: float | None = None
    true_north: bool = False
    height_m: float | None = None
    on_roof: bool = False
    obstructed: bool = False
    alone: bool = False
    notes: str | None = None


class SurveySession:
    """Its methods may be called from any thread. One that cannot be obeyed raises `InputError`."""

    def __init__(
        self,
        editor: CampaignEditor,
        instrument: Instrument,
        navigator: Navigator,
        settings: Settings,
        plan_file: ZonePlan,
    ) -> None:
        self.editor, self.settings = editor, settings
        self.notes: tuple[Message, ...] = ()  # shown for as long as the survey runs
        self._instrument, self._navigator = instrument, navigator
        self._zones_of_file = {zone.name: zone for zone in plan_file.zones}
        self._how_read = plan_file.how_read
        transmitters = self._campaign.transmitters_by_name
        self._setups = {name: self._checked_setup(transmitter) for name, transmitter in transmitters.items()}
        self._chosen_transmitter: str | None = None
        self._repeating: Visit | None = None
        self.measuring_thread = MeasuringThread(instrument, editor, navigator, self._aimed_setup)

    def view(self) -> SurveyView:
        with self.editor.lock:
            zone, series = self.editor.zone, self._target()
            job, fault = self.measuring_thread.job, self.measuring_thread.fault
            location, here = self._navigator.location(), self._here()
            centre = zone.site.point if zone else None
            visits = self._campaign.visits
            return SurveyView(
                results=self.editor.results,
                rehearsal=not self._instrument.is_live,
                fault=fault,
                notes=self.notes,
                fix=location.fix if location else None,
                course_to_zone=course(here, centre) if here and centre else None,
                inside=bool(zone and here and not outside_zone_m(here, zone.site)),
                zone=zone,
                target=series,
                preview=self._draft_visit(zone, series, self.last_observation()) if zone and series else None,
                declination_deg=self._declination_deg(zone),
                level=None if fault else self.measuring_thread.level_on(self._aimed_setup()),
                measuring=Measuring(job.visit, job.done, job.seconds_left) if job else None,
                how_read=self._how_read,
                last=self.editor.entry(visits[-1].serial) if visits else None,
            )

    def now(self) -> datetime:
        return self._navigator.now()[0]

    def last_observation(self) -> Observation:
        """The mast as it was last stated. The path and the other transmitters are not assumed."""
        usual_height_m = self.settings.antenna.height_m
        if not self._campaign.visits:
            return Observation(height_m=usual_height_m)
        last = self._campaign.visits[-1]
        height_m = usual_height_m if last.height_m is None else last.height_m
        return Observation(height_m=height_m, on_roof=last.on_roof)

    def start(self, observation: Observation) -> None:
        """Measure the next place or, if the signal arrives from the wrong side, log that instead."""
        with self._while_idle():
            zone, series = self.editor.zone, self._target()
            if not zone or not series:
                raise InputError(Message("survey.nothing_planned"))
            if self.measuring_thread.fault:
                raise InputError(self.measuring_thread.fault)
            self.editor.close_visits()  # one is left open only if the disk failed
            draft = self._draft_visit(zone, series, observation)
            if draft.status is VisitStatus.ANOMALOUS:
                self.editor.add_anomalous_visit(draft.visit)
            else:
                setup = self._setups[series.transmitter.name]
                declared = list(self._campaign.transmitters_by_name.values())
                expected = expected_stations(series.transmitter, declared)
                self.measuring_thread.job = PlaceJob(replace(draft.visit, finished=False), setup, expected)
                self._chosen_transmitter = None
            self._repeating = self.measuring_thread.level = None

    def cancel(self) -> None:
        if job := self.measuring_thread.job:
            job.cancelled = True

    def choose(self, transmitter: str) -> None:
        """Aim at this one next, and forget the highest level so far."""
        with self._while_idle():
            if transmitter not in self._setups:
                raise InputError(Message("survey.no_such_transmitter", name=transmitter))
            self._chosen_transmitter = transmitter
            self.measuring_thread.level = None

    def set_exclusion(self, serial: int, reason: str, *, counts: bool) -> None:
        """Exclude a visit or, if it `counts`, withdraw its exclusion."""
        with self.editor.lock:
            exclusion = Exclusion(serial=serial, time=iso_time(self.now()), counts=counts, reason=reason)
            self.editor.add_exclusion(exclusion)
            if self._repeating and self._repeating.serial == serial:  # or its number would count twice
                self._chosen_transmitter = self._repeating = None

    def repeat(self, serial: int, reason: str) -> None:
        """Exclude a visit, and make its place and transmitter the next."""
        with self._while_idle():
            self.set_exclusion(serial, reason, counts=False)
            _, checked = self.editor.entry(serial)
            self.open_zone(checked.visit.zone)
            self._chosen_transmitter, self._repeating = checked.visit.transmitter, checked.visit

    def open_zone(self, name: str) -> None:
        with self._while_idle():
            self.editor.open_zone(name)
            self._chosen_transmitter = self._repeating = self.measuring_thread.level = None

    def next_zone(self) -> None:
        """Open the plan's next zone or, after its last, a new one here."""
        with self.editor.lock:
            if following := next_place.zone_after(self.editor.results, self.editor.zone):
                self.open_zone(following.site.name)
            else:
                self.add_zone(next_place.new_zone_name(self._campaign.sites_by_name), None)

    def add_zone(self, name: str, centre: Point | None) -> None:
        """With no centre it is here. A zone of the same name moves, unless it has been measured."""
        with self._while_idle():
            stored_name = as_stored(name, self._campaign.sites_by_name)
            if any(visit.zone == stored_name for visit in self._campaign.visits):
                raise InputError(Message("survey.zone_measured", name=name))
            centre = centre or self._here()
            if not centre:
                raise InputError(Message("survey.no_fix"))
            self._add_zones([PlannedZone(name=name, lat=centre.lat, lon=centre.lon)])
            self.open_zone(stored_name)

    def add_plan(self, plan: ZonePlan) -> None:
        self._add_zones(plan.zones)
        self._how_read = plan.how_read

    def add_transmitter(self, transmitter: Transmitter) -> None:
        with self._while_idle():
            transmitter = replace(transmitter, name=as_stored(transmitter.name, self._setups))
            setup = self._checked_setup(transmitter)
            self.editor.plan([transmitter])
            self._setups[transmitter.name] = setup

    @property
    def _campaign(self) -> Campaign:
        return self.editor.results.campaign

    def _add_zones(self, zones: Sequence[PlannedZone]) -> None:
        for zone in zones:
            if self._zones_of_file.get(zone.name, zone) != zone:  # the next start would put it back
                raise InputError(Message("survey.zone_from_file", name=zone.name))
        self.editor.plan(sites=zones)

    def _checked_setup(self, transmitter: Transmitter) -> Setup:
        setup = self._instrument.setup_for(transmitter, self.settings)
        self.editor.check_setup(transmitter.name, setup)
        return setup

    @contextmanager
    def _while_idle(self) -> Iterator[None]:
        """Hold the lock for a change that must wait until no place is being measured."""
        with self.editor.lock:
            if self.measuring_thread.job:
                raise InputError(Message("survey.busy"))
            yield

    def _target(self) -> Series | None:
        """The transmitter to measure next in the open zone."""
        zone = self.editor.zone
        if not zone:
            return None
        for series in zone.series:
            if series.transmitter.name == self._chosen_transmitter:
                return series
        return next_place.next_series(zone)

    def _aimed_setup(self) -> Setup | None:
        series = self._target()
        return self._setups.get(series.transmitter.name) if series else None

    def _draft_visit(self, zone: ZoneAssessment, series: Series, observation: Observation) -> CheckedVisit:
        """The visit that would begin now, checked against the plan."""
        if self._repeating and self._repeating.transmitter == series.transmitter.name:
            label = self._repeating.label
        else:
            label = next_place.next_label(zone, series, self._here())
        visit = Visit(
            serial=len(self._campaign.visits) + 1,
            zone=zone.site.name,
            label=label,
            transmitter=series.transmitter.name,
            time=iso_time(self.now()),
            lobe_deg=self.settings.antenna.lobe_deg,
            height_m=observation.height_m,
            on_roof=observation.on_roof,
            obstructed=observation.obstructed,
            alone=observation.alone,
            notes=observation.notes,
        )
        if location := self._navigator.location():
            visit = replace(visit, lat=location.lat, lon=location.lon, alt_m=location.alt_m)
        visit = self._with_azimuth(visit, zone, observation)
        return check_visit(visit, zone.site, series.transmitter, (), counted_visits(series.entries))

    def _with_azimuth(self, visit: Visit, zone: ZoneAssessment, observation: Observation) -> Visit:
        """Add the azimuth that the crew typed, or else the compass's."""
        if observation.azimuth_deg is not None:
            compass, compass_deg, true_north = "typed", observation.azimuth_deg, observation.true_north
        elif heading := self._navigator.heading():
            compass, compass_deg, true_north = "nmea", heading.heading_deg, heading.true_north
        else:
            return visit
        declination = 0.0 if true_north else self._declination_deg(zone)
        visit = replace(visit, compass=compass, compass_deg=compass_deg, declination_deg=declination)
        return replace(visit, azimuth_deg=true_azimuth_deg(compass_deg, declination, visit.lobe_deg))

    def _declination_deg(self, zone: ZoneAssessment | None) -> float | None:
        centre = zone.site.point if zone else None
        point = self._here() or centre
        return declination_deg(point, 0, self.now()) if point else None

    def _here(self) -> Point | None:
        location = self._navigator.location()
        return location.point if location else None
