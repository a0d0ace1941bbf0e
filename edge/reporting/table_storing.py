"""Storing a table of places as a campaign of its own: whole, signed, and only once."""

from dataclasses import replace

from core.method.rcc.assessment import assess
from core.model.campaign import Campaign
from core.model.errors import InputError
from core.model.message import Message
from edge.config.settings import Settings
from edge.config.setup import storable
from edge.importers import cells
from edge.reporting.table_campaign import TableCampaign
from storage.campaigns import UNPLANNED, CampaignStore, campaigns, new_campaign, table_campaign_ids
from storage.database import open_store
from storage.readings import Store
from storage.signatures import sign_place


def store_table(table: TableCampaign, settings: Settings, stated_name: str | None) -> list[Message]:
    """Add the table to the settings' database, by default under its file's name, and say what was done.

    A table that is there already is added again only if a new name is stated for it.
    """
    name = _campaign_name(table, stated_name)
    if not table.readings:
        raise InputError(Message("place_table.nothing_to_store"))
    key = settings.device_key()
    with open_store(settings.db, write=True, key=key.signing) as store, store.atomic():
        copies = _names_of_copies(store, table.results.campaign)
        if name in copies:
            return [Message("place_table.stored_before", path=store.path, name=name)]
        if copies and stated_name is None:
            return [Message("place_table.stored_before", path=store.path, name=copies[0])]
        if any(name in (campaign.name, campaign.uuid) for campaign in campaigns(store)):
            raise InputError(Message("place_table.name_taken", path=store.path, name=name))
        key_notes = key.notes(store)
        _add_campaign(store, table, name)
    notes = [Message("place_table.also_stored_as", name=copy) for copy in copies]
    return [Message("place_table.stored", path=settings.db, name=name), *notes, *key_notes]


def _campaign_name(table: TableCampaign, stated_name: str | None) -> str:
    file_name = storable(table.path.stem)[: cells.MAX_NAME]
    name = cells.text(file_name if stated_name is None else stated_name, Message("survey.campaign_name"))
    if name == UNPLANNED:
        raise InputError(Message("survey.reserved_name", name=UNPLANNED))
    return name


def _names_of_copies(store: Store, campaign: Campaign) -> list[str]:
    """The stored campaigns that hold the same table with the same settings."""
    content = _content(campaign)
    tables = (CampaignStore(store, campaign_id).read() for campaign_id in sorted(table_campaign_ids(store)))
    return [stored.name for stored in tables if _content(stored) == content]


def _content(campaign: Campaign) -> list[object]:
    """What a table and its settings state, whatever the file was called and whichever release stored it."""
    content: list[object] = [campaign.transmitters]
    for visit in campaign.visits:
        content.append(replace(visit, place=None))
        if visit.place:
            setup, result = replace(visit.place.setup, software=""), visit.place.result
            content.append((setup, result.e_dbuvm, result.sigma_sp_db, result.upper_bound))
    return content


def _add_campaign(store: Store, table: TableCampaign, name: str) -> None:
    stored = new_campaign(store, name)
    campaign = table.results.campaign
    with stored.signing_changes():
        for transmitter in campaign.transmitters:
            stored.add_transmitter(transmitter)
        for site in campaign.sites:
            stored.add_planned_zone(site)
        for visit in campaign.visits:
            assert visit.place
            place_id = store.add_place(visit.place.setup, visit.place.source, visit.place.result)
            store.add_reading(place_id, table.readings[visit.serial])
            stored.add_visit(visit, place_id)
            sign_place(store, place_id)
        for zone in assess(stored.read()).zones:  # only as read back do the places have their rows' ids
            for series in zone.measured_wanted:
                stored.set_verdict(zone.site.name, series)
