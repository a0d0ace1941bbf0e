"""A survey without a screen: what the button does, and what the lamps say."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager

from core.model.campaign_results import InterfererSeries, VisitStatus
from core.model.errors import Error
from core.model.results import Coverage, Served
from edge.survey.session import SurveySession
from sensors.errors import SensorAbsentError
from sensors.panel import Lamp, Panel, open_panel
from web.pages.survey import SurveyView

_PERIOD_S = 0.1
_REFUSAL_S = 3.0


def lamps(view: SurveyView, *, refused: bool = False) -> dict[str, Lamp]:
    green, red = (Lamp.OFF, Lamp.OFF) if view.measuring else _verdict(view)
    is_outside = view.to_go is not None and not view.inside
    is_interferer = isinstance(view.target, InterfererSeries)
    return {
        "fix": Lamp.OFF if not view.fix else Lamp.BLINK if is_outside else Lamp.ON,
        "measuring": Lamp.ON if view.measuring else Lamp.BLINK if is_interferer else Lamp.OFF,
        "green": green,
        "red": red,
        "fault": Lamp.ON if view.fault else Lamp.BLINK if refused else Lamp.OFF,
    }


def _verdict(view: SurveyView) -> tuple[Lamp, Lamp]:
    """Green and red: steady for the last place, and blinking once the zone needs no more."""
    if not (view.last and view.zone and view.last[1].visit.zone == view.zone.site.name):
        return Lamp.OFF, Lamp.OFF
    series, entry = view.last
    if entry.standing is not VisitStatus.COUNTED or not entry.visit.place:
        return Lamp.ON, Lamp.ON
    result = entry.visit.place.result
    if view.zone.wanted and not any(one.missing for one in view.zone.series):
        is_good, lit = all(one.result.verdict is Served.SERVED for one in view.zone.wanted), Lamp.BLINK
    elif isinstance(series, InterfererSeries):
        is_good, lit = series.exceeded is False, Lamp.ON
    else:
        is_good, lit = result.verdict is Coverage.COVERED, Lamp.ON
    return (lit, Lamp.OFF) if is_good else (Lamp.OFF, lit)


@contextmanager
def attached(kit: SurveySession, pins: Mapping[str, int]) -> Iterator[None]:
    """Work the kit from the panel for a while, if there is one."""
    refused_until_s, stop = 0.0, threading.Event()

    def attempt(action: Callable[[], None]) -> None:
        nonlocal refused_until_s
        try:
            with kit.logbook.failures():
                action()
        except Error:
            refused_until_s = time.monotonic() + _REFUSAL_S

    def light(panel: Panel) -> None:
        while not stop.wait(_PERIOD_S):
            panel.show(lamps(kit.view(), refused=time.monotonic() < refused_until_s))

    try:
        panel = open_panel(
            pins, lambda: attempt(lambda: kit.start(kit.as_before())), lambda: attempt(kit.next_zone)
        )
    except SensorAbsentError as error:  # the crew still has its phone
        logging.getLogger(__name__).warning("The survey goes on, but %s.", error)
        panel = None
    if not panel:
        yield
        return
    with closing(panel):
        (thread := threading.Thread(target=light, args=[panel], daemon=True)).start()
        try:
            yield
        finally:
            stop.set()
            thread.join()
