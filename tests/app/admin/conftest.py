import pytest
from fastapi.testclient import TestClient

from app.main import create_app
from app.settings import Settings
from tests.app.admin.operator_site import AUTHORIZED, TOKEN, Site


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path / "data")


@pytest.fixture
def connect():
    """A client of a service in this process. Its rebuilds are real processes all the same."""

    def client(file, **settings):
        app = create_app(Settings(oracle_file=file, admin_token=TOKEN, **settings))
        return TestClient(app, headers=AUTHORIZED)

    return client
