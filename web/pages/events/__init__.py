"""Posts' events: their list with its filters, their reports and captures, and their acknowledgement."""

from web.pages.events.acknowledging import acknowledgement_routes
from web.pages.events.routes import add_event_routes

__all__ = ["acknowledgement_routes", "add_event_routes"]
