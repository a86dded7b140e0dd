"""The manual's requests get the replies that it shows, and its links lead somewhere.

A request is a `sh` block with one curl command, and its reply is the `http` block right after it.
The requests of a page are sent in order, to a service of their own.

`python -m tests.app.test_manual` writes the real replies into the manual where they differ. To add
an example, write its request and an empty `http` block, and run that.
"""

import argparse
import json
import os
import re
import shlex
import shutil
import tempfile
from contextlib import contextmanager
from http import HTTPStatus
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

import pytest
from fastapi.testclient import TestClient

from nearmost import Oracle, Settings, create_app
from nearmost.app.demo import DEMO_MAP
from tests.app.processes import wait_until

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "examples/README.md", *sorted(ROOT.glob("docs/*.md"))]
QUERY_PAGE, OPERATOR_PAGE = ROOT / "docs/routes.md", ROOT / "docs/operator-routes.md"
TOKEN = "token-of-the-manual"
WIDTH = 110

EXAMPLE = re.compile(r"```sh\n(?P<curl>curl [^`]*)```\n\n```http\n(?P<reply>(?s:.*?))^```", re.M)

# Floating point may round differently on another platform, and the versions are hashes.
VARYING = {"data_version", "live_version"}
VARYING_IN_A_JOB = {"id", "started_at", "finished_at"}
VARYING_IN_A_CANCELLED_JOB = {"stage", "progress"}
VARYING_IN_METRICS = re.compile(
    r'(?<=data_version=")\w+|(?P<series>^nearmost_request_duration_seconds_(bucket|sum)\S+ ).*',
    re.M,
)

CURL = argparse.ArgumentParser("curl", exit_on_error=False)
CURL.add_argument("url")
CURL.add_argument("-X", dest="method")
CURL.add_argument("-H", dest="headers", action="append", default=[])
CURL.add_argument("-d", dest="body")


class Request(NamedTuple):
    method: str
    url: str
    headers: dict[str, str]
    body: str | None


def request_of(curl, job="JOB"):
    """What curl would send, with the manual's variables $AUTH and $JOB filled in."""
    given = CURL.parse_args(shlex.split(curl.replace("\\\n", ""))[1:])
    method = given.method or ("GET" if given.body is None else "POST")
    headers = {} if given.body is None else {"Content-Type": "application/x-www-form-urlencoded"}
    for header in given.headers:
        name, value = header.replace("$AUTH", f"Authorization: Bearer {TOKEN}").split(": ")
        headers[name] = value
    return Request(method, given.url.replace("$JOB", job), headers, given.body)


def laid_out(value, indent=0, taken=0):
    """JSON in which whatever fits on a line stays on one."""
    line = json.dumps(value, ensure_ascii=False)
    if not isinstance(value, dict | list) or indent + taken + len(line) < WIDTH:
        return line
    if isinstance(value, dict):
        brackets = "{}"
        items = [
            f"{json.dumps(key)}: {laid_out(item, indent + 2, len(key) + 4)}"
            for key, item in value.items()
        ]
    else:
        brackets, items = "[]", [laid_out(item, indent + 2) for item in value]
    rows = items[:1]
    for item in items[1:]:
        if indent > 0 and "\n" not in rows[-1] + item and indent + len(rows[-1] + item) + 5 < WIDTH:
            rows[-1] += f", {item}"
        else:
            rows.append(item)
    margin = "\n" + " " * indent
    return brackets[0] + ",".join(f"{margin}  {row}" for row in rows) + margin + brackets[1]


def as_shown(response):
    status, kind = response.status_code, response.headers["content-type"]
    body = laid_out(response.json()) if "json" in kind else response.text.rstrip()
    reply = f"HTTP/1.1 {status} {HTTPStatus(status).phrase}\nContent-Type: {kind}\n\n{body}\n"
    # Python 3.13 has another name for 422.
    return reply.replace("Unprocessable Content", "Unprocessable Entity")


def masked(value, names):
    """A masked field must still be there, and be of the same type."""
    if not isinstance(value, dict):
        return [masked(item, names) for item in value] if isinstance(value, list) else value
    return {
        key: type(item).__name__ if key in names else masked(item, names)
        for key, item in value.items()
    }


def compared(reply):
    """The status, the content type and the whole body, but for the values that vary.

    Of /metrics, that is every line, without the version, and the buckets and sum of the times.
    """
    head, _, body = reply.partition("\n\n")
    if "json" not in head:
        return head, VARYING_IN_METRICS.sub(r"\g<series>", body)
    value, names = json.loads(body), set(VARYING)
    if "state" in value:
        names |= VARYING_IN_A_JOB
    if value.get("state") == "cancelled":
        names |= VARYING_IN_A_CANCELLED_JOB
    return head, masked(value, names)


def send(client, request):
    """A job is asked about until it is over, as the manual tells its reader to do."""

    def once():
        method, url, headers, body = request
        return client.request(method, url, headers=headers, content=body)

    if "/admin/jobs/" in request.url:
        wait_until(lambda: once().json().get("state") != "running")
    return once()


