"""A channel's history page: a panel for each scale, the events on its axis, and where to go next."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from core.model.levels import LevelSummary, Scale, Spread
from core.model.monitoring import INSTANT_EVENTS, Event, EventKind, Round, WatchedChannel
from core.model.times import epoch_s, time_after
from storage import level_summaries
from storage.events import events_during
from storage.history import SPANS, History
from storage.readings import Store
from web import history_charts
from web.charts import Chart
from web.pages import waterfall

EVENTS_MARKED = 400
_EVENTS_LISTED = 20
_ROOM_FOR_EVENT = 2  # a view of an event is at least so many times its length


class TimeWindow(NamedTuple):
    """A span of history that ends at `until` or, with none, follows the latest readings."""

    span: str
    until: str | None = None

    @property
    def length_s(self) -> int:
        return SPANS[self.span].length_s


@dataclass(frozen=True)
class ScalePanel:
    """The levels and the waterfall on one scale. A field strength has percentiles in place of a `spread`."""

    scale: Scale
    chart: Chart | None
    waterfall: waterfall.Waterfall | None
    spread: Spread | None = None
    error_db: float | None = None


@dataclass(frozen=True)
class EventMark:
    """An event on the axis of time, in per cent and in seconds since 1970."""

    event: Event
    start: float
    end: float
    start_s: int
    end_s: int
    is_listed: bool

    @property
    def state(self) -> str:
        return event_state(self.event)


@dataclass(frozen=True)
class Moves:
    """The windows beside one. None where there is no going further."""

    earlier: TimeWindow
    later: TimeWindow | None
    latest: TimeWindow | None
    zoomed_in: TimeWindow | None
    zoomed_out: TimeWindow | None


def panels(store: Store, watch: WatchedChannel, past: History, latest: Round | None) -> list[ScalePanel]:
    """A panel for the scale that the channel has now, then one for each other that it had in this time."""
    present = Scale.of(latest.setup) if latest else Scale.FIELD
    steps_by_scale = level_summaries.steps_by_scale(store, watch.id, past)
    if present is not Scale.FIELD:
        steps_by_scale.setdefault(present, {})
    # A calibrated receiver has its spectrum with the field, even when there is no antenna factor.
    calibrated_peaks = {n: summary.peaks for n, summary in past.steps.items() if summary.peaks}
    found = []
    for scale, steps in steps_by_scale.items():
        peaks = {n: summary.peaks for n, summary in steps.items() if summary.peaks}
        if scale is Scale.VOLTAGE:
            peaks, calibrated_peaks = calibrated_peaks, {}
        total = LevelSummary.total(list(steps.values()))
        error_db = total.error_db if steps or not latest else latest.setup.indicative_error_db
        chart = history_charts.level_chart(past, scale, steps)
        picture = waterfall.draw(past, watch, scale, peaks)
        found.append(ScalePanel(scale, chart, picture, Spread.of(total.tally), error_db))
    field_chart = history_charts.field_chart(past, latest)
    if present is Scale.FIELD or field_chart or calibrated_peaks:
        picture = waterfall.draw(past, watch, Scale.FIELD, calibrated_peaks)
        found.append(ScalePanel(Scale.FIELD, field_chart, picture))
    return sorted(found, key=lambda panel: panel.scale is not present)


def marks(store: Store, watch: WatchedChannel, past: History, now: str) -> list[EventMark]:
    """The events of the channel and of its post, the latest first. One that lasts reaches to `now`."""
    axis = history_charts.time_axis(past)
    found = []
    for number, event in enumerate(events_during(store, watch, past.start, past.end, EVENTS_MARKED)):
        start_s, end_s = int(epoch_s(event.start)), int(epoch_s(event.end or max(now, event.start)))
        is_listed = number < _EVENTS_LISTED
        found.append(EventMark(event, axis.percent(start_s), axis.percent(end_s), start_s, end_s, is_listed))
    return found


def moves(shown: TimeWindow, past: History, now: str, spans: Sequence[str] = tuple(SPANS)) -> Moves:
    """A zoom keeps the middle of the window or, if that follows the latest readings, its end."""
    index = spans.index(shown.span)
    middle = time_after(past.start, shown.length_s / 2)

    def zoomed(span: str) -> TimeWindow:
        return _about(span, middle, now) if shown.until else TimeWindow(span)

    return Moves(
        earlier=TimeWindow(shown.span, past.time_of(-1)),
        later=_about(shown.span, time_after(middle, shown.length_s), now) if past.end <= now else None,
        latest=TimeWindow(shown.span) if shown.until else None,
        zoomed_in=zoomed(spans[index - 1]) if index > 0 else None,
        zoomed_out=zoomed(spans[index + 1]) if index + 1 < len(spans) else None,
    )


def window_of(event: Event) -> TimeWindow:
    """The shortest window of an hour or more that shows an event with what came before and after it."""
    length_s = epoch_s(event.end or event.start) - epoch_s(event.start)
    needed_s = max(_ROOM_FOR_EVENT * length_s, SPANS["hour"].length_s)
    span = next((name for name, span in SPANS.items() if span.length_s >= needed_s), "year")
    return TimeWindow(span, time_after(event.start, (length_s + SPANS[span].length_s) / 2))


def event_state(event: Event) -> str:
    """The class that colours an event: an alarm, a gap, or a note."""
    if event.kind is EventKind.GAP:
        return "idle"
    if event.kind in INSTANT_EVENTS:
        return "info"
    return "warn" if event.kind is EventKind.NO_VERDICT else "bad"


def _about(span: str, middle: str, now: str) -> TimeWindow:
    """The window with this middle. One that would reach the present follows the latest readings."""
    until = time_after(middle, SPANS[span].length_s / 2 - 1)
    return TimeWindow(span, until if until < now else None)
