"""A survey without a screen: what the button does, and what the lamps say."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager

from core.model.campaign_results import InterfererSeries, VisitStatus
from core.model.errors import Error
from core.model.message import Message
from core.model.results import Coverage, Served
from edge.survey.session import SurveySession
from sensors.errors import SensorAbsentError
from sensors.panel import LedState, Panel, open_panel
from web.pages.survey_view import SurveyView

_PERIOD_S = 0.1
_REFUSAL_S = 3.0


def lamps(view: SurveyView, *, refused: bool = False) -> dict[str, LedState]:
    green, red = _verdict_lamps(view)
    is_outside_zone = view.course_to_zone is not None and not view.inside
    return {
        "fix": _lamp(on=bool(view.fix) and not is_outside_zone, blink=bool(view.fix)),
        "measuring": _lamp(on=bool(view.measuring), blink=isinstance(view.target, InterfererSeries)),
        "green": green,
        "red": red,
        "fault": _lamp(on=bool(view.fault), blink=refused or bool(view.question)),
    }


def _lamp(*, on: bool, blink: bool) -> LedState:
    if on:
        return LedState.ON
    return LedState.BLINK if blink else LedState.OFF


def _verdict_lamps(view: SurveyView) -> tuple[LedState, LedState]:
    """Green and red: steady for the last place, and blinking once the zone needs no more."""
    if view.measuring or not view.last or not view.zone or view.last[1].visit.zone != view.zone.site.name:
        return LedState.OFF, LedState.OFF
    last_series, last = view.last
    if last.status is not VisitStatus.COUNTED or not last.visit.place:
        return LedState.ON, LedState.ON
    lit = LedState.ON
    if view.zone.wanted and not any(series.missing for series in view.zone.series):
        lit = LedState.BLINK
        is_good = all(series.result.verdict is Served.SERVED for series in view.zone.wanted)
    elif isinstance(last_series, InterfererSeries):
        is_good = last_series.exceeded is False or last_series.limit_dbuvm is None
    else:
        is_good = last.visit.place.result.verdict is Coverage.COVERED
    return (lit, LedState.OFF) if is_good else (LedState.OFF, lit)


@contextmanager
def panel_attached(session: SurveySession, pins: Mapping[str, int]) -> Iterator[None]:
    """Work the survey from the panel for a while, if there is one."""
    refused_until_s = 0.0
    stop = threading.Event()

    def attempt(action: Callable[[], None]) -> None:
        nonlocal refused_until_s
        try:
            with session.editor.translate_errors():
                action()
        except Error:
            refused_until_s = time.monotonic() + _REFUSAL_S

    def start_place() -> None:
        """With no screen to ask on, the lamp blinks, and a second press logs the anomalous arrival."""
        session.start(session.last_observation(), ask_first=not session.question)

    def light(panel: Panel) -> None:
        while not stop.wait(_PERIOD_S):
            panel.show(lamps(session.view(), refused=time.monotonic() < refused_until_s))

    try:
        panel = open_panel(pins, lambda: attempt(start_place), lambda: attempt(session.next_zone))
    except SensorAbsentError as error:  # the crew still has its phone
        logging.getLogger(__name__).warning("%s", Message("survey.without_panel", error=error))
        panel = None
    with ExitStack() as stack:
        if panel:
            stack.enter_context(closing(panel))
            thread = threading.Thread(target=light, args=[panel], daemon=True)
            thread.start()
            stack.callback(thread.join)
            stack.callback(stop.set)
        yield
