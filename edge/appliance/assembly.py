"""Putting the appliance together, and giving the server the pages that fit what it is doing."""

import gc
import shutil
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from core.model.errors import InputError
from core.model.message import Message
from edge.appliance import guide
from edge.appliance.condition import DeviceState, lacks, state_of
from edge.appliance.device import DeviceParts
from edge.appliance.home import Home
from edge.appliance.ownership import Ownership, new_code
from edge.appliance.restoring import clear_unfinished_restore
from edge.appliance.screens import screen_named
from edge.appliance.screens.backup import latest_archive
from edge.appliance.screens.passwords import WelcomeScreen
from edge.appliance.station_file import StationFile
from edge.appliance.supervisor import Supervisor
from edge.appliance.uploads import Uploads
from edge.config.map_files import map_files
from edge.reporting.campaign_reader import CampaignReader
from edge.reporting.issuer import Issuer
from web.access import is_loopback
from web.app import PageLink, Pages, RaisedAlarm
from web.pages.appliance import Screen, settings_routes, waiting_routes
from web.pages.database import database_pages
from web.server import ListenAddress, Listener

# No more than three, so that the settings keep their place in the navigation.
_STORED_POST_TABS = ("post.overview_page", "post.events_page", "map.page")
_STORED_KIT_TABS = ("status.page", "map.page", "downloads.page")


@dataclass(frozen=True, kw_only=True)
class StartOptions:
    """What the command's flags state."""

    host: str = "127.0.0.1"
    port: int = 0
    role: str | None = None
    """For settings that name none, as those of an upgraded installation."""
    password_file: str | None = None
    hosts: Sequence[str] = ()


class Appliance:
    """The pages' `RunningAppliance`."""

    def __init__(
        self, home: Home, station: StationFile, ownership: Ownership, listener: Listener, hosts: Sequence[str]
    ) -> None:
        """`hosts` are the flags' names for the device, beside those of the settings."""
        self.listener = listener
        self.uploads = Uploads(home)
        self.supervisor = Supervisor(home, station, self._show_pages)
        self.device = DeviceParts(home, station, self.supervisor, ownership, listener.access, self.uploads)
        self._stated_hosts = hosts

    def screen(self, name: str) -> Screen | None:
        return screen_named(self.device, name)

    def welcome_screen(self, name: str) -> Screen | None:
        is_open = self.device.access.awaits_claim or self.device.ownership.code
        return WelcomeScreen(self.device, name) if is_open and name in guide.WELCOME_STEPS else None

    def first_screen(self) -> str | None:
        return None if self.device.station.fault else guide.step_reached(self.device.settings)

    def backup_file(self) -> Path | None:
        return latest_archive(self.device)

    def state(self) -> dict[str, Any]:
        device, fault, state = self.device, self.supervisor.fault, state_of(self.device)
        return {
            "state": DeviceState.WAITING if fault and state is DeviceState.MEASURING else state,
            "role": device.settings.device.role,
            "problem": device.station.fault or fault,
            "missing": [lack.screen for lack in lacks(device.settings)],
        }

    def pages(self) -> Pages:
        """Those of the survey or the post, or else the waiting page, and with them the settings."""
        settings, activity = self.device.settings, self.supervisor.activity
        own = activity.pages(settings) if activity and activity.pages else self._waiting_pages()
        tabs = [*own.tabs, PageLink("settings.page", Message("screen.title_menu"), icon="settings")]
        return replace(
            own,
            blueprints=[*own.blueprints, settings_routes(self, self.device.access)],
            tabs=() if self.first_screen() else tabs,
            alarms=lambda: [*self._alarms(), *own.alarms()],
            language=settings.page.language,
            open_endpoints=["settings.welcome"],
            accepts_forms=True,
            has_settings=True,
        )

    def _waiting_pages(self) -> Pages:
        """What is stored can be seen and downloaded while nothing is measured."""
        settings = self.device.settings
        db = self.device.home.db(settings)
        waiting = waiting_routes(self, has_database=db.exists())
        first_tab = PageLink("waiting.page", Message("screen.title_waiting"), icon="receiver")
        if not db.exists():
            return Pages(blueprints=[waiting], tabs=[first_tab])
        issuer = Issuer(settings.signing.key_file)
        with suppress(InputError):  # a heading that is refused must not take away the page that says so
            issuer = Issuer.from_settings(settings)
        reader = CampaignReader(settings.survey.campaign, issuer)
        stored = database_pages(db, reader, status_path="/status", map_files=map_files(settings))
        shown = _STORED_POST_TABS if settings.device.role == "post" else _STORED_KIT_TABS
        tabs = [first_tab, *(tab for tab in stored.tabs if tab.endpoint in shown)]
        return replace(stored, blueprints=[waiting, *stored.blueprints], tabs=tabs)

    def _alarms(self) -> list[RaisedAlarm]:
        state = state_of(self.device)
        if self.device.station.fault:
            return [RaisedAlarm(Message("device.alarm_unreadable_settings"), "settings.trouble_page")]
        if state in (DeviceState.PAUSED, DeviceState.WAITING):
            return [RaisedAlarm(Message(f"device.alarm_{state}"), "settings.trouble_page")]
        return []

    def _show_pages(self) -> None:
        self.listener.access.set_hosts([*self._stated_hosts, *self.device.settings.page.hosts])
        self.listener.replace_pages(self.pages())
        gc.collect()  # the last app and its templates refer to one another


@contextmanager
def open_appliance(home: Home, options: StartOptions) -> Iterator[Appliance]:
    """Hold the port. Nothing is measured until the supervisor runs."""
    station = StationFile(home)
    if options.role and station.settings.device.role is None:
        station.assume_role(options.role)
    ownership = Ownership(home, station, options.password_file)
    password_hash = ownership.stored_hash()
    awaits_claim = not password_hash and ownership.needs_claim(is_loopback=is_loopback(options.host))
    address = ListenAddress(
        options.host,
        options.port,
        password_hash,
        [*options.hosts, *station.settings.page.hosts],
        state_folder=home.data,
        awaits_claim=awaits_claim,
        any_name=True,
    )
    with closing(Listener(address)) as listener:
        if awaits_claim and not ownership.code:
            new_code(home)
        shutil.rmtree(home.outgoing, ignore_errors=True)
        clear_unfinished_restore(home.db(station.settings))
        yield Appliance(home, station, ownership, listener, options.hosts)
