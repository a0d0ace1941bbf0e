"""The channels of the settings, and a scan of the band to pick them from."""

from typing import Any

from core.model.channel import Channel, raster
from core.model.errors import InputError
from core.model.message import Message
from core.model.monitoring import Pause
from edge.appliance import guide
from edge.appliance.band_scan import BandScan, FoundChannel, scan_band
from edge.appliance.forms.consistency import refuse_new_faults
from edge.appliance.forms.fields import ChoiceField
from edge.appliance.jobs import Job
from edge.appliance.screens.base import DeviceScreen
from edge.config.settings import Settings
from edge.config.tables import ChannelSettings
from web.pages.appliance import Form, FormError, Outcome

_ROLES = ("wanted", "interferer", "quiet")


class ChannelsScreen(DeviceScreen):
    name = "channels"

    def values(self) -> dict[str, Any]:
        return {
            "numbers": [(number, number) for number in raster(8e6)],
            "scan": self._scan,
            "roles_by_hz": {block.tuning.freq_hz: block.role for block in self.device.settings.channels},
            "role_options": ChoiceField("role", _ROLES).options,
        }

    def on_scan(self, form: Form) -> Outcome:
        channels, supervisor = _channels_to_scan(form), self.device.supervisor

        def work(job: Job[BandScan]) -> BandScan:
            return scan_band(supervisor.measuring_settings(), channels, job.report)

        self.device.begin_job(self.name, Job(Message("device.job_scan"), work, Pause.SCAN))
        return Outcome()

    def on_pick(self, form: Form) -> Outcome:
        found = self._scan.found if self._scan else []
        with self.device.station.changing() as draft:
            before = draft.settings
            for channel in found:
                key = f"{channel.occupied.freq_mhz:g}"
                if f"pick-{key}" in form:
                    draft.settings = _with_channel(draft.settings, channel, form.get(f"role-{key}"))
            if not draft.settings.channels:
                raise InputError(Message("screen.pick_a_channel"))
            refuse_new_faults(before, draft.settings)
            is_step = guide.step_of(self.name, before)
            outcome = guide.go_on(self.name, before, draft) if is_step else Outcome(is_saved=True)
        self.device.jobs.pop(self.name, None)
        return outcome

    @property
    def _scan(self) -> BandScan | None:
        return self.job.result if self.job else None


def _channels_to_scan(form: Form) -> list[Channel]:
    """A range of the 8 MHz raster, or the whole of Band III on the 7 MHz one."""
    numbered = raster(8e6)
    ends = [form.get("first", ""), form.get("last", "")]
    for name, number in zip(("first", "last"), ends, strict=True):
        if number not in map(str, numbered):
            raise FormError.of(name, Message("setting.channel"), Message("screen.choose_one"))
    first, last = sorted(map(int, ends))
    if form.get("raster") == "7":
        return list(raster(7e6).values())
    return [channel for number, channel in numbered.items() if first <= number <= last]


def _with_channel(settings: Settings, found: FoundChannel, role: str | None) -> Settings:
    """Add the channel. One that is there already keeps its other keys, and its mode if none was read."""
    tuning, blocks = found.tuning, list(settings.channels)
    listed_hz = [block.tuning.freq_hz for block in blocks]
    if tuning.freq_hz not in listed_hz:
        listed_hz.append(tuning.freq_hz)
        if tuning.number:
            blocks.append(ChannelSettings(channel=tuning.number))
        else:
            blocks.append(ChannelSettings(freq_mhz=tuning.freq_hz / 1e6, width_mhz=tuning.width_hz / 1e6))
    index = listed_hz.index(tuning.freq_hz)
    mode = found.mode or blocks[index].mode or (None if role == "quiet" else "auto")
    blocks[index] = blocks[index].updated(mode=mode, role=role if role in _ROLES else None)
    return settings.updated(channels=blocks)
