"""Finding one's way round the village's page."""

import re
import socket
import threading
from contextlib import contextmanager
from urllib.parse import urlencode

import pytest
import uvicorn

from scripts.screenshot import wait_for_roads
from tests.app.map.village import drawn_village

TOKEN = "the-token-of-the-village-hall"
ZOOM = 16
PIXELS_PER_BLOCK = 100 / (40_030_229 * 0.64279 / 256 / 2**ZOOM)
"""The equator in metres, and the cosine of the village's latitude."""
COLOUR_AT = """([x, y]) => {
  for (const tile of document.querySelectorAll(".roads canvas")) {
    const box = tile.getBoundingClientRect();
    if (x >= box.left && x < box.right && y >= box.top && y < box.bottom)
      return [...tile.getContext("2d").getImageData(x - box.left, y - box.top - 3, 1, 7).data];
  }
}"""


@contextmanager
def serving(app, port=0):
    with socket.create_server(("127.0.0.1", port)) as listener:
        server = uvicorn.Server(uvicorn.Config(app, log_config=None))
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            while not server.started:
                thread.join(0.02)
                assert thread.is_alive(), "the server did not start"
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()


def can_tap(page):
    """In Firefox, Playwright's tap does nothing."""
    return page.context.browser.browser_type.name != "firefox"


def visit(page, url, village=None, **question):
    """Open the page with the node m in the middle of the map."""
    lat, lon = (village or drawn_village()).position("m")
    page.goto(f"{url}/?{urlencode(question, doseq=True)}#{ZOOM}/{lat}/{lon}")
    wait_for_roads(page)


def on_screen(page, blocks_east, blocks_south=0):
    """The pixel that lies so many blocks from m."""
    box = page.locator("#map").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    return x + blocks_east * PIXELS_PER_BLOCK, y + blocks_south * PIXELS_PER_BLOCK


def band_at(page, *blocks):
    """The legend's words for the colour of the road at a place."""
    column = page.evaluate(COLOUR_AT, on_screen(page, *blocks))
    *colour, opacity = max((column[i : i + 4] for i in range(0, 28, 4)), key=lambda p: p[3])
    if not opacity:
        return None
    legend = page.locator("#legend li").evaluate_all(
        "items => items.map(item => [item.style.borderColor, item.firstChild.textContent])"
    )
    for shown, words in legend:
        if [int(part) for part in re.findall(r"\d+", shown)] == pytest.approx(colour, abs=6):
            return words
    raise AssertionError(f"{colour} is not in the legend")
