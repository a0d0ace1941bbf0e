"""One post's month."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime
from functools import lru_cache

from core.method.estimators.availability import LONGEST_ROUND_S, RecordedGap, RoundStart, availability
from core.method.rcc.verdicts import READINGS_PER_PLACE
from core.model.acknowledgement import Acknowledgements
from core.model.contact import SILENCE_S
from core.model.installation import PostSeries
from core.model.message import Message
from core.model.monitoring import Event, EventKind, GapCause
from core.model.monthly import Availability, CalendarMonth, ChannelMonth, PostMonth, SeriesMonth
from core.model.report import DataOrigin, MonthCounts, PostContact
from core.model.setup import READING_S, Setup
from core.model.times import epoch_s, iso_time, time_after
from edge.reporting.monthly.alarms import alarm_totals, alarms_between, listed_alarms
from edge.reporting.monthly.channel import ChannelGatherer
from storage.acknowledgements import acknowledgements_of
from storage.chosen_posts import ChosenPost
from storage.post_months import BriefRound, PostRows, RecordedSpan, SeriesChannel
from storage.readings import SETUPS_CACHED, Store
from storage.row_names import RowNames

_ROUND_S = READINGS_PER_PLACE * READING_S
_POSITION_DECIMALS = 5
_SHARE_STEPPED_OUT = 0.01  # a step of the clock can take the rest of a round into another month


class PostGatherer:
    """Works out a post's figures as they stood at the time `now`. `on_fault` is told of altered rows."""

    def __init__(
        self,
        store: Store,
        post: ChosenPost,
        month: CalendarMonth,
        now: str,
        on_fault: Callable[[Message], None],
    ) -> None:
        self._store, self._post, self._month, self._now, self._on_fault = store, post, month, now, on_fault
        self._start, self._end = month.start, max(month.start, min(month.end, now))
        # A round that begins just outside the month tells how its first or last seconds were spent.
        self._read_span = time_after(self._start, -LONGEST_ROUND_S), time_after(self._end, LONGEST_ROUND_S)
        self._rows = PostRows(store, post.uuid, on_fault)
        self._setup = lru_cache(SETUPS_CACHED)(store.setup)
        self._round_starts: list[RoundStart] = []
        self._round_origins = Counter[str]()
        self._is_demo = False

    @property
    def origin(self) -> DataOrigin:
        """Of the rows that have been gathered. Every round counts, though only a few were checked."""
        checked, signed_rounds = self._rows.signatures.origin, self._round_origins["signed"]
        return DataOrigin(
            signed=checked.signed + signed_rounds,
            unsigned=checked.unsigned + self._round_origins.total() - signed_rounds,
            fingerprints=(*checked.fingerprints, *self._rows.round_signatures.signed),
        )

    def gather(self, contact: PostContact, most_alarms: int) -> tuple[PostMonth, MonthCounts]:
        all_series = self._rows.series()
        series_months = tuple(filter(None, map(self._series_month, all_series)))
        events = self._rows.events(*self._read_span)
        span = self._rows.recorded_span()
        shares, last_record = self._availability(span, all_series, events, contact)
        alarms = alarms_between(events, self._start, self._end, last_record)
        notes = self._acknowledgements(events)
        in_month = [event for event in events if self._start <= event.start < self._end]
        figures = PostMonth(
            uuid=self._post.uuid,
            name=self._post.name,
            demo=self._is_demo,
            rounds=self._round_origins.total(),
            availability=shares,
            open_gap=_open_gap(events, span.last_round) if last_record < self._end else None,
            clock_steps=sum(event.kind is EventKind.CLOCK_STEP for event in in_month),
            series=series_months,
            alarm_totals=alarm_totals(alarms),
            alarms=listed_alarms(alarms, most_alarms, notes),
        )
        counts = MonthCounts(
            signed_rounds=self._round_origins["signed"],
            received_rounds=self._round_origins["received"],
            unsigned_rounds=self._round_origins["unsigned"],
            readings=sum(_readings_in(channel) for series in series_months for channel in series.channels),
            events=len(in_month),
            amendments=self._rows.amendments + sum(map(len, notes.values())),
            recorded_s=round(shares.counted_s),
            last_round_s=self._seconds_into_month(span.last_round),
            last_record_s=self._seconds_into_month(last_record),
        )
        return figures, counts

    def _seconds_into_month(self, time: str | None) -> int:
        return round(epoch_s(min(max(time or "", self._start), self._end)) - epoch_s(self._start))

    def _series_month(self, series: PostSeries) -> SeriesMonth | None:
        channels, setups = [], []
        for stored in self._rows.channels(series):
            channel, its_setups = self._channel_month(stored)
            if channel:
                self._rows.check_channel(stored)
                channels.append(channel)
                setups += its_setups
        if not channels:
            return None
        self._rows.check_series(series)
        self._is_demo |= any(setup.demo for setup in setups)
        point = series.installation.point if series.installation else None
        return SeriesMonth(
            uuid=series.uuid,
            lat=round(point.lat, _POSITION_DECIMALS) if point else None,
            lon=round(point.lon, _POSITION_DECIMALS) if point else None,
            calibrations=tuple(sorted({setup.calibration for setup in setups if setup.calibration})),
            changes_were_checked=_changes_were_checked(series, channels, setups),
            channels=tuple(channels),
        )

    def _channel_month(self, stored: SeriesChannel) -> tuple[ChannelMonth | None, list[Setup]]:
        gatherer = ChannelGatherer(self._rows, stored, self._setup)
        valid_in_signed_rounds = 0
        for round_ in self._rows.rounds(stored.watch_id, *self._read_span):
            self._round_starts.append(RoundStart(epoch_s(round_.time), _least_length_s(round_)))
            if round_.time >= self._end:
                continue
            began_in_month = round_.time >= self._start
            gatherer.add(round_, began_in_month=began_in_month)
            if began_in_month:
                self._round_origins[_origin_of(round_)] += 1
                valid_in_signed_rounds += round_.valid_readings if round_.is_signed else 0
        channel = gatherer.month(self._start, self._end)
        # A deleted summary breaks no signature. The month's last round may have readings outside it.
        least_readings = (1 - _SHARE_STEPPED_OUT) * valid_in_signed_rounds - READINGS_PER_PLACE
        if channel and _readings_in(channel) < least_readings:
            watch = RowNames(self._store).watch(stored.watch_id)
            self._on_fault(Message("verify.summaries_differ", watch=watch))
        return channel, gatherer.setups

    def _availability(
        self,
        span: RecordedSpan,
        all_series: Sequence[PostSeries],
        events: Sequence[Event],
        contact: PostContact,
    ) -> tuple[Availability, str]:
        """The month's division, and the time of the post's last record."""
        month_s, now_s = (epoch_s(self._month.start), epoch_s(self._month.end)), epoch_s(self._now)
        if span.first is None:
            return availability(month_s, now_s, (now_s, now_s), [], []), self._start
        first_s = epoch_s(span.first)
        # A hub may have begun to listen long after the post began to measure.
        started_s = min((epoch_s(series.started) for series in all_series if series.started), default=first_s)
        if started_s < first_s - _ROUND_S:
            first_s = started_s
        times = (span.last_round, span.last_event, contact.faulty_until)
        round_ends_s = [start_s + length_s for start_s, length_s in self._round_starts]
        last_s = max(*(epoch_s(time) for time in times if time), *round_ends_s, first_s)
        gaps = list(_recorded_gaps(events, span.last_round, last_s))
        awaited_s = epoch_s(contact.awaited_until) if contact.awaited_until else last_s
        recorded_s = (first_s, awaited_s if awaited_s > last_s + SILENCE_S else last_s)
        shares = availability(month_s, now_s, recorded_s, self._round_starts, gaps)
        return shares, iso_time(datetime.fromtimestamp(last_s, UTC))

    def _acknowledgements(self, events: Sequence[Event]) -> Acknowledgements:
        """A note that is added later does not change a report that has been issued."""
        return {
            event_uuid: [note for note in notes if note.time <= self._now]
            for event_uuid, notes in acknowledgements_of(self._store, events).items()
        }


