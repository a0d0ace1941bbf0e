"""The fleet as /api/fleet gives it."""

from typing import Any

from core.model.acknowledgement import Acknowledgements
from core.model.fleet import Fleet, PostLink, PostStanding
from core.text.fleet_wording import backlog
from web.exports.event_values import event_values
from web.pages.fleet.running_hub import RunningHub


def fleet_values(fleet: Fleet, hub: RunningHub | None) -> dict[str, Any]:
    return {
        "time": fleet.time,
        "listening": fleet.is_listening,
        "broker_fault": hub.broker_fault if hub else None,
        "storage_fault": hub.storage_fault if hub else None,
        "set_aside_messages": fleet.set_aside_messages,
        "posts": [_post_values(standing, fleet.acknowledgements) for standing in fleet.posts],
    }


def _post_values(standing: PostStanding, acknowledgements: Acknowledgements) -> dict[str, Any]:
    """What only a hub can know is null for a post that was only merged."""
    post, contact = standing.post, standing.post.contact
    return {
        "name": post.name,
        "post_uuid": post.uuid,
        "state": standing.state,
        "online": standing.link is PostLink.ONLINE if contact else None,
        "retired": standing.link is PostLink.RETIRED,
        "last_seen": standing.last_seen,
        "alarms": event_values(post.alarms, acknowledgements),
        "shortfalls": standing.shortfalls,
        "calibration_expires": standing.calibration_expires,
        "signed": contact.fingerprint is not None if contact else None,
        "fingerprint": contact.fingerprint if contact else None,
        "missing_messages": contact.missing_messages if contact else None,
        "unsent_messages": backlog(contact),
        "set_aside_messages": contact.set_aside_messages if contact else None,
    }
