"""The calibration runs that one press of the page's button takes."""

from dataclasses import dataclass
from datetime import date
from functools import partial

from core.model.channel import Channel
from core.model.message import Message
from edge.appliance.device import DeviceParts
from edge.appliance.home import free_name
from edge.appliance.jobs import Job
from edge.config.tables import ChannelSettings
from edge.tools.calibrate import calibrate


@dataclass(frozen=True)
class CalibrationRuns:
    """One run on each channel. With no level, a 50 Ω load is on the input."""

    channels: list[Channel]
    today: date
    level_dbuv: float | None = None
    reference_error_db: float | None = None

    def take(self, device: DeviceParts, job: Job[Message]) -> Message:
        """The settings name a new file only once it holds a run."""
        settings = device.supervisor.measuring_settings()
        path = settings.receiver.calibration or str(free_name(device.home.data / "calibration.json"))
        settings = settings.updated(receiver=settings.receiver.updated(calibration=path))
        for index, channel in enumerate(self.channels):
            block = ChannelSettings(freq_mhz=channel.freq_hz / 1e6, width_mhz=channel.width_hz / 1e6)
            progress = partial(self._report, job, index)
            calibrate(
                settings, block, self.level_dbuv, self.reference_error_db, None, progress, today=self.today
            )
            with device.station.changing() as draft:
                draft.put("receiver", calibration=path)
        return Message("screen.load_measured" if self.level_dbuv is None else "screen.reference_measured")

    def _report(self, job: Job[Message], index: int, done: int, total: int | None) -> None:
        steps = total or 1
        job.report(index * steps + done, len(self.channels) * steps)
