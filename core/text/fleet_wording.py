"""A post's state at head office, in words."""

from core.model.contact import Contact, ReportedHealth
from core.model.fleet import Fleet, PostLink, PostStanding, PostState, Shortfall
from core.model.message import Message
from core.model.monitoring import Event
from core.model.times import epoch_s
from core.text.post_wording import board_rows, disk_usage, duration

_MOST_NAMED = 4
_USUAL_UNSENT = 10  # a few messages are always on their way


def state_name(state: PostState) -> Message:
    if state is PostState.UNCALIBRATED:
        return Message("health.not_calibrated")
    if state is PostState.MERGED:
        return Message("health.not_live")
    return Message(f"fleet.{state}_state")


def remarks(standing: PostStanding) -> list[Message]:
    """What is amiss with a post apart from its alarms, and then which of its messages are still to come."""
    contact = standing.post.contact
    told = [_shortfall(shortfall, standing) for shortfall in standing.shortfalls]
    if contact and contact.missing_messages:
        told.append(Message("fleet.missing", count=contact.missing_messages))
    if standing.link is PostLink.ONLINE and (unsent := backlog(contact) or 0) > _USUAL_UNSENT:
        told.append(Message("fleet.backlog", count=unsent))
    return told


def backlog(contact: Contact | None) -> int | None:
    """How many messages waited at the post when it last told its health."""
    return contact.health.mqtt_unsent if contact and contact.health else None


def time_ago(time: str, now: str) -> Message:
    return Message("fleet.ago", duration=duration(max(epoch_s(now) - epoch_s(time), 0)))


def lasted(alarm: Event, standing: PostStanding, now: str) -> str:
    """How long an alarm has lasted. A post whose clock is not the hub's is taken at its last health."""
    contact = standing.post.contact
    if not (contact and contact.health):
        return ""
    until = (
        contact.health.time if Shortfall.OLD_HEALTH in standing.shortfalls else max(now, contact.health.time)
    )
    lasted_s = max(epoch_s(until) - epoch_s(alarm.start), 0)
    return Message("fleet.lasted", duration=duration(lasted_s))


def titles_for_every_page(fleet: Fleet) -> list[Message]:
    """Each urgent alarm and each post that is offline or, if those are many, one line that counts them."""
    with_alarms = [standing for standing in fleet.posts if standing.urgent_alarms]
    offline = [standing for standing in fleet.posts if standing.link is PostLink.OFFLINE]
    if sum(len(standing.urgent_alarms) for standing in with_alarms) + len(offline) > _MOST_NAMED:
        counts = []
        if with_alarms:
            counts.append(Message("fleet.posts_with_alarms", count=len(with_alarms)))
        if offline:
            counts.append(Message("fleet.posts_offline", count=len(offline)))
        line = Message("common.list", parts=counts)
        return [line if fleet.is_listening else Message("fleet.recorded_counts", counts=line)]
    titles = []
    for standing in with_alarms:
        code = "frame.stored_alarm" if standing.link is PostLink.ONLINE else "fleet.recorded_alarm"
        titles += [
            Message(code, title=alarm.title, post=standing.post.name) for alarm in standing.urgent_alarms
        ]
    title = state_name(PostState.OFFLINE)
    return titles + [
        Message("frame.stored_alarm", title=title, post=standing.post.name) for standing in offline
    ]


def reported_health_rows(health: ReportedHealth) -> dict[Message, str]:
    """The table of a post's health, as far as its message gave it."""
    rows: dict[Message, str] = {}
    if health.receiver_fault:
        rows[Message("health.receiver")] = health.receiver_fault
    rows |= board_rows(health, health.storage_fault or disk_usage(health))
    if health.mqtt_unsent is not None:
        rows[Message("health.mqtt")] = Message("fleet.unsent", unsent=health.mqtt_unsent)
    software = [health.software] if health.software else []
    if health.uptime_s is not None:
        software.append(Message("fleet.running", duration=duration(health.uptime_s)))
    if software:
        rows[Message("health.software")] = Message("common.list", parts=software)
    return rows


def _shortfall(shortfall: Shortfall, standing: PostStanding) -> Message:
    contact = standing.post.contact
    health = contact.health if contact else None
    match shortfall:
        case Shortfall.RECEIVER if health:
            return Message("fleet.receiver", fault=health.receiver_fault)
        case Shortfall.STORAGE if health:
            return Message("fleet.storage", fault=health.storage_fault)
        case Shortfall.SET_ASIDE if contact:
            return Message("fleet.set_aside", count=contact.set_aside_messages)
        case Shortfall.GNSS:
            return Message("health.waiting_for_gnss")
        case Shortfall.UNCALIBRATED if any(round_.is_calibrated for round_ in standing.post.last_rounds):
            return Message("health.some_not_judged")
        case Shortfall.UNCALIBRATED:
            return Message("health.none_judged")
    return Message(f"fleet.{shortfall}")
