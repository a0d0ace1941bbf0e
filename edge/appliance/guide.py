"""The first set-up: its steps, and which one the device has reached. That is kept in station.toml."""

from dataclasses import dataclass

from edge.appliance.station_file import SettingsDraft
from edge.config.settings import Settings
from web.pages.appliance import FIRST_PAGE, Outcome

WELCOME_STEPS = ("language", "password")
STEPS = ("role", "receiver", "antenna", "position", "channels", "calibration")


@dataclass(frozen=True)
class GuideStep:
    number: int
    previous: str | None = None
    total: int = len(WELCOME_STEPS) + len(STEPS)


def step_reached(settings: Settings) -> str | None:
    """None once the device is set up."""
    device = settings.device
    if device.role is None:
        return STEPS[0]
    if device.setup_step is None:
        return None
    return device.setup_step if device.setup_step in STEPS else STEPS[0]


def step_of(screen: str, settings: Settings) -> GuideStep | None:
    """Where a screen stands in the set-up, while that is going on."""
    if screen not in STEPS or not step_reached(settings):
        return None
    index = STEPS.index(screen)
    return GuideStep(len(WELCOME_STEPS) + index + 1, STEPS[index - 1] if index else None)


def go_on(screen: str, before: Settings, draft: SettingsDraft) -> Outcome:
    """A screen is done. In the set-up the next step follows, and otherwise the menu."""
    if not step_of(screen, before):
        return Outcome(screen="menu", is_saved=True)
    later_steps = STEPS[STEPS.index(screen) + 1 :]
    following = later_steps[0] if later_steps else None
    draft.put("device", setup_step=following)
    return Outcome(screen=following or FIRST_PAGE)
