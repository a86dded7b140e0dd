import os
import shutil
import socket
import threading
from contextlib import ExitStack, contextmanager

import pytest
import uvicorn

from app.main import create_app
from app.settings import Settings
from oracle import Oracle
from scripts.screenshot import chromium
from tests.app.map.browsing import TOKEN
from tests.app.map.village import drawn_village


@pytest.fixture(scope="session")
def village_file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("village")
    source = drawn_village().write(folder / "village.osm")
    Oracle.build(source, profile="car", metric="distance").save(folder / "village.pkl")
    return folder / "village.pkl"


@pytest.fixture(scope="module")
def two_profiles(village_file, tmp_path_factory):
    """The address of the village served by car, in metres, and then on foot, in seconds."""
    walk = tmp_path_factory.mktemp("walk") / "walk.pkl"
    Oracle.build(village_file.with_suffix(".osm"), profile="walk", metric="time").save(walk)
    store = str(walk.with_name("store.sqlite"))
    settings = Settings(oracle_files=(village_file, walk), admin_token=TOKEN, store=store)
    with _serving(create_app(settings)) as address:
        yield address


@pytest.fixture(scope="module")
def browser():
    if not shutil.which("chromium"):
        stop = pytest.fail if os.environ.get("REQUIRE_BROWSER") else pytest.skip
        stop("there is no chromium on PATH")
    with chromium() as browser:
        yield browser


@contextmanager
def _serving(app):
    with socket.create_server(("127.0.0.1", 0)) as listener:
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


@pytest.fixture
def serve():
    """Serve an app on loopback until the test ends, and give its address."""
    with ExitStack() as servers:
        yield lambda app: servers.enter_context(_serving(app))


@pytest.fixture
def page(browser, serve):
    """A page that fails the test on any script error, or any breach of its security policy."""
    context = browser.new_context(permissions=["clipboard-read", "clipboard-write"], has_touch=True)
    page, faults = context.new_page(), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
    yield page
    context.close()
    assert faults == []