def corrected(text, client):
    """The page with the real reply in place of each one that differs."""
    job = "JOB"

    def correct(example):
        nonlocal job
        response = send(client, request_of(example["curl"], job))
        if response.status_code == HTTPStatus.ACCEPTED:
            job = response.json()["id"]
        if compared(real := as_shown(response)) == compared(example["reply"]):
            return example[0]
        return f"```sh\n{example['curl']}```\n\n```http\n{real}```"

    return EXAMPLE.sub(correct, text)


@contextmanager
def service_for(page, folder):
    """The demo, or for the operator's routes a file of its map, as the demo cannot be rebuilt."""
    settings = Settings(cache_dir=folder / "cache")
    if page == OPERATOR_PAGE:
        Oracle.build(shutil.copy(DEMO_MAP, folder)).save(folder / "oracle.pkl")
        settings = Settings(oracle_file=folder / "oracle.pkl", admin_token=TOKEN)
    with TestClient(create_app(settings)) as client:
        yield client


def pages_with_replies():
    return [page for page in PAGES if "```http" in page.read_text("utf-8")]


def gaps(text, paths):
    """What the routes of an OpenAPI document lack under their headings, such as `### GET /info`."""
    sections = dict(re.findall(r"^#+ ([A-Z]+ /\S*)\n(.*?)(?=^##+ |\Z)", text, re.M | re.S))
    found = []
    for path, operations in paths.items():
        for method in sorted(map(str.upper, operations.keys() - {"parameters"})):
            shown = set()
            for example in EXAMPLE.finditer(sections.get(f"{method} {path}", "")):
                request, status = request_of(example["curl"]), example["reply"][9:12]
                is_here = re.fullmatch(path.replace("{id}", ".+"), urlsplit(request.url).path)
                if is_here and (request.method == method or status == "405"):
                    shown.add({"2": "reply", "4": "error", "5": "error"}.get(status[:1]))
            found += [f"{method} {path}: no {it}" for it in ("reply", "error") if it not in shown]
    return found


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.M | re.S)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    broken = []
    for link in re.findall(r"\]\(([^)\s]+)\)", prose(page)):
        url = urlsplit(link)
        target = page.parent / unquote(url.path) if url.path else page
        if url.scheme:
            continue
        if not target.exists() or (url.fragment and url.fragment not in anchors(target)):
            broken.append(link)
    return broken


@pytest.fixture(scope="module")
def demo_folder(tmp_path_factory):
    """Shared, so that the demo is built once."""
    return tmp_path_factory.mktemp("manual")


@pytest.mark.parametrize("page", pages_with_replies(), ids=lambda page: page.name)
def test_each_request_gets_the_reply_that_is_shown(page, demo_folder):
    text = page.read_text("utf-8")
    assert len(EXAMPLE.findall(text)) == text.count("```http"), "A reply has no request."
    with service_for(page, demo_folder) as client:
        assert text == corrected(text, client), "See python -m tests.app.test_manual"


def test_each_route_shows_a_reply_and_an_error(town_file):
    with TestClient(create_app(Settings(oracle_file=town_file, admin_token=TOKEN))) as client:
        paths = client.get("/openapi.json").json()["paths"]
    assert {"/nearest", "/metrics", "/admin/rebuild", "/admin/roads/{id}"} <= paths.keys()
    assert gaps(QUERY_PAGE.read_text("utf-8") + OPERATOR_PAGE.read_text("utf-8"), paths) == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    assert broken_links(page) == []


BLANK = "### GET /readyz\n\n```sh\ncurl http://127.0.0.1:8000/readyz\n```\n\n```http\n```\n"


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("200 OK", "404 Not Found"),
        ('"ready"', '"asleep"'),
        ('"status": "ready", ', ""),
        ('"status"', '"more": 1, "status"'),
        ('"data_version"', '"version"'),
    ],
)
def test_a_wrong_reply_is_noticed_and_corrected(client, right, wrong):
    page = corrected(BLANK, client)
    assert right in page
    assert corrected(page.replace(right, wrong), client) == page


def test_a_route_without_its_examples_is_noticed(client):
    paths = {"/readyz": {"get": {}}, "/new": {"post": {}}}
    assert gaps(corrected(BLANK, client), paths) == [
        "GET /readyz: no error",
        "POST /new: no reply",
        "POST /new: no error",
    ]


def test_a_broken_link_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A title\n[a](page.md#a-title) [b](#other) [c](gone.md) [d](https://a.b/c)")
    assert broken_links(page) == ["#other", "gone.md"]


def rewrite_replies():
    for name in [name for name in os.environ if name.startswith("NEARMOST_")]:
        del os.environ[name]
    with tempfile.TemporaryDirectory() as folder:
        for page in pages_with_replies():
            with service_for(page, Path(folder)) as client:
                page.write_text(corrected(page.read_text("utf-8"), client), "utf-8", newline="\n")


if __name__ == "__main__":
    rewrite_replies()
