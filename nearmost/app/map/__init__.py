"""The map page at `/`."""

from nearmost.app.map.page import add_page
from nearmost.app.map.roads import add_road_tiles

__all__ = ["add_page", "add_road_tiles"]
