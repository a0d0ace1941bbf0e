"""The menu of the settings, and the first page of a device that is not measuring."""

from typing import Any

from edge.appliance.condition import lacks, state_of
from edge.appliance.screens.base import DeviceScreen
from edge.config.setup import SOFTWARE
from web.pages.appliance import FIRST_PAGE, Form, Outcome


class MenuScreen(DeviceScreen):
    name = "menu"

    def values(self) -> dict[str, Any]:
        return {"lacking": [lack.screen for lack in lacks(self.device.settings)], "software": SOFTWARE}


class WaitingScreen(DeviceScreen):
    name = "waiting"

    def values(self) -> dict[str, Any]:
        device = self.device
        running = [screen for screen, job in device.jobs.items() if not job.is_over]
        return {
            "state": state_of(device),
            "settings_fault": device.station.fault,
            "has_good_copy": device.station.has_good_copy,
            "lacks": lacks(device.settings),
            "job": device.supervisor.job,
            "job_screen": running[0] if running else None,
        }

    def on_resume(self, form: Form) -> Outcome:
        with self.device.station.changing() as draft:
            draft.put("device", paused=False)
        return Outcome(screen=FIRST_PAGE)

    def on_return_to_good_copy(self, form: Form) -> Outcome:
        if self.device.station.fault:
            self.device.station.return_to_good_copy()
        return Outcome(screen=FIRST_PAGE)

    def on_begin_anew(self, form: Form) -> Outcome:
        if self.device.station.fault:
            self.device.station.begin_anew()
        return Outcome(screen=FIRST_PAGE)
