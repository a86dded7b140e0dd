import json

import pyogrio
import pytest
import shapely
from shapely.geometry import shape

from app.cli import main


@pytest.mark.parametrize(
    ("url", "ask"),
    [
        ("/isochrones?cost=50&cost=2min&node=1", lambda o: o.isochrones([50, "2min"], node=1)),
        ("/isochrones?cost=50&label=kiosk", lambda o: o.isochrones(50, label="kiosk")),
        ("/catchments?label=kiosk&max_cost=90", lambda o: o.catchments("kiosk", max_cost=90)),
    ],
)
def test_routes_send_the_library_s_areas(block_client, url, ask):
    reply = block_client.get(url)
    assert reply.headers["content-type"] == "application/geo+json"
    assert reply.json() == json.loads(json.dumps(ask(block_client.app.state.holder.get())))
    assert reply.json()["features"][0]["geometry"]["coordinates"]
    held = {"if-none-match": reply.headers["etag"]}
    assert block_client.get(url, headers=held).status_code == 304


@pytest.mark.parametrize(
    ("command", "columns"),
    [
        (["isochrones", "2min", "300", "--label", "pharmacy"], ["cost", "cell_m"]),
        (["catchments", "pharmacy"], ["id", "name", "cell_m"]),
    ],
)
def test_commands_print_and_write_the_same_areas(demo, tmp_path, capsys, command, columns):
    demo.save(tmp_path / "demo.pkl")
    command = [command[0], str(tmp_path / "demo.pkl"), *command[1:]]
    assert main(command) == 0
    features = json.loads(capsys.readouterr().out)["features"]
    for name in ("areas.geojson", "areas.gpkg"):
        assert main([*command, "-o", str(tmp_path / name)]) == 0
        frame = pyogrio.read_dataframe(tmp_path / name)
        assert list(frame.columns) == [*columns, "geometry"] and len(frame) > 1
        assert list(frame[columns[0]]) == [f["properties"][columns[0]] for f in features]
        shapes = [shape(feature["geometry"]) for feature in features]
        assert shapely.equals_exact(frame.geometry.to_numpy(), shapes).all()
    assert main([*command, "-o", command[1]]) != 0
