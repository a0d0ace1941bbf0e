"""What a mode hands to the frame."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from flask import Blueprint

from core.model.message import Message
from web.frame.language import SWITCH_ENDPOINT


@dataclass(frozen=True)
class PageLink:
    """A tab in the navigation. `endpoint` is Flask's name for the page: "blueprint.function"."""

    endpoint: str
    label: Message
    always: bool = True
    """If False, it shows only on its own pages, and elsewhere while `when` is true."""
    icon: str = ""
    """The name of its picture in icons.html."""
    covers: Sequence[str] = ()
    """Further blueprints whose pages belong to this tab."""
    when: Callable[[], bool] | None = None

    @property
    def blueprint(self) -> str:
        return self.endpoint.partition(".")[0]


@dataclass(frozen=True)
class RaisedAlarm:
    """An alarm or a fault, which every page shows for as long as it lasts."""

    text: str
    endpoint: str | None = None
    """The page that says more."""


@dataclass(frozen=True, kw_only=True)
class Pages:
    """A mode's routes, tabs and alarms."""

    blueprints: Sequence[Blueprint]
    tabs: Sequence[PageLink] = ()
    alarms: Callable[[], Sequence[RaisedAlarm]] = tuple
    language: str | None = None
    """The device's own, once one has been chosen."""
    open_endpoints: Sequence[str] = ()
    """Pages that are served without a login."""
    demo: bool = False
    """Whether what they show is simulated, which every header then says."""
    has_settings: bool = False
    """Whether the device is set up from these pages. Messages then point to them, and not to commands."""
    accepts_forms: bool = False
    threads: int = 4
    """How many requests are answered at once."""

    def is_open(self, endpoint: str | None) -> bool:
        """Whether it is served without a login. The login page needs its styles and its language switch."""
        return endpoint in ("static", SWITCH_ENDPOINT, *self.open_endpoints)
