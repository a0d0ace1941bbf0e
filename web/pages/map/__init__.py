"""The map, which works with no internet."""

from web.pages.map.files import MapFiles
from web.pages.map.routes import MAP_TAB, map_routes
from web.pages.map.sources import Crew

__all__ = ["MAP_TAB", "Crew", "MapFiles", "map_routes"]
