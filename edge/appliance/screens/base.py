"""What the screens share."""

from typing import Any

from core.model.errors import HardwareError, InputError
from core.model.message import Message
from edge.appliance import guide
from edge.appliance.condition import page_wording
from edge.appliance.device import DeviceParts
from edge.appliance.jobs import Job
from web.pages.appliance import Form, Outcome, ScreenView


def title_of(screen: str) -> Message:
    return Message(f"screen.title_{screen}")


class DeviceScreen:
    """A form's `action` is the name of a method after `on_`: `save` calls `on_save`."""

    name: str

    def __init__(self, device: DeviceParts) -> None:
        self.device = device

    def values(self) -> dict[str, Any]:
        """What the template shows."""
        return {}

    @property
    def template(self) -> str:
        return f"{self.name}.html"

    @property
    def title(self) -> str:
        return title_of(self.name)

    @property
    def job(self) -> Job[Any] | None:
        return self.device.jobs.get(self.name)

    def view(self) -> ScreenView:
        settings, job, problem = self.device.settings, self.job, self.device.supervisor.problem
        common = {
            "title": self.title,
            "title_of": title_of,
            "settings": settings,
            "step": guide.step_of(self.name, settings),
            "step_reached": guide.step_reached(settings),
            "is_measuring": self.device.supervisor.is_measuring,
            "receiver_runs": self.device.supervisor.receiver_running_s > 0,
            "problem": page_wording(problem) if problem else None,
            "is_receiver_missing": isinstance(problem, HardwareError),
            "job": job,
            "job_error": page_wording(job.error) if job and job.error else None,
        }
        return ScreenView(self.template, common | self.values())

    def submit(self, form: Form) -> Outcome:
        # The Enter key on a phone may send a form without any of its buttons.
        action = form.get("action") or form.get("form_name", "")
        method = getattr(self, f"on_{action}", None)
        if not method:
            raise InputError(Message("form.unknown_action"))
        outcome: Outcome = method(form)
        self.device.supervisor.wake()
        return outcome

    def on_next(self, form: Form) -> Outcome:
        """Go on with the set-up, and leave this step as it is."""
        with self.device.station.changing() as draft:
            return guide.go_on(self.name, draft.settings, draft)

    def on_cancel(self, form: Form) -> Outcome:
        if self.job:
            self.job.cancel()
        return Outcome()
