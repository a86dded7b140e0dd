"""The pages in a browser, behind an nginx that adds HTTPS and a prefix and tells nobody."""

import subprocess

import pytest
from fastapi import FastAPI
from playwright.sync_api import expect

from app.main import create_app
from app.settings import Settings
from tests.deploy.balancer import running_nginx
from tests.deploy.programs import free_port, program

CONFIGURATION = """
pid {folder}/nginx.pid;
events {{}}
http {{
    access_log off;
    proxy_buffering off;
    client_body_temp_path {folder}/body;
    proxy_temp_path {folder}/proxy;
    fastcgi_temp_path {folder}/fastcgi;
    uwsgi_temp_path {folder}/uwsgi;
    scgi_temp_path {folder}/scgi;
    server {{
        listen 127.0.0.1:{plain};
        listen 127.0.0.1:{secure} ssl;
        ssl_certificate {folder}/certificate;
        ssl_certificate_key {folder}/key;
        location /outer/ {{ proxy_pass {service}/; proxy_redirect off; }}
    }}
}}
"""


@pytest.fixture(params=["", "/geo"], ids=["alone", "mounted"])
def url(request, serve, village_file, tmp_path):
    app = service = create_app(Settings(oracle_file=village_file))
    if request.param:
        app = FastAPI(lifespan=lambda _: service.running())
        app.mount(request.param, service)
    kind = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost"
    command = [program("openssl"), *kind.split(), "-keyout", "key", "-out", "certificate"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    plain, secure, prefix = free_port(), free_port(), f"/outer{request.param}"
    text = CONFIGURATION.format(folder=tmp_path, plain=plain, secure=secure, service=serve(app))
    with running_nginx(tmp_path, text, f"http://127.0.0.1:{plain}{prefix}"):
        yield f"https://127.0.0.1:{secure}{prefix}"


def test_the_map_the_docs_and_their_requests_keep_scheme_and_prefix(browser, url):
    with browser.new_context(ignore_https_errors=True) as context:
        page, asked = context.new_page(), []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(f"{url}/")
        expect(page.locator("#curl")).to_contain_text(f"{url}/nearest?", timeout=60_000)
        page.goto(f"{url}/docs/")
        assert page.url == f"{url}/docs"
        page.locator("#operations-Queries-nearest .opblock-summary-control").click()
        with page.expect_response(lambda reply: "/nearest?" in reply.url) as tried:
            page.get_by_role("button", name="Execute").click()
        assert tried.value.json()["results"]
    assert [found for found in asked if not found.startswith((f"{url}/", "data:"))] == []
