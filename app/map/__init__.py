"""The map page at `/`."""

from app.map.page import add_page
from app.map.roads import add_road_tiles

__all__ = ["add_page", "add_road_tiles"]
