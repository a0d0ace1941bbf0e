"""Events as the JSON of the pages and commands gives them."""

from collections.abc import Iterable
from typing import Any

from core.model.acknowledgement import Acknowledgements
from core.model.monitoring import Event
from web.exports.json_values import json_value


def event_values(events: Iterable[Event], acknowledgements: Acknowledgements) -> list[dict[str, Any]]:
    """Each event's own keys, and its `acknowledgements`."""
    return [
        json_value(event) | {"acknowledgements": json_value(list(acknowledgements.get(event.uuid, ())))}
        for event in events
    ]
