"""Making a backup to download, and restoring one."""

from pathlib import Path
from typing import Any

from core.model.message import Message
from core.model.monitoring import Pause
from edge.appliance.archive import write_archive
from edge.appliance.device import DeviceParts
from edge.appliance.jobs import Job
from edge.appliance.restoring import restore
from edge.appliance.screens.base import DeviceScreen
from web.pages.appliance import TICKET_SUFFIX, Form, FormError, Outcome


def latest_archive(device: DeviceParts) -> Path | None:
    return next(device.home.outgoing.glob("*.zip"), None)


class BackupScreen(DeviceScreen):
    name = "backup"

    def values(self) -> dict[str, Any]:
        archive = latest_archive(self.device)
        return {"archive": archive, "archive_mb": archive.stat().st_size / 1e6 if archive else None}

    def on_back_up(self, form: Form) -> Outcome:
        device = self.device

        def work(job: Job[Message]) -> Message:
            write_archive(device.home, device.settings, job.report)
            return Message("backup.made")

        device.begin_job(self.name, Job(Message("device.job_backup"), work, pause=None))
        return Outcome()

    def on_restore(self, form: Form) -> Outcome:
        device, ticket = self.device, form.get(f"file{TICKET_SUFFIX}")
        if not ticket:
            raise FormError.of("file", Message("backup.file"), Message("form.no_file"))
        backup = device.uploads.path(ticket)

        def work(job: Job[Message]) -> Message:
            try:
                return Message("backup.restored", folder=restore(device, backup, job.report))
            finally:
                device.uploads.discard(ticket)

        device.begin_job(self.name, Job(Message("device.job_restore"), work, Pause.RESTORE))
        return Outcome()
