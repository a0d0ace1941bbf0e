"""Stored campaigns of any size, with scattered places and envelopes, for laying reports out."""

from dataclasses import replace

import numpy as np

from core.method.estimators.geodesy import course, destination
from core.method.rcc.verdicts import judge_place
from core.model.campaign import PlannedZone, Visit
from core.model.reading import Envelope
from edge.survey.campaign_editor import CampaignEditor
from tests.support.campaigns import CENTRE, OURS, THEIRS, setup_of
from tests.support.records import open_for_signing, reading

_STEP_HZ, _POINTS = 20e3, 401


def store_survey(db, places_by_zone, *, transmitters=(OURS, THEIRS), interfered=(), seed=1):
    """The first transmitter is measured at every place, and the others too in the `interfered` zones."""
    random = np.random.default_rng(seed)
    sites = [
        PlannedZone(name=name, **destination(CENTRE, *random.uniform(0, (360, 9000)))._asdict())
        for name in places_by_zone
    ]
    with open_for_signing(db) as store, store.atomic():
        editor = CampaignEditor(store, "Border")
        editor.plan(transmitters, sites)
        serial = 0
        for site in sites:
            for number in range(1, places_by_zone[site.name] + 1):
                point = destination(site.point, *random.uniform(0, (360, 50)))
                for transmitter in transmitters if site.name in interfered else transmitters[:1]:
                    serial += 1
                    visit = Visit(
                        serial=serial, zone=site.name, label=str(number), transmitter=transmitter.name
                    )
                    _measure(editor, visit, point, transmitter, random)
        editor.close_visits()
    return db


def _measure(editor, visit, point, transmitter, random):
    levels_db = random.normal(25, 2, _POINTS)
    levels_db[:10] -= 30
    levels_db[-10:] -= 30
    e_dbuvm = round(random.normal(48 if transmitter.interferer else 57, 4), 1)
    where = point._asdict() | {"alt_m": 210.0}
    readings = [reading(e_dbuvm, envelope=Envelope.of(_STEP_HZ, levels_db), **where)] * 30
    _, bearing_deg = course(point, transmitter.point)
    aimed = {"azimuth_deg": bearing_deg, "compass_deg": bearing_deg, "declination_deg": 0.0}
    begun = replace(visit, finished=False, time=readings[0].time, height_m=10.0, alone=True, **aimed, **where)
    setup = setup_of(transmitter)
    writer, result = editor.visit_writer(begun, setup, "made up"), judge_place(readings, setup)
    for each in readings:
        writer.add(each, result)


def store_readings(editor, transmitter, readings_by_place):
    """Add places to the campaign's open zone, with no position and no azimuth."""
    setup = setup_of(transmitter)
    for number, readings in enumerate(readings_by_place, 1):
        named = {"zone": editor.zone.site.name, "label": str(number), "transmitter": transmitter.name}
        visit = Visit(serial=len(editor.results.campaign.visits) + 1, finished=False, **named)
        result = judge_place(readings, setup)
        with editor.all_or_nothing(), editor.writing_visit(visit, setup, "made up") as writer:
            for each in readings:
                writer.add(each, result)
