"""Beginning a campaign, or going back to an earlier one."""

from collections.abc import Callable
from typing import Any

from core.model.campaign import Campaign
from core.model.errors import InputError
from core.model.message import Message
from core.text.direction import as_stored
from edge.appliance.resuming import transmitters_to_resume
from edge.appliance.screens.base import DeviceScreen
from edge.importers import cells
from storage.campaigns import UNPLANNED, campaigns, surveys
from storage.database import open_store
from storage.readings import Store
from web.pages.appliance import FIRST_PAGE, Form, FormError, Outcome


class CampaignScreen(DeviceScreen):
    name = "campaign"

    def values(self) -> dict[str, Any]:
        try:
            resumable, fault = self._stored(surveys), None
        except InputError as error:
            resumable, fault = [], error.message
        chosen = self.device.settings.survey.campaign
        fitting = [campaign for campaign in resumable if chosen in (None, campaign.name, campaign.uuid)]
        open_campaign = fitting[-1] if fitting else None
        return {"campaigns": resumable[::-1], "open_campaign": open_campaign, "fault": fault}

    def on_begin(self, form: Form) -> Outcome:
        label = Message("screen.campaign_name")
        try:
            name = cells.text(form.get("name", ""), label)
        except InputError as error:
            raise FormError.of("name", label, error.message) from None
        taken = [UNPLANNED, *(campaign.name for campaign in self._stored(campaigns))]
        if as_stored(name, taken) in taken:
            raise FormError.of("name", label, Message("screen.campaign_exists"))
        return self._open(name)

    def on_switch(self, form: Form) -> Outcome:
        stored = self._stored(campaigns)
        for campaign in self._stored(surveys):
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

    def _stored(self, read: Callable[[Store], list[Campaign]]) -> list[Campaign]:
        db = self.device.home.db(self.device.settings)
        if not db.exists():
            return []
        with open_store(db) as store, store.atomic():
            return read(store)
