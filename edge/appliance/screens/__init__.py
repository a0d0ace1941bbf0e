"""The appliance's screens, by the names in their addresses."""

from collections.abc import Callable

from edge.appliance.device import DeviceParts
from edge.appliance.forms.blocks import BLOCKS
from edge.appliance.forms.sections import SECTIONS
from edge.appliance.screens.backup import BackupScreen
from edge.appliance.screens.blocks import BlockScreen, TransmittersScreen
from edge.appliance.screens.calibration import CalibrationScreen
from edge.appliance.screens.campaign import CampaignScreen
from edge.appliance.screens.channels import ChannelsScreen
from edge.appliance.screens.choices import LanguageScreen, RoleScreen
from edge.appliance.screens.doctor import DoctorScreen
from edge.appliance.screens.overview import MenuScreen, WaitingScreen
from edge.appliance.screens.passwords import PasswordScreen
from edge.appliance.screens.power import PowerScreen
from edge.appliance.screens.sections import SectionScreen
from web.pages.appliance import Screen

_SCREENS: dict[str, Callable[[DeviceParts], Screen]] = {
    "backup": BackupScreen,
    "calibration": CalibrationScreen,
    "campaign": CampaignScreen,
    "channels": ChannelsScreen,
    "doctor": DoctorScreen,
    "language": LanguageScreen,
    "menu": MenuScreen,
    "password": PasswordScreen,
    "power": PowerScreen,
    "role": RoleScreen,
    "transmitters": TransmittersScreen,
    "waiting": WaitingScreen,
}


def screen_named(device: DeviceParts, name: str) -> Screen | None:
    """A block of a list is `channels/1`, counted from one, or `channels/new`."""
    if name in _SCREENS:
        return _SCREENS[name](device)
    if name in SECTIONS:
        return SectionScreen(device, name)
    table, _, item = name.partition("/")
    if table not in BLOCKS:
        return None
    numbers = [str(number + 1) for number in range(len(getattr(device.settings, table)))]
    if item in numbers:
        return BlockScreen(device, table, numbers.index(item))
    return BlockScreen(device, table, None) if item == "new" else None
