"""A post's records in words."""

from collections.abc import Sequence

from core.model.health import Health
from core.model.monitoring import Event, EventKind, Retention, Round
from core.model.percentiles import Percentiles
from core.model.times import UNCONFIRMED, epoch_s
from core.text.result_wording import decibels, limit_words, verdict_words

_CLOCKS = {
    "gnss": "confirmed by GNSS",
    "ntp": "kept by a time service",
    "holdover": "counted on from the last confirmed time",
    UNCONFIRMED: "not confirmed by GNSS or a time service",
}
_LATE_S = 15


def duration(seconds: float) -> str:
    """
    >>> [duration(seconds) for seconds in (7.2, 600, 9000, 3e6)]
    ['7 s', '10 min', '2.5 h', '34.7 days']
    """
    for unit_s, spec in ((86_400, "{:.1f} days"), (3600, "{:.1f} h"), (60, "{:.0f} min")):
        if seconds >= 2 * unit_s:
            return spec.format(seconds / unit_s)
    return f"{seconds:.0f} s"


def lasting(event: Event) -> str:
    """What follows an event's start."""
    doubt = " (unconfirmed)" if event.time_source == UNCONFIRMED else ""
    if not event.end or event.kind in (EventKind.CLOCK_STEP, EventKind.DATABASE):
        return doubt
    cut_short = ", until the post stopped" if event.cause and event.kind is not EventKind.GAP else ""
    return f"{doubt}, for {duration(epoch_s(event.end) - epoch_s(event.start))}{cut_short}"


def faults(health: Health) -> list[str]:
    """What is wrong now, whether or not it has lasted long enough for an alarm."""
    age_s = health.uptime_s if health.reading_age_s is None else health.reading_age_s
    late = f"There has been no reading for {duration(age_s)}." if age_s > _LATE_S else None
    return [fault for fault in (health.receiver_fault or late, health.storage_fault) if fault]


def headline(alarms: Sequence[Event], health: Health | None) -> str:
    if alarms:
        return f"{len(alarms)} alarm{'s' * (len(alarms) > 1)}"
    return "Not live" if not health else "Fault" if faults(health) else "No alarms"


def verdict(one: Round) -> tuple[str, str]:
    """A colour, by the name of a zone's verdict, and a word or two."""
    result = one.result
    if not result.complete:
        return "undecided", "Measuring" if one.raw is Retention.OPEN else "Incomplete"
    if not one.setup.interferer:
        return result.verdict, verdict_words(result.verdict)
    if one.limit_dbuvm is not None:
        return {True: "not_served", False: "served", None: "undecided"}[one.exceeded], limit_words(
            one.exceeded
        )
    return ("served", "No broadcast") if result.upper_bound else ("not_served", "A broadcast")


def field(one: Round) -> str:
    e_dbuvm = one.result.e_dbuvm if one.result.valid_readings else None
    return f"E {decibels(e_dbuvm, 'dBµV/m', at_most=one.result.upper_bound)}"


def against(one: Round) -> str:
    if not one.result.valid_readings:
        return one.result.reason
    if one.setup.emed_dbuvm is not None:
        e_norm, emed = (
            decibels(value, "dBµV/m") for value in (one.result.e_norm_dbuvm, one.setup.emed_dbuvm)
        )
        return f"Enorm {e_norm}, Emed {emed}"
    return "" if one.limit_dbuvm is None else f"Limit {decibels(one.limit_dbuvm, 'dBµV/m')}"


def basis(figures: Percentiles) -> str:
    counts = {
        "overloaded, which rank above the rest": figures.overloaded,
        "otherwise invalid, and left out": figures.readings - figures.valid - figures.overloaded,
        "with an unconfirmed time": figures.unconfirmed,
    }
    parts = [f"Of {figures.readings:,} readings", *(f"{n:,} {what}" for what, n in counts.items() if n)]
    return "; ".join(parts) + "."


def health_rows(health: Health) -> dict[str, str]:
    def megabytes(size_bytes: float | None) -> str:
        return "?" if size_bytes is None else f"{size_bytes / 1e6:,.0f}"

    used, budget, free = map(megabytes, (health.used_bytes, health.budget_bytes, health.free_bytes))
    rows = {
        "Receiver": health.receiver_fault or f"{health.readings:,} readings in {duration(health.uptime_s)}",
        "GNSS": {True: "has a fix", False: "no fix", None: None}[health.gnss_fix],
        "Clock": _CLOCKS.get(health.time_source),
        "Disk": f"{health.storage_fault} ({health.waiting_writes} writes wait)"
        if health.storage_fault
        else f"{used} of {budget} MB used; {free} MB free",
        "Supply": {True: "too low", False: "sound", None: None}[health.under_voltage],
        "Temperature": None if health.temperature_c is None else f"{health.temperature_c:.0f} °C",
        "Calibration": f"expires {health.calibration_expires}" if health.calibration_expires else None,
        "MQTT": None
        if health.mqtt_unsent is None
        else f"{health.mqtt_fault or 'connected'}; {health.mqtt_unsent:,} unsent",
        "Software": health.software,
    }
    return {name: value for name, value in rows.items() if value}