def _recorded_gaps(events: Sequence[Event], last_round: str | None, last_s: float) -> Iterator[RecordedGap]:
    """If rounds follow a gap that has no end, a hub has missed that end, and the length is not known."""
    for event in events:
        if event.kind is not EventKind.GAP:
            continue
        start_s = epoch_s(event.start)
        if event.end:
            end_s = epoch_s(event.end)
        else:
            end_s = start_s if last_round and last_round > event.start else last_s
        yield RecordedGap(start_s, end_s, event.cause or GapCause.POWER)


def _open_gap(events: Sequence[Event], last_round: str | None) -> GapCause | None:
    gaps = [event for event in events if event.kind is EventKind.GAP and not event.end]
    return gaps[-1].cause if gaps and gaps[-1].start >= (last_round or "") else None


def _least_length_s(round_: BriefRound) -> float:
    return round_.valid_readings * READING_S if round_.broke_off else _ROUND_S


def _origin_of(round_: BriefRound) -> str:
    if round_.is_signed:
        return "signed"
    return "received" if round_.is_received else "unsigned"


def _readings_in(channel: ChannelMonth) -> int:
    return sum(period.percentiles.readings for period in channel.periods)


def _changes_were_checked(series: PostSeries, channels: list[ChannelMonth], setups: list[Setup]) -> bool:
    periods = [period for channel in channels for period in channel.periods]
    if series.unchanged_since:
        earliest = min(period.first_round for period in periods)
        return earliest >= time_after(series.unchanged_since, -_ROUND_S)
    # A hub is told of no installation by a post that has no position. One that sends its tallies has series.
    are_received = all(setup.received_scale for setup in setups)
    return are_received and not any(period.percentiles.from_medians for period in periods)
