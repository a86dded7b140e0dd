"""Photograph a service's map page, or a report's file: python -m scripts.screenshot URL PICTURE."""

import argparse
import io
import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from PIL import Image
from playwright.sync_api import Browser, Page, sync_playwright

_NO_CALLS_HOME = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
_PAINTED = ".roads canvas.leaflet-tile-loaded"


@contextmanager
def chromium() -> Iterator[Browser]:
    """Start the Chromium that is on PATH, headless."""
    path = shutil.which("chromium")
    if path is None:
        raise SystemExit("There is no chromium on PATH.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_NO_CALLS_HOME)


def wait_for_roads(page: Page) -> None:
    page.locator(_PAINTED).first.wait_for(state="attached")
    page.locator(f".roads canvas:not({_PAINTED})").first.wait_for(state="detached")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("url", help="the page, with the question and the view to show")
    parser.add_argument("picture", help="the PNG file to write")
    parser.add_argument("--size", nargs=2, type=int, default=(1360, 820), metavar=("W", "H"))
    arguments = parser.parse_args()
    width, height = arguments.size
    with chromium() as browser:
        page = browser.new_page(viewport={"width": width, "height": height})
        page.goto(arguments.url, wait_until="networkidle")
        if not arguments.url.startswith("file:"):
            page.locator("#waiting").wait_for(state="hidden")
            wait_for_roads(page)
            page.wait_for_timeout(500)  # Tiles fade in.
        picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    # A palette makes the file a third of the size.
    picture.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=4).save(
        arguments.picture, optimize=True
    )


if __name__ == "__main__":
    main()
