"""The parts of a running appliance, which its screens work on."""

from dataclasses import dataclass, field
from typing import Any

from edge.appliance.home import Home
from edge.appliance.jobs import Job
from edge.appliance.ownership import Ownership
from edge.appliance.station_file import StationFile
from edge.appliance.supervisor import Supervisor
from edge.appliance.uploads import Uploads
from edge.config.settings import Settings
from web.access import Access
from web.pages.appliance import Form


@dataclass(frozen=True)
class DeviceParts:
    home: Home
    station: StationFile
    supervisor: Supervisor
    ownership: Ownership
    access: Access
    uploads: Uploads
    jobs: dict[str, Job[Any]] = field(default_factory=dict)
    """The latest job of each screen, which goes on showing its result."""
    last_forms: dict[str, Form] = field(default_factory=dict)
    """The form that began that job, so that it need not be typed again for the next."""

    @property
    def settings(self) -> Settings:
        return self.station.settings

    def begin_job(self, screen: str, job: Job[Any]) -> None:
        self.supervisor.begin_job(job)
        self.jobs[screen] = job
