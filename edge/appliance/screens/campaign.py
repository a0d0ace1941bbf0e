"""Beginning a campaign, or going back to an earlier one."""

from typing import Any

from core.model.campaign import Campaign
from core.model.errors import InputError
from core.model.message import Message
from core.text.direction import as_stored
from edge.appliance.resuming import transmitters_to_resume
from edge.appliance.screens.base import DeviceScreen
from edge.importers import cells
from edge.reporting.campaign_reader import UNPLANNED
from storage.campaigns import campaigns, table_campaign_ids
from storage.database import open_store
from web.pages.appliance import FIRST_PAGE, Form, FormError, Outcome


class CampaignScreen(DeviceScreen):
    name = "campaign"

    def values(self) -> dict[str, Any]:
        try:
            surveys, fault = self._stored(with_tables=False), None
        except InputError as error:
            surveys, fault = [], error.message
        chosen = self.device.settings.survey.campaign
        fitting = [campaign for campaign in surveys if chosen in (None, campaign.name, campaign.uuid)]
        return {"campaigns": surveys[::-1], "open_campaign": fitting[-1] if fitting else None, "fault": fault}

    def on_begin(self, form: Form) -> Outcome:
        label = Message("screen.campaign_name")
        try:
            name = cells.text(form.get("name", ""), label)
        except InputError as error:
            raise FormError.of("name", label, error.message) from None
        taken = [UNPLANNED, *(campaign.name for campaign in self._stored(with_tables=True))]
        if as_stored(name, taken) in taken:
            raise FormError.of("name", label, Message("screen.campaign_exists"))
        return self._open(name)

    def on_switch(self, form: Form) -> Outcome:
        stored = self._stored(with_tables=True)
        for campaign in self._stored(with_tables=False):
            if campaign.uuid == form.get("campaign"):
                is_named_once = [other.name for other in stored].count(campaign.name) == 1
                name = campaign.name if campaign.name and is_named_once else form["campaign"]
                return self._open(name, resumed=campaign)
        raise InputError(Message("screen.changed_meanwhile"))

    def _open(self, name_or_uuid: str, resumed: Campaign | None = None) -> Outcome:
        """A new campaign begins with the transmitters of the last. One that is resumed brings its own."""
        self.device.supervisor.refuse_if_busy()
        with self.device.station.changing() as draft:
            draft.put("survey", campaign=name_or_uuid)
            if resumed:
                with open_store(self.device.home.db(draft.settings)) as store, store.atomic():
                    blocks = transmitters_to_resume(store, resumed, draft.settings)
                draft.settings = draft.settings.updated(transmitters=blocks)
        self.device.supervisor.catch_up()
        return Outcome(screen=FIRST_PAGE)

    def _stored(self, *, with_tables: bool) -> list[Campaign]:
        """A campaign that holds a user's table cannot be surveyed."""
        db = self.device.home.db(self.device.settings)
        if not db.exists():
            return []
        with open_store(db) as store, store.atomic():
            left_out = set() if with_tables else table_campaign_ids(store)
            return [campaign for campaign in campaigns(store) if campaign.id not in left_out]
