"""Head office's pages: every post in a row of its own, one post, and the messages that were set aside."""

from web.pages.fleet.routes import alarms_for_every_page, all_posts_page, fleet_routes
from web.pages.fleet.running_hub import RunningHub
from web.pages.fleet.set_aside import set_aside_routes
from web.pages.fleet.source import FleetSource

__all__ = [
    "FleetSource",
    "RunningHub",
    "alarms_for_every_page",
    "all_posts_page",
    "fleet_routes",
    "set_aside_routes",
]
