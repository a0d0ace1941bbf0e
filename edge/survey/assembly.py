"""Putting a survey together from the settings."""

from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from core.model.errors import InputError
from core.model.message import Message
from edge.config.settings import Settings
from edge.config.transmitters import declared_transmitters
from edge.importers import cells
from edge.importers.plans import ZonePlan, read_plan
from edge.instrument.navigation import open_navigator
from edge.instrument.opening import FileOptions, open_endless_instrument
from edge.survey.campaign_editor import CampaignEditor
from edge.survey.session import SurveySession
from storage.campaigns import UNPLANNED
from storage.database import open_store, sole_writer


@contextmanager
def open_survey(
    settings: Settings, file: FileOptions, wait_for_gnss: bool = False
) -> Iterator[SurveySession]:
    """Everything is read and opened before anything is stored, so a refusal leaves the campaign as it was.

    With `wait_for_gnss`, an absent GNSS port is no refusal: it is used once it is there.
    """
    name = settings.survey.campaign
    if name == UNPLANNED:
        raise InputError(Message("survey.reserved_name", name=UNPLANNED))
    if name is not None:
        name = cells.text(name, Message("survey.campaign_name"))
    transmitters = declared_transmitters(settings, needs_mode=True)
    for transmitter_name, times in Counter(transmitter.name for transmitter in transmitters).items():
        if times > 1:
            raise InputError(Message("survey.same_name", name=transmitter_name))
    plan = read_plan(Path(settings.survey.zones)) if settings.survey.zones else ZonePlan()
    with ExitStack() as stack:
        stack.enter_context(sole_writer(settings.db))
        navigator = stack.enter_context(open_navigator(settings, wait=wait_for_gnss))
        instrument = stack.enter_context(open_endless_instrument(settings, file, navigator))
        for transmitter in transmitters:
            instrument.setup_for(transmitter, settings)  # refuses one that cannot be measured
        key = settings.device_key()
        store = stack.enter_context(open_store(settings.db, write=True, key=key.signing))
        with store.atomic():
            key_notes = key.notes(store)
            editor = CampaignEditor(store, name)
            editor.plan(sites=plan.zones)
            session = SurveySession(editor, instrument, navigator, settings, transmitters, plan)
        session.notes = tuple(key_notes)
        session.measuring_thread.start()
        with closing(session.measuring_thread):
            yield session
