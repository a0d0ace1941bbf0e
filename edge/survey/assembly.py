"""Putting a kit together from the settings."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from core.model.errors import InputError
from edge.config.settings import Settings
from edge.config.setup import Chain
from edge.config.transmitters import declared_transmitter
from edge.importers import cells
from edge.importers.plans import ZonePlan, read_plan
from edge.instrument.instrument import open_rig
from edge.instrument.navigation import open_navigator
from edge.reporting.campaign_reader import UNPLANNED
from edge.survey.campaign_editor import CampaignEditor
from edge.survey.session import SurveySession
from sdr.receivers import is_receiver
from storage.database import open_store, sole_writer


@contextmanager
def open_kit(
    db: Path,
    station: Settings,
    chain: Chain,
    *,
    source: str,
    campaign: str | None = None,
    zones: str | None = None,
    operator: str | None = None,
    position: Sequence[float] | None = None,
    gnss: str | None = None,
    compass: str | None = None,
    speed: float | None = None,
    **file_facts: Any,
) -> Iterator[SurveySession]:
    """Everything is read and opened before anything is stored, so a refusal leaves the campaign as it was."""
    if campaign == UNPLANNED:
        raise InputError(f"{UNPLANNED} stands for places of no campaign; give the campaign another name")
    name = None if campaign is None else cells.text(campaign, "the campaign's name")
    transmitters = [declared_transmitter(one, station.channels) for one in station.transmitters]
    if twice := [one for one, times in Counter(one.name for one in transmitters).items() if times > 1]:
        raise InputError(f'two transmitters are named "{twice[0]}"; add the channel to their names')
    plan = read_plan(Path(zones)) if zones else ZonePlan()
    with ExitStack() as stack:
        stack.enter_context(sole_writer(db))
        navigator = stack.enter_context(open_navigator(gnss, compass, position, live=is_receiver(source)))
        rig = stack.enter_context(
            open_rig(source, chain, station.channels, operator, navigator, speed, **file_facts)
        )
        for transmitter in transmitters:
            rig.setup(transmitter)
        store = stack.enter_context(open_store(db, write=True))
        with store.atomic():
            logbook = CampaignEditor(store, name)
            logbook.plan(transmitters, plan.sites)
            kit = SurveySession(
                logbook,
                rig,
                navigator,
                filed=plan,
                height_m=station.antenna.height_m,
                lobe_deg=station.antenna.lobe_deg,
            )
        kit.meter.start()
        with closing(kit.meter):
            yield kit
