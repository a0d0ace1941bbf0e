"""A survey's transmitters: adding, correcting and withdrawing them, in step with the settings file."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime

from core.method.estimators.identity import ExpectedStations, expected_stations
from core.model.correction import ChangeNote, ModeFigures
from core.model.errors import InputError
from core.model.message import Message
from core.model.setup import Setup
from core.model.signal import Signals
from core.model.times import iso_time
from core.model.transmitter import Transmitter
from core.text.direction import as_stored
from edge.config.settings import Settings
from edge.instrument.identification import mode_on_air
from edge.instrument.instrument import Instrument
from edge.survey.campaign_editor import CampaignEditor

WriteSettings = Callable[[], None]
"""Makes the same change in the settings file. If it raises, the campaign stays as it was."""


class Roster:
    """Keeps a setup for each transmitter of the campaign.

    The settings file may disagree with a correction: it is not written, or the power failed just after it
    was. So its transmitter is first marked as overruled, and a start passes over it until the file changes.
    """

    def __init__(
        self,
        editor: CampaignEditor,
        instrument: Instrument,
        settings: Settings,
        in_settings: Sequence[Transmitter],
        now: Callable[[], datetime],
    ) -> None:
        """Bring the campaign up to date with the transmitters `in_settings`."""
        self._editor, self._instrument, self._settings, self._now = editor, instrument, settings, now
        self._in_settings = in_settings
        self.setups: dict[str, Setup] = {}
        self._follow_settings()
        self.setups = {name: self._checked_setup(known) for name, known in self._known.items()}

    def find(self, name: str) -> Transmitter | None:
        return self._known.get(as_stored(name, self._known))

    def named(self, name: str) -> Transmitter:
        if known := self.find(name):
            return known
        raise InputError(Message("survey.no_such_transmitter", name=name))

    def is_in_settings(self, name: str) -> bool:
        return self._stated_in_settings(name) is not None

    def check_name(self, name: str, owner: Transmitter | None) -> None:
        """Refuse a name that any transmitter but its `owner` has."""
        if self.find(name) not in (None, owner):
            raise InputError(Message("survey.name_in_use", name=name))

    def setup_for(self, transmitter: Transmitter) -> Setup:
        """Refuses a transmitter that cannot be measured."""
        return self._instrument.setup_for(transmitter, self._settings)

    def expected(self, name: str) -> ExpectedStations:
        return expected_stations(self._known[name], list(self._known.values()))

    def note(self, reason: str | None, operator: str | None = None) -> ChangeNote:
        """The record of a change that is made now."""
        operator = operator or self._settings.operator_name
        return ChangeNote(time=iso_time(self._now()), operator=operator, reason=reason)

    def add(self, transmitter: Transmitter, write_settings: WriteSettings | None = None) -> None:
        self.check_name(transmitter.name, None)
        setup = self._checked_setup(transmitter)
        with self._editor.all_or_nothing():
            self._editor.plan([transmitter])
            if write_settings:
                write_settings()
        self.setups[transmitter.name] = setup

    def correct(
        self, name: str, new: Transmitter, note: ChangeNote, write_settings: WriteSettings | None = None
    ) -> None:
        known = self.named(name)
        self.check_name(new.name, known)
        setup = self.setup_for(new)
        self._overrule(new if write_settings else self._stated_in_settings(known.name))
        with self._editor.all_or_nothing():
            self._editor.correct(known, new, note, ModeFigures.of(setup))
            if write_settings:
                write_settings()
        self.setups = {other: kept for other, kept in self.setups.items() if other != known.name}
        self.setups[new.name] = setup
        for visit in reversed(self._editor.results.visits):  # its places may have read the mode already
            if visit.transmitter == new.name and visit.place:
                self.take_mode_from(new.name, visit.place.result.signals or ())

    def withdraw(self, name: str, note: ChangeNote, write_settings: WriteSettings | None = None) -> None:
        known = self.named(name)
        if not write_settings:
            self._overrule(self._stated_in_settings(known.name))
        with self._editor.all_or_nothing():
            self._editor.withdraw(known, note)
            if write_settings:
                write_settings()
        del self.setups[known.name]

    def take_mode_from(self, name: str, signals: Signals) -> None:
        """Give a transmitter that has no mode the one on the air, if that is certainly its own signal."""
        with self._editor.lock:
            known = self._known[name]
            mode = None if known.mode else mode_on_air(tuple(signal for signal in signals if signal.own))
            if not mode:
                return
            new = replace(known, mode=mode)
            try:
                setup = self.setup_for(new)
            except InputError:
                return  # the channel's link budget is for the other standard, as picking the mode will say
            self._editor.correct(known, new, self.note(Message("correction.from_air")), ModeFigures.of(setup))
            self.setups[name] = setup

    @property
    def _known(self) -> dict[str, Transmitter]:
        return self._editor.results.campaign.transmitters_by_name

    def _follow_settings(self) -> None:
        overruled, still_overruled = self._editor.overruled(), set()
        for stated in self._in_settings:
            known = self.find(stated.name)
            # With no mode stated, the one that was read from the air stands.
            new = replace(stated, name=known.name, mode=stated.mode or known.mode) if known else stated
            if new == known:
                continue
            if _mark(stated) in overruled:
                still_overruled.add(_mark(stated))
            elif not known:
                self._editor.plan([new])
            elif _signal(new) != _signal(known) and self._editor.is_measured(known.name):
                raise InputError(Message("campaign.measured_differently", name=known.name))
            else:
                figures = ModeFigures.of(self.setup_for(new))
                self._editor.correct(known, new, self.note(Message("correction.from_settings")), figures)
        self._editor.set_overruled(still_overruled)

    def _stated_in_settings(self, name: str) -> Transmitter | None:
        by_name = {stated.name: stated for stated in self._in_settings}
        return by_name.get(as_stored(name, by_name))

    def _overrule(self, stated: Transmitter | None) -> None:
        if stated:
            self._editor.set_overruled(self._editor.overruled() | {_mark(stated)})

    def _checked_setup(self, transmitter: Transmitter) -> Setup:
        setup = self.setup_for(transmitter)
        self._editor.check_setup(transmitter.name, setup)
        return setup


def _signal(transmitter: Transmitter) -> tuple[object, ...]:
    return transmitter.role, transmitter.tuning, transmitter.mode


def _mark(transmitter: Transmitter) -> str:
    """A short text that changes with anything that is stated of a transmitter."""
    stated = {key: value for key, value in vars(transmitter).items() if value is not None}
    return hashlib.sha256(json.dumps(stated, sort_keys=True).encode()).hexdigest()[:16]
