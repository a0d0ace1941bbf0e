"""What the frame shows round a page: its tabs, the raised alarms, and the reader's switches."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

from flask import Flask, g, render_template, request

from web.frame.addresses import present_address
from web.frame.pages import PageLink, Pages, RaisedAlarm
from web.frame.static_files import static_version

_THEME_COOKIE = "dvbfield_theme"  # theme.js sets it
_THEMES = ("day", "night")


@dataclass(frozen=True)
class FrameView:
    """The frame of one page, for one reader."""

    tabs: Sequence[PageLink]
    current_tab: PageLink | None
    alarms: Sequence[RaisedAlarm]
    is_admitted: bool
    """False for someone whom the guards refused, or who is on an open page with no session."""
    is_demo: bool
    theme: str | None
    """None while it follows the phone."""
    address: str
    edition: str
    """Changes when the device serves other pages, or other scripts and styles."""


def install_frame(app: Flask, pages: Pages) -> None:
    """Give base.html its `frame_view`. The guards and the mode's routes must be in place already."""
    names = " ".join([*sorted(app.view_functions), static_version(app)])
    edition = hashlib.sha256(names.encode()).hexdigest()[:12]

    @app.before_request
    def note_that_the_guards_passed() -> None:
        g.passed_guards = not pages.is_open(request.endpoint)

    @app.get("/frame")
    def frame_alone() -> str:
        """For pages that are not fetched again themselves, but must keep their alarms current."""
        return render_template("base.html")

    @app.template_global()
    def frame_view(tab_endpoint: str | None) -> FrameView:
        is_admitted = bool(g.get("passed_guards") or g.get("signed_in"))
        current_tab = _current_tab(pages.tabs, tab_endpoint or request.endpoint or "")
        theme = request.cookies.get(_THEME_COOKIE)
        return FrameView(
            tabs=_tabs_shown(pages.tabs, current_tab) if is_admitted else (),
            current_tab=current_tab,
            alarms=pages.alarms() if is_admitted else (),
            is_admitted=is_admitted,
            is_demo=pages.demo,
            theme=theme if theme in _THEMES else None,
            address=present_address(),
            edition=edition,
        )


def _current_tab(tabs: Sequence[PageLink], endpoint: str) -> PageLink | None:
    """The tab of this very page, or else the first of its blueprint."""
    blueprint = endpoint.partition(".")[0]
    own = [tab for tab in tabs if tab.endpoint == endpoint]
    own += [tab for tab in tabs if blueprint in (tab.blueprint, *tab.covers)]
    return own[0] if own else None


def _tabs_shown(tabs: Sequence[PageLink], current: PageLink | None) -> list[PageLink]:
    """A tab that would stand alone is left out."""
    shown = [tab for tab in tabs if tab.always or tab is current or (tab.when and tab.when())]
    return shown if len(shown) > 1 else []
