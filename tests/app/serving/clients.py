from contextlib import contextmanager

from fastapi.testclient import TestClient

from app.settings import Settings
from nearmost.app.factory import create_app

TOKEN = "secret"
BEARER = {"Authorization": f"Bearer {TOKEN}"}
VAN = {"label": "van", "lat": 50.002, "lon": 10}


@contextmanager
def service(*files, token=TOKEN, **settings):
    app = create_app(Settings(oracle_files=files, admin_token=token, **settings))
    with TestClient(app, headers=BEARER) as client:
        yield client


def ok(reply):
    assert reply.status_code == 200, reply.text
    return reply.json()


def found(client, label, **more):
    reply = client.get("/nearest", params={"label": label, "node": 2, "k": 9, **more})
    return [result["id"] for result in ok(reply)["results"]]
