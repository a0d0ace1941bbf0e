"""Whether the tables fit together. A form must not save settings with which measuring could not begin."""

import os
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from core.model.channel import Channel
from core.model.errors import InputError
from core.model.message import Message
from edge.config.chain import stated_decibels
from edge.config.settings import Settings
from edge.config.setup import check_before_opening
from edge.config.transmitters import declared_transmitters
from edge.post.plan import channels_of, task_on
from storage.database import open_store

_ANY_CHANNEL = Channel(626e6)


def refuse_new_faults(before: Settings, after: Settings) -> None:
    """A fault that was there already is let be, or one of two could never be mended."""
    for check in (_check_chain, _check_errors, _check_channels, _check_transmitters, _check_database):
        error = _error_of(check, after)
        if error and str(error) != str(_error_of(check, before)):
            raise error


def _error_of(check: Callable[[Settings], None], settings: Settings) -> InputError | None:
    try:
        check(settings)
    except InputError as error:
        return error
    return None


def _check_chain(settings: Settings) -> None:
    """The corrections must be believable, and a table must reach each channel."""
    chain, channels = settings.chain, channels_of(settings)
    if not channels:
        corrections = ("antenna_factor_db", "antenna_gain_dbi", "cable_loss_db")
        tables = [name for name in corrections if stated_decibels(getattr(chain, name) or 0) is None]
        chain = replace(chain, **dict.fromkeys(tables))
    for channel in channels or [_ANY_CHANNEL]:
        check_before_opening(channel, None, chain)


def _check_errors(settings: Settings) -> None:
    """If any error is stated, all must be. The receiver's comes from its calibration."""
    antenna, cable = settings.antenna, settings.cable
    if (settings.receiver.error_db, antenna.error_db, cable.error_db) == (None, None, None):
        return
    if antenna.error_db is None:
        raise InputError(Message("setup.lacks_antenna_error"))
    if cable.error_db is None and cable.loss_db is not None:
        raise InputError(Message("setup.lacks_cable_error"))


def _check_channels(settings: Settings) -> None:
    if _repeated([block.tuning.freq_hz for block in settings.channels]):
        raise InputError(Message("screen.channel_twice"))
    if settings.device.role == "post":
        for channel in channels_of(settings):
            task_on(channel, settings)


def _check_transmitters(settings: Settings) -> None:
    if names := _repeated([block.name for block in settings.transmitters]):
        raise InputError(Message("survey.same_name", name=names[0]))
    declared_transmitters(settings, needs_mode=settings.device.role == "kit")


def _check_database(settings: Settings) -> None:
    if settings.storage.db is None:
        return
    if not os.access(Path(settings.storage.db).parent, os.W_OK):
        raise InputError(Message("screen.no_folder"))
    if settings.db.exists():
        with open_store(settings.db):
            pass


def _repeated[Value](values: list[Value]) -> list[Value]:
    return [value for value, times in Counter(values).items() if times > 1]
