"""The doctor's checks, each with the screen on which it can be put right."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from core.model.message import Message
from core.model.monitoring import Pause
from edge.appliance.jobs import Job
from edge.appliance.screens.base import DeviceScreen
from web.pages.appliance import Form, Outcome

if TYPE_CHECKING:
    from edge.tools.doctor.diagnosis import Diagnosis

_STATES = {"ok": "ok", "warning": "warn", "failed": "bad", "missing": "bad"}
_SCREENS = {"receiver": "receiver", "calibration": "calibration", "GNSS": "position", "panel": "panel"}


@dataclass(frozen=True)
class ShownCheck:
    label: str
    state: str
    finding: str
    remedy: str | None
    screen: str | None


class DoctorScreen(DeviceScreen):
    name = "doctor"

    def values(self) -> dict[str, Any]:
        diagnoses = self.job.result if self.job else None
        checks = [_shown(diagnosis) for diagnosis in diagnoses or ()]
        return {"checks": sorted(checks, key=lambda check: ("bad", "warn", "ok").index(check.state))}

    def on_check(self, form: Form) -> Outcome:
        from edge.tools.doctor import examine  # a post that is never examined is spared its memory

        supervisor = self.device.supervisor

        def work(job: Job[list[Diagnosis]]) -> list[Diagnosis]:
            return examine(supervisor.measuring_settings(), light_leds=True)

        self.device.begin_job(self.name, Job(Message("device.job_doctor"), work, Pause.CHECK))
        return Outcome()


def _shown(diagnosis: Diagnosis) -> ShownCheck:
    return ShownCheck(
        label=Message(f"screen.check_{diagnosis.name.lower().replace(' ', '_')}"),
        state=_STATES[diagnosis.status],
        finding=diagnosis.finding,
        remedy=diagnosis.remedy,
        screen=None if diagnosis.status == "ok" else _SCREENS.get(diagnosis.name),
    )
