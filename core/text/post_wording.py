"""A post's events, rounds and health in words."""

from core.model.contact import ReportedHealth
from core.model.health import Health
from core.model.message import Message
from core.model.monitoring import INSTANT_EVENTS, Event, EventKind, GapCause, Retention, Round
from core.model.percentiles import DAY_S, HOUR_S, MINUTE_S, Percentiles
from core.model.times import UNCONFIRMED, epoch_s
from core.text.result_wording import decibels, limit_colour, limit_words, verdict_words

_TIME_SOURCES = ("gnss", "ntp", "holdover", UNCONFIRMED)


def duration(seconds: float) -> Message:
    """A length of time, in the largest unit of which it has two.

    >>> [duration(seconds) for seconds in (7.2, 600, 9000, 3e6)]
    ['7 s', '10 min', '2.5 h', '34.7 days']
    """
    if seconds >= 2 * DAY_S:
        return Message("event.days", days=seconds / DAY_S)
    if seconds >= 2 * HOUR_S:
        return Message("event.hours", hours=seconds / HOUR_S)
    if seconds >= 2 * MINUTE_S:
        return Message("event.minutes", minutes=seconds / MINUTE_S)
    return Message("event.seconds", seconds=seconds)


def step_length(step_s: int) -> Message:
    """The step of a history, which is whole minutes or whole hours."""
    if step_s % HOUR_S:
        return Message("event.minutes", minutes=step_s // MINUTE_S)
    return Message("event.whole_hours", hours=step_s // HOUR_S)


def event_name(event: Event) -> Message:
    """An event's title. A gap's has its cause."""
    return Message(f"event.gap_{event.cause}") if event.kind is EventKind.GAP else event.title


def event_duration_words(event: Event) -> str:
    """What follows an event's start time: whether that is in doubt, and how long the event lasted."""
    doubt = Message("event.unconfirmed") if event.time_source == UNCONFIRMED else ""
    if not event.end or event.kind in INSTANT_EVENTS:
        return doubt
    length = duration(epoch_s(event.end) - epoch_s(event.start))
    if event.cause is GapCause.SERIES:
        return Message("event.lasted_until_change", doubt=doubt, duration=length)
    if event.cause and event.kind is not EventKind.GAP:
        return Message("event.lasted_until_stop", doubt=doubt, duration=length)
    return Message("event.lasted", doubt=doubt, duration=length)


def round_verdict(round_: Round, is_current: bool) -> tuple[str, str]:
    """A round's colour and verdict. One that was left open, as in a backup, is not being measured."""
    result = round_.result
    if not result.complete:
        is_under_way = is_current and round_.raw is Retention.OPEN
        return "undecided", Message("event.measuring") if is_under_way else Message("event.incomplete")
    if not round_.setup.interferer:
        return result.verdict, verdict_words(result.verdict)
    if round_.limit_dbuvm is not None:
        return limit_colour(round_.exceeded), limit_words(round_.exceeded)
    if result.upper_bound:
        return "served", Message("event.no_broadcast")
    return "not_served", Message("event.broadcast")


def round_threshold(round_: Round) -> str:
    """What the round's field is compared with, or why it has no field."""
    result, emed_dbuvm = round_.result, round_.setup.emed_dbuvm
    if not result.valid_readings:
        return result.reason
    unit = Message("levels.dbuvm")
    if emed_dbuvm is not None:
        e_norm = decibels(result.e_norm_dbuvm, unit)
        return Message("event.against_emed", e_norm=e_norm, emed=decibels(emed_dbuvm, unit))
    if round_.limit_dbuvm is not None:
        return Message("event.against_limit", limit=decibels(round_.limit_dbuvm, unit))
    return ""


def percentile_basis(percentiles: Percentiles) -> Message:
    """How many readings the percentiles rest on, and how many of those are in doubt."""
    invalid = percentiles.readings - percentiles.valid - percentiles.overloaded
    clauses = [Message("event.basis_readings", readings=percentiles.readings)]
    if percentiles.overloaded:
        clauses.append(Message("event.basis_overloaded", readings=percentiles.overloaded))
    if invalid:
        clauses.append(Message("event.basis_invalid", readings=invalid))
    if percentiles.unconfirmed:
        clauses.append(Message("event.basis_unconfirmed", readings=percentiles.unconfirmed))
    if percentiles.from_medians:
        clauses.append(Message("fleet.basis_medians", readings=percentiles.from_medians))
    return Message("event.basis", clauses=clauses)


def health_rows(health: Health) -> dict[Message, str]:
    """The table of a post's health. A sensor that is absent has no row."""
    taken = Message("health.readings_taken", count=health.readings, duration=duration(health.uptime_s))
    rows = {Message("health.receiver"): health.receiver_fault or taken}
    if health.storage_fault:
        disk = Message("health.disk_fault", fault=health.storage_fault, writes=health.waiting_writes)
    else:
        disk = disk_usage(health)
    rows |= board_rows(health, disk)
    if health.mqtt_unsent is not None:
        mqtt = Message("health.mqtt_connected", unsent=health.mqtt_unsent)
        if health.mqtt_fault:
            mqtt = Message("health.mqtt_fault", fault=health.mqtt_fault, unsent=health.mqtt_unsent)
        rows[Message("health.mqtt")] = mqtt
    rows[Message("health.software")] = health.software
    return rows


def board_rows(health: Health | ReportedHealth, disk: str) -> dict[Message, str]:
    """The rows that are the same at the post and at a hub."""
    rows: dict[Message, str] = {}
    if health.gnss_fix is not None:
        fix = Message("health.has_fix") if health.gnss_fix else Message("health.no_fix")
        rows[Message("health.gnss")] = fix
    if health.time_source in _TIME_SOURCES:
        rows[Message("health.clock")] = Message(f"health.{health.time_source}_time")
    rows[Message("health.disk")] = disk
    if health.under_voltage is not None:
        supply = Message("health.supply_low") if health.under_voltage else Message("health.supply_good")
        rows[Message("health.supply")] = supply
    if health.temperature_c is not None:
        rows[Message("health.temperature")] = Message("health.celsius", temperature_c=health.temperature_c)
    if health.calibration_expires:
        rows[Message("health.calibration")] = Message("health.expires", date=health.calibration_expires)
    return rows


def disk_usage(health: Health | ReportedHealth) -> Message:
    used, budget, free = map(_megabytes, (health.used_bytes, health.budget_bytes, health.free_bytes))
    return Message("health.disk_usage", used=used, budget=budget, free=free)


def _megabytes(size_bytes: float | None) -> str:
    return "?" if size_bytes is None else Message("health.megabytes", size_mb=size_bytes / 1e6)
