"""The filter that the query of an address states, for the page of events and for its JSON alike."""

from datetime import date

from flask import abort, request

from core.model.message import Message
from core.model.monitoring import INSTANT_EVENTS, EventKind
from core.model.percentiles import DAY_S
from core.model.times import time_after
from storage.events import EventFilter
from web.pages.query import frequency_hz, parsed_time

ANY_ALARM = "alarm"

_NAMES = ("post", "kind", "freq_mhz", "open", "unacknowledged", "since", "until")
_ALARMS = tuple(kind for kind in EventKind if kind not in (EventKind.GAP, *INSTANT_EVENTS))
_SWITCHES = {"1": True, "true": True, "0": False, "false": False}


def stated_filters() -> dict[str, str]:
    """The query's filters as text, for a link to pass on. A form also sends its empty fields."""
    return {name: request.args[name] for name in _NAMES if request.args.get(name)}


def asked_filter() -> EventFilter:
    stated = stated_filters()
    wanted = EventFilter(
        post=stated.get("post"),
        kinds=_kinds(stated["kind"]) if "kind" in stated else (),
        freq_hz=frequency_hz(stated["freq_mhz"]) if "freq_mhz" in stated else None,
        only_open=_is_on("open"),
        only_unacknowledged=_is_on("unacknowledged"),
        since=_time("since") if "since" in stated else None,
        until=_time("until") if "until" in stated else None,
    )
    if wanted.since and wanted.until and wanted.until <= wanted.since:
        abort(400, Message("events_page.reversed_span"))
    return wanted


def _kinds(name: str) -> tuple[EventKind, ...]:
    if name == ANY_ALARM:
        return _ALARMS
    if name not in EventKind:
        abort(400, Message("events_page.bad_kind", kinds=[ANY_ALARM, *map(str, EventKind)]))
    return (EventKind(name),)


def _is_on(name: str) -> bool:
    text = request.args.get(name) or "0"
    if text not in _SWITCHES:
        abort(400, Message("events_page.bad_switch", name=name))
    return _SWITCHES[text]


def _time(name: str) -> str:
    """A span that ends on a date includes that day."""
    text = request.args[name]
    time = parsed_time(text) or abort(400, Message("events_page.bad_time", name=name))
    return time_after(time, DAY_S) if name == "until" and _is_date(text) else time


def _is_date(text: str) -> bool:
    try:
        date.fromisoformat(text)
    except ValueError:
        return False
    return True
