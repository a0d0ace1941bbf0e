"""The crew kit: what the page and the button can do, and what they show."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import count

from core.method.estimators.geodesy import course
from core.method.estimators.identity import expected_at
from core.method.rcc.azimuth import declination_deg, true_azimuth_deg
from core.method.rcc.series import make_entry
from core.method.rcc.siting import outside_zone_m
from core.model.campaign import Exclusion, PlannedZone, Visit
from core.model.campaign_results import (
    CheckedVisit,
    InterfererSeries,
    VisitStatus,
    WantedSeries,
    ZoneAssessment,
    counted_visits,
)
from core.model.errors import InputError
from core.model.flags import Flag, shows_level
from core.model.position import Point
from core.model.reading import Reading
from core.model.setup import Setup
from core.model.times import iso_time
from core.model.transmitter import Transmitter
from edge.importers.plans import ZonePlan
from edge.instrument.instrument import Instrument, Rehearsal
from edge.instrument.navigation import Navigator
from edge.survey import next_place
from edge.survey.campaign_editor import CampaignEditor
from edge.survey.measuring_thread import MeasuringThread, PlaceJob
from web.pages.survey import AimingLevel, Measuring, SurveyView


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
        logbook: CampaignEditor,
        rig: Instrument,
        navigator: Navigator,
        *,
        filed: ZonePlan,
        height_m: float | None,
        lobe_deg: float,
    ) -> None:
        self._filed = {site.name: site for site in filed.sites}
        self._how_read = filed.how_read
        self.logbook, self.rig = logbook, rig
        self._navigator, self._height_m, self._lobe_deg = navigator, height_m, lobe_deg
        transmitters = logbook.findings.campaign.transmitters_by_name
        self._setups = {name: self._setup(transmitter) for name, transmitter in transmitters.items()}
        self._chosen: str | None = None
        self._repeating: Visit | None = None
        self._level: tuple[Setup, AimingLevel] | None = None
        self.meter = MeasuringThread(rig.source, logbook, navigator, self._aimed_setup, self._take_level)

    def view(self) -> SurveyView:
        with self.logbook.lock:
            zone, series, job, here = self.logbook.zone, self._target(), self.meter.job, self._here()
            level, visits = self._level, self.logbook.findings.campaign.visits
            location, centre = self._navigator.location(), zone and zone.site.point
            return SurveyView(
                findings=self.logbook.findings,
                rehearsal=isinstance(self.rig.source, Rehearsal),
                fault=self.meter.fault,
                fix=location.fix if location else None,
                to_go=course(here, centre) if here and centre else None,
                inside=bool(zone and here and not outside_zone_m(here, zone.site)),
                zone=zone,
                target=series,
                preview=self._draft(zone, series, self.as_before()) if zone and series else None,
                declination_deg=self._declination_deg(zone),
                level=level[1]
                if level and level[0] is self._aimed_setup() and not self.meter.fault
                else None,
                measuring=Measuring(job.visit, job.done, job.seconds_left) if job else None,
                how_read=self._how_read,
                last=self.logbook.entry(visits[-1].serial) if visits else None,
            )

    def now(self) -> datetime:
        return self._navigator.now()[0]

    def as_before(self) -> Observation:
        """The mast as it was last stated. The path and the other transmitters are not assumed."""
        for visit in self.logbook.findings.campaign.visits[-1:]:
            height_m = self._height_m if visit.height_m is None else visit.height_m
            return Observation(height_m=height_m, on_roof=visit.on_roof)
        return Observation(height_m=self._height_m)

    def start(self, observation: Observation) -> None:
        """Measure the next place or, if the signal arrives from the wrong side, log that instead."""
        with self.logbook.lock:
            self._check_idle()
            zone, series = self.logbook.zone, self._target()
            if not zone or not series:
                raise InputError("a place needs a zone and a transmitter; add them first")
            if self.meter.fault:
                raise InputError(self.meter.fault)
            self.logbook.close_visits()  # one is left open only if the disk failed
            entry = self._draft(zone, series, observation)
            if entry.standing is VisitStatus.ANOMALOUS:
                self.logbook.log_anomaly(entry.visit)
            else:
                setup = self._setups[series.transmitter.name]
                declared = self.logbook.findings.campaign.transmitters_by_name.values()
                expected = expected_at(series.transmitter, list(declared))
                self.meter.job = PlaceJob(
                    replace(entry.visit, finished=False), setup, lambda _: self.rig.listen(expected)
                )
                self._chosen = None
            self._repeating = self._level = None

    def cancel(self) -> None:
        if job := self.meter.job:
            job.cancelled = True

    def choose(self, transmitter: str) -> None:
        """Aim at this one next, and forget the highest level so far."""
        with self.logbook.lock:
            self._check_idle()
            if transmitter not in self._setups:
                raise InputError(f'there is no transmitter "{transmitter}"; reload the page')
            self._chosen, self._level = transmitter, None

    def rule(self, serial: int, reason: str, *, counts: bool) -> None:
        with self.logbook.lock:
            self.logbook.rule(
                Exclusion(serial=serial, time=iso_time(self.now()), counts=counts, reason=reason)
            )
            if self._repeating and self._repeating.serial == serial:  # or its number would count twice
                self._chosen = self._repeating = None

    def repeat(self, serial: int, reason: str) -> None:
        """Exclude a visit, and make its place and transmitter the next."""
        with self.logbook.lock:
            self._check_idle()
            self.rule(serial, reason, counts=False)
            visit = self.logbook.entry(serial)[1].visit
            self.open_zone(visit.zone)
            self._chosen, self._repeating = visit.transmitter, visit

    def open_zone(self, name: str) -> None:
        with self.logbook.lock:
            self._check_idle()
            self.logbook.open_zone(name)
            self._chosen = self._repeating = self._level = None

    def next_zone(self) -> None:
        """The plan's next zone or, after its last, a new one here."""
        with self.logbook.lock:
            if following := next_place.zone_after(self.logbook.findings, self.logbook.zone):
                self.open_zone(following.site.name)
                return
            taken = self.logbook.findings.campaign.sites_by_name
            self.add_zone(
                next(name for n in count(len(taken) + 1) if (name := f"Zone {n}") not in taken), None
            )

    def add_zone(self, name: str, centre: Point | None) -> None:
        """With no centre it is here. A zone of the same name moves, unless it has been measured."""
        with self.logbook.lock:
            self._check_idle()
            if any(visit.zone == name for visit in self.logbook.findings.campaign.visits):
                raise InputError(f'"{name}" has been measured already; give the new zone another name')
            if not (centre := centre or self._here()):
                raise InputError("there is no fix; wait for one, or type the zone's position")
            self._add_sites([PlannedZone(name=name, lat=centre.lat, lon=centre.lon)])
            self.open_zone(name)

    def add_plan(self, plan: ZonePlan) -> None:
        self._add_sites(plan.sites)
        self._how_read = plan.how_read

    def _add_sites(self, sites: Sequence[PlannedZone]) -> None:
        for site in sites:
            if self._filed.get(site.name, site) != site:  # the next start would put it back
                raise InputError(
                    f'"{site.name}" comes from the plan file; correct it there, or rename this one'
                )
        self.logbook.plan(sites=sites)

    def add_transmitter(self, transmitter: Transmitter) -> None:
        with self.logbook.lock:
            self._check_idle()
            setup = self._setup(transmitter)
            self.logbook.plan([transmitter])
            self._setups[transmitter.name] = setup

    def _setup(self, transmitter: Transmitter) -> Setup:
        setup = self.rig.setup(transmitter)
        self.logbook.check_setup(transmitter.name, setup)
        return setup

    def _check_idle(self) -> None:
        if self.meter.job:
            raise InputError("a place is being measured; wait for it, or stop it")

    def _target(self) -> WantedSeries | InterfererSeries | None:
        if not (zone := self.logbook.zone):
            return None
        chosen = (series for series in zone.series if series.transmitter.name == self._chosen)
        return next(chosen, None) or next_place.next_series(zone)

    def _aimed_setup(self) -> Setup | None:
        series = self._target()
        return self._setups.get(series.transmitter.name) if series else None

    def _take_level(self, setup: Setup, reading: Reading) -> None:
        heading, before = self._navigator.heading(), self._level
        level = before[1] if before and before[0] is setup else None
        self._level = (setup, _level(level, reading, heading.heading_deg if heading else None))

    def _draft(
        self, zone: ZoneAssessment, series: WantedSeries | InterfererSeries, observation: Observation
    ) -> CheckedVisit:
        """The visit that would begin now, checked against the plan."""
        compass_deg, true_north, compass = observation.azimuth_deg, observation.true_north, None
        if compass_deg is not None:
            compass = "typed"
        elif heading := self._navigator.heading():
            compass_deg, true_north, compass = heading.heading_deg, heading.true_north, "nmea"
        declination = None if compass is None else 0.0 if true_north else self._declination_deg(zone)
        location, again, name = self._navigator.location(), self._repeating, series.transmitter.name
        visit = Visit(
            serial=len(self.logbook.findings.campaign.visits) + 1,
            zone=zone.site.name,
            label=again.label
            if again and again.transmitter == name
            else next_place.next_label(zone, series, self._here()),
            transmitter=name,
            time=iso_time(self.now()),
            lat=location.lat if location else None,
            lon=location.lon if location else None,
            alt_m=location.alt_m if location else None,
            compass_deg=compass_deg,
            compass=compass,
            declination_deg=declination,
            lobe_deg=self._lobe_deg,
            azimuth_deg=true_azimuth_deg(compass_deg, declination, self._lobe_deg),
            height_m=observation.height_m,
            on_roof=observation.on_roof,
            obstructed=observation.obstructed,
            alone=observation.alone,
            notes=observation.notes,
        )
        return make_entry(visit, zone.site, series.transmitter, (), counted_visits(series.entries))

    def _declination_deg(self, zone: ZoneAssessment | None) -> float | None:
        point = self._here() or (zone.site.point if zone else None)
        return declination_deg(point, 0, self.now()) if point else None

    def _here(self) -> Point | None:
        location = self._navigator.location()
        return Point(location.lat, location.lon) if location else None


def _level(before: AimingLevel | None, reading: Reading, heading_deg: float | None) -> AimingLevel:
    is_relative = Flag.UNCALIBRATED in reading.flags
    now_db = reading.level_dbfs if is_relative and shows_level(reading.flags) else reading.e_dbuvm
    peak = (before.peak_db, before.peak_heading_deg) if before else (None, None)
    if now_db is not None and (peak[0] is None or now_db > peak[0]):
        peak = (now_db, heading_deg)
    flags = tuple(flag for flag in reading.flags if flag is not Flag.UNSTEADY)  # the antenna is being turned
    return AimingLevel(now_db, "dBFS" if is_relative else "dBµV/m", flags, *peak)
