"""A monthly report's figures in words."""

from math import floor
from typing import NamedTuple

from core.model.message import Message
from core.model.monitoring import ChannelRole, EventKind, GapCause, channel_label
from core.model.monthly import Availability, ChannelFinding, ChannelMonth, IdentitySeen, NoLevel, PostMonth
from core.model.percentiles import DAY_S, HOUR_S, MINUTE_S
from core.model.report import ReportedPost
from core.model.signal import IDENTIFIERS

E, E_NORM = Message("levels.e"), Message("levels.e_norm")

_COLOURS = {
    ChannelFinding.WITHIN_LIMIT: "served",
    ChannelFinding.REACHES_EMED: "served",
    ChannelFinding.UNDECIDED: "undecided",
    ChannelFinding.ONLY_MEDIANS: "undecided",
    ChannelFinding.UNCALIBRATED: "undecided",
    ChannelFinding.NO_E_NORM: "undecided",
    ChannelFinding.NO_THRESHOLD: "no_limit",
}
_IMPLIED = {
    ChannelFinding.OVER_50: (ChannelFinding.OVER_10, ChannelFinding.OVER_1),
    ChannelFinding.OVER_10: (ChannelFinding.OVER_1,),
}


class ChannelRemark(NamedTuple):
    """A finding that the table of all posts shows."""

    channel: Message
    finding: ChannelFinding
    is_from_medians: bool


def duration(seconds: float) -> Message:
    """A length of time: to the second under an hour, and then to the minute.

    >>> [str(duration(seconds)).replace("\\xa0", " ") for seconds in (45, 150, 7260, 180_000)]
    ['45 s', '2 min 30 s', '2 h 1 min', '2 d 2 h 0 min']
    """
    whole_s = round(seconds)
    if whole_s < MINUTE_S:
        return Message("monthly.seconds", seconds=whole_s)
    if whole_s < HOUR_S:
        return Message("monthly.minutes", minutes=whole_s // MINUTE_S, seconds=whole_s % MINUTE_S)
    days, rest_s = divmod(round(seconds / MINUTE_S) * MINUTE_S, DAY_S)
    hours, minutes = rest_s // HOUR_S, rest_s % HOUR_S // MINUTE_S
    if days:
        return Message("monthly.days", days=days, hours=hours, minutes=minutes)
    return Message("monthly.hours", hours=hours, minutes=minutes)


def measured_percent(shares: Availability) -> float:
    """It is rounded down, so that a post which had a gap never shows 100 %."""
    assert shares.percent is not None
    return floor(round(100 * shares.percent, 6)) / 100


def availability(shares: Availability) -> Message:
    percent = measured_percent(shares)
    if shares.unknown_s:
        return Message("monthly.at_least_percent", percent=percent)
    return Message("monthly.percent", percent=percent)


def gap_name(cause: GapCause) -> Message:
    return Message(f"event.gap_{cause}")


def alarm_name(kind: EventKind, freq_hz: float | None) -> Message:
    return Message("event.title", kind=kind.label, freq_mhz=freq_hz / 1e6) if freq_hz else kind.label


def channel_name(channel: ChannelMonth) -> Message:
    return channel_label(channel.channel, channel.freq_hz)


def role_name(role: ChannelRole) -> Message:
    return Message(f"monthly.role_{role}")


def why_no_level(why: NoLevel) -> Message:
    return Message(f"monthly.level_{why}")


def finding_words(finding: ChannelFinding) -> Message:
    return Message(f"monthly.finding_{finding}")


def finding_colour(finding: ChannelFinding) -> str:
    return _COLOURS.get(finding, "not_served")


def remarks(post: PostMonth) -> list[ChannelRemark]:
    """Each different finding on a post's channels, apart from those that have nothing to be held against."""
    found = [
        ChannelRemark(short_name(channel), period.finding, bool(period.percentiles.from_medians))
        for series in post.series
        for channel in series.channels
        for period in channel.periods
        if period.finding is not ChannelFinding.NO_THRESHOLD
    ]
    # A limit that was exceeded for 10 % of the time was exceeded for 1 % too.
    outdone = {
        remark._replace(finding=lesser) for remark in found for lesser in _IMPLIED.get(remark.finding, ())
    }
    return [remark for remark in dict.fromkeys(found) if remark not in outdone]


def source_kinds(source: ReportedPost) -> list[Message]:
    """Where a post's rounds came from, in a word or two each."""
    counts, kinds = source.counts, []
    if counts.signed_rounds:
        kinds.append(Message("monthly.source_signed"))
    if counts.unsigned_rounds:
        kinds.append(Message("monthly.source_unsigned"))
    if counts.received_rounds and source.contact.fingerprint:
        kinds.append(Message("monthly.source_signed_messages"))
    elif counts.received_rounds:
        kinds.append(Message("monthly.source_messages"))
    if source.contact.missing_messages:
        kinds.append(Message("monthly.source_missing", messages=source.contact.missing_messages))
    return kinds


def identifiers(seen: IdentitySeen) -> list[Message]:
    numbers = {name: getattr(seen, name) for name in IDENTIFIERS}
    return [
        Message("monthly.identifier", name=Message(f"signal.{name}_label"), number=str(number))
        for name, number in numbers.items()
        if number is not None
    ]


def short_name(channel: ChannelMonth) -> Message:
    if channel.channel:
        return Message("monthly.channel", channel=channel.channel)
    return channel_name(channel)
