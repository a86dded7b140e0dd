import os
import shutil
from contextlib import ExitStack, contextmanager

import pytest
from playwright.sync_api import sync_playwright

from app.main import create_app
from app.settings import Settings
from oracle import Oracle
from scripts.screenshot import chromium
from tests.app.map.browsing import TOKEN, serving
from tests.app.map.village import drawn_village
from tests.sample_data import IN_FULL

NO_CALLS_HOME = {
    "app.normandy.enabled": False,
    "datareporting.policy.dataSubmissionEnabled": False,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "network.dns.disabled": True,
    "services.settings.server": "data:,#remote-settings-dummy/v1",
    "toolkit.telemetry.enabled": False,
}
CLIPBOARD = {"dom.events.testing.asyncClipboard": True}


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
    with serving(create_app(settings)) as address:
        yield address


@contextmanager
def _firefox():
    """Start the Firefox that is on PATH. Playwright drives it by WebDriver BiDi."""
    if not (path := shutil.which("firefox") or shutil.which("firefox-esr")):
        pytest.skip("there is no firefox on PATH")
    with sync_playwright() as playwright:
        yield playwright.firefox.launch(
            channel="moz-firefox",
            executable_path=path,
            firefox_user_prefs=NO_CALLS_HOME | CLIPBOARD,
        )


@pytest.fixture(scope="module", params=["chromium", "firefox"] if IN_FULL else ["chromium"])
def browser(request):
    if request.param == "firefox":
        with _firefox() as browser:
            yield browser
        return
    if not shutil.which("chromium"):
        stop = pytest.fail if os.environ.get("REQUIRE_BROWSER") else pytest.skip
        stop("there is no chromium on PATH")
    with chromium() as browser:
        yield browser


@pytest.fixture
def serve():
    """Serve an app on loopback until the test ends, and give its address."""
    with ExitStack() as servers:
        yield lambda app: servers.enter_context(serving(app))


@pytest.fixture
def url(serve, village_file):
    return serve(create_app(Settings(oracle_file=village_file)))


@pytest.fixture
def page(browser, serve):
    """A page that fails the test on any script error, or any breach of its security policy."""
    context = browser.new_context(has_touch=True)
    if browser.browser_type.name == "chromium":
        context.grant_permissions(["clipboard-read", "clipboard-write"])
    page, faults = context.new_page(), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
    yield page
    context.close()
    assert faults == []
