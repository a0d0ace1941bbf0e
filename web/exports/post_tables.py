"""Posts' rounds and readings as CSV, for any span. Either may be larger than the memory."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from datetime import UTC, datetime, timedelta

from core.model.errors import InputError
from core.model.levels import Scale
from core.model.message import Message
from core.model.monitoring import Retention
from core.model.reading import Reading, is_valid
from core.model.times import iso_time
from storage.chosen_posts import ChosenPost
from storage.contacts import contacts
from storage.post_tables import ListedRound, TimeSpan, absent_readings, readings_in, rounds_in
from storage.readings import Store
from web.exports.csv_text import csv_text
from web.exports.json_values import Values, round_values

ROUNDS, READINGS = "rounds", "readings"
TABLE_FOR_FORMAT = {"csv": ROUNDS, ROUNDS: ROUNDS, READINGS: READINGS}
"""A round is a post's place, so its table of places is that of its rounds."""

_YEARS = range(1970, 9000)
_LEFT_OUT = ("envelope", "indicative_dbuv", "indicative_dbuvm")  # those levels could be taken for measured
_OF_A_READING = [field.name for field in fields(Reading) if field.name not in _LEFT_OUT]


@dataclass(frozen=True)
class PostTable:
    """The rounds or the readings of some posts. It lasts only while the store is open."""

    store: Store
    name: str
    posts: Sequence[ChosenPost]
    span: TimeSpan

    def text(self) -> Iterator[str]:
        """The CSV, piece by piece. If there is no row, asking for the first piece says why."""
        if self.name == ROUNDS:
            return csv_text(self._rounds(), Message("monthly.no_rounds_in_span"))
        absent = self._absent_readings()
        if_empty = Message("monthly.readings_gone", why=absent) if absent else None
        return csv_text(self._readings(), if_empty or Message("monthly.no_readings_in_span"))

    def omissions(self) -> list[Message]:
        """What the table lacks, each with its remedy."""
        uuids = {post.uuid for post in self.posts}
        heard = [contact for contact in contacts(self.store) if uuids.intersection(contact.post_uuids)]
        notes = self._absent_readings() if self.name == READINGS else []
        if missing := sum(contact.missing_messages for contact in heard):
            notes.append(Message("monthly.missing_messages", messages=missing))
        return notes

    def _absent_readings(self) -> list[Message]:
        absent = [absent_readings(self.store, post.uuid, self.span) for post in self.posts]
        notes = []
        if thinned := sum(rounds.thinned for rounds in absent):
            notes.append(Message("monthly.thinned", rounds=thinned))
        if not_received := sum(rounds.not_received for rounds in absent):
            notes.append(Message("monthly.not_received", rounds=not_received))
        return notes

    def _rounds(self) -> Iterator[Values]:
        for post in self.posts:
            for listed in rounds_in(self.store, post.uuid, self.span):
                if listed.round.raw is not Retention.OPEN:
                    yield _round_row(post, listed)

    def _readings(self) -> Iterator[Values]:
        for post in self.posts:
            for listed, reading in readings_in(self.store, post.uuid, self.span):
                values = {name: getattr(reading, name) for name in _OF_A_READING}
                values |= {"flags": " ".join(reading.flags), "valid": is_valid(reading)}
                values["demo"] = listed.round.setup.demo
                yield _first_columns(post, listed) | values | _last_columns(listed)


def typed_span(start: str | None, end: str | None) -> TimeSpan:
    """Either time may be left out. A date as the end includes its day."""
    whole = TimeSpan()
    span = TimeSpan(
        _typed_time(start, is_end=False) if start else whole.start,
        _typed_time(end, is_end=True) if end else whole.end,
    )
    if span.end <= span.start:
        raise InputError(Message("monthly.ends_before_start"))
    return span


def _typed_time(typed: str, *, is_end: bool) -> str:
    text = typed.strip()
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        time = None
    if time is None or time.year not in _YEARS:
        raise InputError(Message("monthly.not_a_time", text=text[:40]))
    if is_end and len(text) <= len("2026-06-01"):
        time += timedelta(days=1)
    return iso_time(time.replace(tzinfo=time.tzinfo or UTC))


def _round_row(post: ChosenPost, listed: ListedRound) -> Values:
    round_, values = listed.round, round_values(listed.round)
    signals = values.pop("signals")
    del values["uuid"], values["freq_hz"]
    values |= {"flags": " ".join(values["flags"]), "on_air": "; ".join(map(str, signals or ()))}
    values |= {"scale": Scale.of(round_.setup), "readings": _state_of_readings(listed)}
    return _first_columns(post, listed) | values | _last_columns(listed)


def _state_of_readings(listed: ListedRound) -> str:
    if listed.is_received:
        return "not_received"
    return "thinned" if listed.round.raw is Retention.THINNED else "stored"


def _first_columns(post: ChosenPost, listed: ListedRound) -> Values:
    round_, setup = listed.round, listed.round.setup
    return {"post": post.name, "time": round_.time, "channel": setup.channel, "freq_hz": setup.freq_hz}


def _last_columns(listed: ListedRound) -> Values:
    return {"round": listed.round.uuid, "series": listed.series_uuid}
