"""Campaigns with stated fields, for tests that need no signal. Emed is 55.2 dBµV/m, and the limit 45.5."""

import itertools
from dataclasses import replace
from functools import cache

from core.method.estimators.geodesy import destination
from core.method.rcc.verdicts import judge_place
from core.model.campaign import Campaign, PlannedZone, Visit
from core.model.channel import Channel
from core.model.flags import Flag
from core.model.position import Point
from core.model.results import Place
from core.model.transmitter import Transmitter
from edge.config.chain import Chain
from edge.config.service import Service
from edge.config.setup import as_interferer, make_setup
from edge.survey.campaign_editor import CampaignEditor
from tests.support.records import open_for_signing, reading

CENTRE = Point(53.9, 27.5)
HILL = PlannedZone(name="Hill", **CENTRE._asdict())


def mast(name, bearing_deg, distance_m=20e3, **fields):
    where = destination(CENTRE, bearing_deg, distance_m)._asdict()
    return Transmitter(name=name, **{"freq_hz": 626e6, "mode": "DVB-T 64-QAM 2/3"} | where | fields)


OURS, THEIRS = mast("Ours", 0), mast("Theirs", 90, interferer=True)


@cache
def setup_of(transmitter, **service):
    chain = Chain(full_scale_dbuv=80, antenna_factor_db=0)
    setup = make_setup(Channel(transmitter.freq_hz), Service(transmitter.mode or OURS.mode, **service), chain)
    return as_interferer(setup) if transmitter.interferer else setup


def visits(transmitter, fields_dbuvm, *, readings=30, flags=(), setup=None, **stated):
    """One for each field, at places 10 m apart, with the antenna on the true bearing."""
    setup, made = setup or setup_of(transmitter), []
    for number, e_dbuvm in enumerate(fields_dbuvm, 1):
        each = reading(e_dbuvm, None if Flag.NO_SIGNAL in flags else 3.0, flags)
        place = Place(id=0, source="made up", setup=setup, result=judge_place([each] * readings, setup))
        usual = destination(CENTRE, 45, 10 * number - 60)._asdict() | {"alt_m": 210.0, "height_m": 10.0}
        usual |= {
            "zone": "Hill",
            "label": str(number),
            "azimuth_deg": 90.0 if transmitter.interferer else 0.0,
            "alone": True,
        }
        made.append(Visit(serial=0, transmitter=transmitter.name, place=place, **usual | stated))
    return made


def campaign(*groups, transmitters=(OURS, THEIRS), sites=(HILL,), exclusions=()):
    every = [replace(visit, serial=n) for n, visit in enumerate(itertools.chain(*groups), 1)]
    return Campaign(transmitters=transmitters, sites=sites, visits=tuple(every), exclusions=exclusions)


def store_campaign(db, made, name="Border"):
    """Add a campaign's rows as a survey would."""
    with open_for_signing(db) as store, store.atomic():
        editor = CampaignEditor(store, name)
        editor.plan(made.transmitters, made.sites)
        before = len(editor.results.campaign.visits)
        for visit in made.visits:
            compass = {"compass_deg": visit.azimuth_deg, "declination_deg": 0.0, "time": reading(0).time}
            begun = replace(visit, serial=before + visit.serial, finished=False, **compass)
            writer, result = editor.visit_writer(begun, visit.place.setup, "made up"), visit.place.result
            for _ in range(result.valid_readings):
                writer.add(reading(result.e_dbuvm, lat=visit.lat, lon=visit.lon, alt_m=visit.alt_m), result)
        editor.close_visits()
        for exclusion in made.exclusions:
            editor.add_exclusion(exclusion)
    return db
