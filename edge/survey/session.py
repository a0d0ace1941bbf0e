"""A running survey: what the page and the button can do, and what they show."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime

from core.method.estimators.geodesy import course
from core.method.rcc.azimuth import declination_deg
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
from core.text.language import Language
from core.text.languages import ENGLISH, LANGUAGES
from edge.config.settings import Settings
from edge.importers.plans import ZonePlan
from edge.instrument.instrument import Instrument
from edge.instrument.navigation import Navigator
from edge.survey import next_place, visit_draft
from edge.survey.aiming import why_no_verdict
from edge.survey.campaign_editor import CampaignEditor
from edge.survey.measuring_thread import MeasuringThread, PlaceJob
from edge.survey.roster import Roster
from edge.survey.visit_draft import Observation
from web.pages.survey_view import Measuring, OfferedChannel, Series, SurveyView, new_zone_name

QUESTION_S = 30.0  # after so long, the crew may have moved or turned the antenna


class SurveySession:
    """Its methods may be called from any thread. One that cannot be obeyed raises `InputError`."""

    def __init__(
        self,
        editor: CampaignEditor,
        instrument: Instrument,
        navigator: Navigator,
        settings: Settings,
        transmitters: Sequence[Transmitter],
        plan_file: ZonePlan,
    ) -> None:
        self.editor, self.settings, self.phone = editor, settings, navigator.phone
        self.notes: tuple[Message, ...] = ()  # shown for as long as the survey runs
        self._instrument, self._navigator = instrument, navigator
        self._zones_of_file = {zone.name: zone for zone in plan_file.zones}
        self._how_read = plan_file.how_read
        self._chosen_transmitter: str | None = None
        self._repeating: Visit | None = None
        self._asked: tuple[CheckedVisit, float] | None = None
        self.roster = Roster(editor, instrument, settings, transmitters, self.now)
        self.measuring_thread = MeasuringThread(
            instrument, editor, self.roster, navigator, self._aimed_setup, self.heading_deg
        )

    def view(self) -> SurveyView:
        with self.editor.lock:
            results, zone, job = self.editor.results, self.editor.zone, self.measuring_thread.job
            series = self._target()
            setup = self.roster.setups[series.transmitter.name] if series else None
            level = job.level if job else self.measuring_thread.level_on(setup)
            location, here = self._navigator.location(), self.here()
            centre = zone.site.point if zone else None
            visits = results.visits
            return SurveyView(
                results=results,
                rehearsal=not self._instrument.is_live,
                fault=self.measuring_thread.fault or self.editor.disk_fault,
                notes=self.notes,
                fix=location.fix if location else None,
                gnss_absent=self._navigator.is_gnss_absent(),
                course_to_zone=course(here, centre) if here and centre else None,
                inside=bool(zone and here and not outside_zone_m(here, zone.site)),
                zone=zone,
                following_zone=next_place.zone_after(results, zone),
                target=series,
                preview=self._draft_visit(zone, series, self.last_observation()) if zone and series else None,
                question=self.question,
                declination_deg=self._declination_deg(),
                level=None if self.measuring_thread.fault else level,
                indicative_error_db=setup.indicative_error_db if setup else None,
                no_verdict=why_no_verdict(setup, level) if setup else None,
                measuring=Measuring(job.visit, job.done, job.needed, job.seconds_left) if job else None,
                how_read=self._how_read,
                last=self.editor.entry(visits[-1].serial) if visits else None,
                operator=self.settings.operator_name,
                channels=tuple(
                    OfferedChannel(block.tuning, block.mode, block.role == "interferer")
                    for block in self.settings.channels
                ),
            )

    def faults(self) -> list[str]:
        """What is out of order now. It takes no lock, since every page asks."""
        faults: list[str] = []
        if fault := self.measuring_thread.fault:
            faults.append(Message("survey.cannot_measure", fault=fault))
        if fault := self.editor.disk_fault:
            faults.append(Message("survey.cannot_store", fault=fault))
        if self._navigator.is_gnss_absent() and not self.phone.fix():
            faults.append(Message("survey.gnss_absent"))
        return faults

    @property
    def question(self) -> CheckedVisit | None:
        """The visit that was not begun because of its azimuth, for as long as that can still be answered."""
        asked = self._asked
        return asked[0] if asked and time.monotonic() - asked[1] < QUESTION_S else None

    def here(self) -> Point | None:
        location = self._navigator.location()
        return location.point if location else None

    def heading_deg(self) -> float | None:
        """The antenna's true azimuth, by the compass or the phone."""
        visit = Visit(serial=0, zone="", label="", transmitter="", lobe_deg=self.settings.antenna.lobe_deg)
        return self._with_azimuth(visit, Observation()).azimuth_deg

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

    def start(self, observation: Observation, *, ask_first: bool = False) -> None:
        """Measure the next place. If the signal arrives from the wrong side, log that, or else ask."""
        with self.while_idle():
            zone, series = self.editor.zone, self._target()
            if not zone or not series:
                raise InputError(Message("survey.nothing_planned"))
            self._check_ready()
            draft = self._draft_visit(zone, series, observation)
            if draft.status is not VisitStatus.ANOMALOUS:
                self._measure(draft.visit)
            elif ask_first:
                self._asked = (draft, time.monotonic())
            else:
                self._log_anomalous(draft.visit)

    def log_anomalous(self) -> None:
        """Answer the question: the signal does arrive from there."""
        with self.while_idle():
            self._log_anomalous(self._asked_visit())

    def start_without_azimuth(self) -> None:
        """Answer the question: the compass is wrong. The place is then marked as having no azimuth."""
        with self.while_idle():
            self._check_ready()
            self._measure(visit_draft.without_azimuth(self._asked_visit()))

    def drop_question(self) -> None:
        self._asked = None

    def cancel(self) -> None:
        if job := self.measuring_thread.job:
            job.cancelled = True

    def choose(self, transmitter: str) -> None:
        """Aim at this one next, and forget the highest level so far."""
        with self.while_idle():
            self._chosen_transmitter = self.roster.named(transmitter).name
            self._asked = self.measuring_thread.level = None

    def set_exclusion(self, serial: int, reason: str, *, counts: bool) -> None:
        """Exclude a visit or, if it `counts`, withdraw its exclusion."""
        with self.editor.lock:
            exclusion = Exclusion(serial=serial, time=iso_time(self.now()), counts=counts, reason=reason)
            self.editor.add_exclusion(exclusion)
            if self._repeating and self._repeating.serial == serial:  # or its number would count twice
                self._chosen_transmitter = self._repeating = None

    def repeat(self, serial: int, reason: str) -> None:
        """Exclude a visit, and make its place and transmitter the next."""
        with self.while_idle():
            self.set_exclusion(serial, reason, counts=False)
            _, checked = self.editor.entry(serial)
            self.open_zone(checked.visit.zone)
            self._chosen_transmitter, self._repeating = checked.visit.transmitter, checked.visit

    def open_zone(self, name: str) -> None:
        with self.while_idle():
            self.editor.open_zone(name)
            self._aim_anew()

    def next_zone(self) -> None:
        """Open the plan's next zone or, after its last, a new one here."""
        with self.editor.lock:
            if following := next_place.zone_after(self.editor.results, self.editor.zone):
                self.open_zone(following.site.name)
            else:
                language = self.settings.page.language
                words = Language(language if language and language in LANGUAGES else ENGLISH)
                self.add_zone(new_zone_name(self._campaign.sites_by_name, words.word), None)

    def add_zone(self, name: str, centre: Point | None) -> None:
        """With no centre it is here. A zone of the same name moves, unless it has been measured."""
        with self.while_idle():
            stored_name = as_stored(name, self._campaign.sites_by_name)
            if any(visit.zone == stored_name for visit in self._campaign.visits):
                raise InputError(Message("survey.zone_measured", name=name))
            centre = centre or self.here()
            if not centre:
                raise InputError(Message("survey.no_fix"))
            self._add_zones([PlannedZone(name=name, lat=centre.lat, lon=centre.lon)])
            self.open_zone(stored_name)

    def add_plan(self, plan: ZonePlan) -> None:
        self._add_zones(plan.zones)
        self._how_read = plan.how_read

    @contextmanager
    def changing_transmitters(self) -> Iterator[Roster]:
        with self.while_idle():
            self._check_disk()
            yield self.roster
            self._aim_anew()

    @contextmanager
    def while_idle(self) -> Iterator[None]:
        """Hold the lock for a change that must wait until no place is being measured."""
        with self.editor.lock:
            if self.measuring_thread.job:
                raise InputError(Message("survey.busy"))
            yield

    @property
    def _campaign(self) -> Campaign:
        return self.editor.results.campaign

    def _add_zones(self, zones: Sequence[PlannedZone]) -> None:
        for zone in zones:
            if self._zones_of_file.get(zone.name, zone) != zone:  # the next start would put it back
                raise InputError(Message("survey.zone_from_file", name=zone.name))
        self.editor.plan(sites=zones)

    def _check_ready(self) -> None:
        if self.measuring_thread.fault:
            raise InputError(self.measuring_thread.fault)
        self._check_disk()

    def _check_disk(self) -> None:
        """A visit may have been left open, and a crew that has made room is not kept waiting."""
        if self.editor.disk_fault:
            self.editor.try_disk_again()

    def _asked_visit(self) -> Visit:
        if not (question := self.question):
            raise InputError(Message("survey.no_question"))
        return question.visit

    def _measure(self, visit: Visit) -> None:
        self.measuring_thread.job = PlaceJob(replace(visit, finished=False))
        self._aim_anew()

    def _log_anomalous(self, visit: Visit) -> None:
        self.editor.add_anomalous_visit(visit)
        self._aim_anew(self._chosen_transmitter)

    def _aim_anew(self, transmitter: str | None = None) -> None:
        """Forget the highest level, a repeat and a question. With no transmitter, the plan says which."""
        self._chosen_transmitter = transmitter
        self._repeating = self._asked = self.measuring_thread.level = None

    def _target(self) -> Series | None:
        """The transmitter that is being measured in the open zone, or the one to measure next."""
        zone = self.editor.zone
        if not zone:
            return None
        job = self.measuring_thread.job
        chosen = job.visit.transmitter if job else self._chosen_transmitter
        for series in zone.series:
            if series.transmitter.name == chosen:
                return series
        return next_place.next_series(zone)

    def _aimed_setup(self) -> Setup | None:
        series = self._target()
        return self.roster.setups.get(series.transmitter.name) if series else None

    def _draft_visit(self, zone: ZoneAssessment, series: Series, observation: Observation) -> CheckedVisit:
        """The visit that would begin now, checked against the plan."""
        visit = Visit(
            serial=len(self._campaign.visits) + 1,
            zone=zone.site.name,
            label="",
            transmitter=series.transmitter.name,
            time=iso_time(self.now()),
            lobe_deg=self.settings.antenna.lobe_deg,
        )
        visit = visit_draft.with_position(visit_draft.with_observation(visit, observation), self._navigator)
        if self._repeating and self._repeating.transmitter == series.transmitter.name:
            label = self._repeating.label
        else:
            label = next_place.next_label(zone, series, visit.point, visit.accuracy_m)
        visit = self._with_azimuth(replace(visit, label=label), observation)
        return check_visit(visit, zone.site, series.transmitter, (), counted_visits(series.entries))

    def _with_azimuth(self, visit: Visit, observation: Observation) -> Visit:
        return visit_draft.with_azimuth(visit, observation, self._navigator, self._declination_deg())

    def _declination_deg(self) -> float | None:
        zone = self.editor.zone
        point = self.here() or (zone.site.point if zone else None)
        return declination_deg(point, 0, self.now()) if point else None
