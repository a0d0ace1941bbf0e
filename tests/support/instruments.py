"""Instruments, navigators and surveys, opened as the commands open them."""

from dataclasses import replace
from itertools import islice

from edge.cli.flags import settings_from
from edge.config.chain import Chain
from edge.config.settings import Settings
from edge.instrument.measuring import measure_place
from edge.instrument.opening import FileOptions
from edge.instrument.receiver import LiveReceiver
from edge.survey.assembly import open_survey


def measure_live(source, setup, readings=None, writers=()):
    """So many readings of a `LiveSource`, or else a whole place."""
    receiver = LiveReceiver(source)
    taken = islice(receiver.readings(setup), readings)
    measurement = measure_place(taken, setup, whole_place=not readings, writers=writers)
    return replace(measurement, notes=tuple(receiver.notes(setup)))


def with_gnss(port):
    """The settings of a dongle with this GNSS receiver."""
    return Settings().with_source("rtlsdr").with_position(None, str(port))


def open_rehearsal(config, **flags):
    """A survey at 1,000 times the pace, with these flags."""
    settings = settings_from({"source": None, "config": config} | flags, here_and_now=True)
    return open_survey(
        settings.with_chain(Chain(full_scale_dbuv=80, antenna_factor_db=10)), FileOptions(speed=1000)
    )
