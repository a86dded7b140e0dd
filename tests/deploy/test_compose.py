import subprocess

import pytest
import yaml

from app.settings import Settings
from deploy.entrypoint import BUILD_OPTIONS, EXTRACT
from tests.deploy.programs import ROOT, environment, program


@pytest.fixture
def services(tmp_path):
    """The services as Compose understands them, with no .env."""

    def services(variables):
        (tmp_path / "empty").touch()
        files = ["--file", ROOT / "docker-compose.yml", "--env-file", tmp_path / "empty"]
        profiles = ["--profile", "replicas", "--profile", "postgres"]
        command = [program("docker-compose"), *files, *profiles, "config"]
        done = subprocess.run(
            command, env=environment() | variables, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return yaml.safe_load(done.stdout)["services"]

    return services


def test_one_service_starts_by_default_and_replicas_share_its_volume(services):
    found = services({})
    assert [name for name, service in found.items() if "profiles" not in service] == ["nearmost"]
    assert found["replica"]["volumes"] == found["nearmost"]["volumes"]
    assert found["replica"]["deploy"]["replicas"] == 2
    assert "ports" not in found["replica"]
    assert "8000" not in str(found["nginx"]["ports"])


def test_both_services_run_one_image_and_give_up_on_a_failing_start(services):
    found = services({})
    assert found["replica"]["image"] == found["nearmost"]["image"]
    assert found["replica"]["restart"] == found["nearmost"]["restart"] == "on-failure:3"
    assert services({"NEARMOST_RESTART": "always"})["nearmost"]["restart"] == "always"


def test_postgres_has_the_given_password_and_no_open_port(services):
    postgres = services({"NEARMOST_POSTGRES_PASSWORD": "mine"})["postgres"]
    assert postgres["environment"]["POSTGRES_PASSWORD"] == "mine"
    assert "ports" not in postgres


def test_every_setting_reaches_the_containers(services):
    folders_of_the_image = {"cache_dir", "data_dir", "snapshot_dir"}
    names = [
        f"NEARMOST_{name.upper()}" for name in Settings.model_fields.keys() - folders_of_the_image
    ]
    variables = {name: name.lower() for name in [*names, *BUILD_OPTIONS, EXTRACT]}
    found = services(variables)
    for service in ("nearmost", "replica"):
        assert {name: found[service]["environment"].get(name) for name in variables} == variables
