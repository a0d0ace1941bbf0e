"""Pausing, restarting and shutting down."""

import threading
from typing import Any

from edge.appliance import power
from edge.appliance.screens.base import DeviceScreen
from web.pages.appliance import FIRST_PAGE, Form, Outcome

_LAST_PAGE_S = 2.0
"""The phone is given this long to fetch the page that says what is happening."""


class PowerScreen(DeviceScreen):
    name = "power"

    def values(self) -> dict[str, Any]:
        under_way = self.device.last_forms.get(self.name, {}).get("action")
        return {"controls_power": power.controls_power(), "under_way": under_way}

    def on_pause(self, form: Form) -> Outcome:
        self.device.supervisor.refuse_if_busy()
        with self.device.station.changing() as draft:
            draft.put("device", paused=True)
        self.device.supervisor.catch_up()
        return Outcome(screen=FIRST_PAGE)

    def on_shut_down(self, form: Form) -> Outcome:
        return self._end("poweroff", form)

    def on_restart(self, form: Form) -> Outcome:
        return self._end("reboot", form)

    def _end(self, action: power.PowerAction, form: Form) -> Outcome:
        self.device.supervisor.refuse_if_busy()
        if power.controls_power():
            power.ask_systemd(action)
        else:
            threading.Timer(_LAST_PAGE_S, self.device.supervisor.stop).start()
        self.device.last_forms[self.name] = form
        return Outcome()
