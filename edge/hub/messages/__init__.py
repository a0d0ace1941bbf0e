"""The messages of every released post, checked before anything is stored."""

from edge.hub.messages.events import EventMessage
from edge.hub.messages.health import HealthMessage
from edge.hub.messages.parts import post_name
from edge.hub.messages.rounds import RoundMessage

__all__ = ["EventMessage", "HealthMessage", "RoundMessage", "post_name"]
