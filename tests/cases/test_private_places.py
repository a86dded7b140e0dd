"""Places that the public cannot use answer only to their id, and on request."""

import csv

import pytest

from oracle import InvalidRequestError, Oracle, write_batch, write_table
from oracle.ingest.places.labels import is_private
from tests.drawn_map import DrawnMap


def pools(**tags):
    town = DrawnMap("ap-------qb").way("apqb", highway="residential")
    return town.node("p", leisure="swimming_pool", **tags).node("q", leisure="swimming_pool")


@pytest.mark.parametrize(
    ("text", "hidden"),
    [
        ("leisure=playground,access=no", True),
        ("leisure=playground,access=customers", False),
        ("leisure=playground,access=private;customers", False),
        ("leisure=park,access=no,foot=yes", False),
        ("leisure=park,access=private,access:conditional=yes @ (Sa-Su)", False),
        ("tourism=attraction,access=permit", False),
        ("amenity=parking,access=permit", True),
        ("amenity=parking,access=private,foot=yes", True),
        ("amenity=parking,access=no,motorcar=yes", False),
        ("amenity=school,access=private", False),
        ("amenity=school,opening_hours=closed", True),
        ("amenity=hospital,access=military", True),
        ("amenity=pharmacy,healthcare=pharmacy,access=private", True),
        ("highway=bus_stop,access=no", False),
        ("emergency=defibrillator,access=private", True),
        ('shop=bakery,opening_hours=off "burnt down"', True),
        ("shop=bakery,opening_hours=Su off", False),
        ("shop=bakery,opening_hours=off; Sa 08:00-12:00", False),
        ("shop=bakery,abandoned=yes", True),
        ("shop=bakery,closed=Yes", True),
        ("amenity=bank,construction=yes", True),
        ("amenity=bank,construction=minor", False),
        ("tourism=hotel,end_date=2023-07-30", True),
        ("tourism=hotel,end_date=2999", False),
        ("tourism=attraction,end_date=1886", False),
        ("leisure=garden,garden:type=residential", True),
        ("leisure=garden,garden:type=private,access=yes", False),
        ("leisure=park,foot=private", True),
        ("amenity=school,private=yes", False),
        ("shop=bakery,disused:shop=butcher", False),
    ],
)
def test_which_places_are_hidden(text, hidden):
    assert is_private(dict(tag.split("=") for tag in text.split(","))) is hidden


@pytest.mark.parametrize(
    "tags", [{"access": "private"}, {"opening_hours": "off"}, {"disused": "yes"}]
)
def test_a_hidden_place_answers_only_on_request(build, tags):
    built = build(pools(**tags))
    assert built.costs("swimming_pool", "a", k=2) == [900]
    assert built.costs("swimming_pool", "a", private=True) == [100]
    both = ["swimming_pool", "leisure=swimming_pool"]
    assert built.costs(both, "a", k=5, private=True) == [100, 900]
    assert built.costs("swimming_pool", "a") == [900]
    assert built.costs("swimming_pool", "a", where=tags) == [100]
    assert built.costs(f"node/{ord('p')}", "a") == [100]
    assert (built.info["facilities"], built.info["private_facilities"]) == (2, 1)
    assert built.oracles[0].labels("swimming_pool")[0].facilities == 1


def test_a_label_of_private_places_alone_is_known(build):
    built = build(DrawnMap("a-s").way("as", highway="path").node("s", amenity="pub", access="no"))
    assert built.ids("pub", "a") == []
    assert built.costs("pub", "a", private=True) == [200]
    for oracle in built.oracles:
        oracle.warm_up()
        assert oracle.labels() == []
    with pytest.raises(InvalidRequestError, match="private must be True or False"):
        built.answer("pub", "a", private="false")


@pytest.mark.parametrize(("private", "cost", "share"), [(False, 900, 0.2), (True, 100, 0.4)])
def test_every_query_of_a_saved_file_takes_it(build, tmp_path, private, cost, share):
    label, start, near = "swimming_pool", ord("a"), pytest.approx(cost, abs=0.1)
    origins, output = tmp_path / "origins.csv", tmp_path / "out.csv"
    origins.write_text(f"node\n{start}\n")

    def written():
        rows = csv.DictReader(output.read_text(encoding="utf-8-sig").splitlines())
        row = next(row for row in rows if row["node"] == str(start))
        return float(row[f"{label}_distance_m"])

    for number, built in enumerate(build(pools(access="private")).oracles):
        built.save(tmp_path / f"{number}.pkl")
        oracle = Oracle.load(tmp_path / f"{number}.pkl")
        assert oracle.nearest_many(label, nodes=[start] * 20, private=private).cost[-1] == near
        assert oracle.table(label, private=private).cost.max() == near
        band = oracle.coverage(label, [100], private=private).within[0]
        assert band.share == pytest.approx(share, abs=0.001)
        write_batch(oracle, origins, output, label, private=private)
        assert written() == near
        write_table(oracle, output, label, private=private)
        assert written() == near


@pytest.mark.parametrize(("private", "letter", "share"), [(False, "q", 0.2), (True, "p", 0.4)])
def test_the_service_takes_it(serve, private, letter, share):
    client = serve(pools(access="private"))
    asked, origin = {"label": "swimming_pool", "private": private}, {"node": ord("a")}
    answer = client.get("/nearest", params=asked | origin).json()
    assert answer["results"][0]["id"] == f"node/{ord(letter)}"
    batch = client.post("/nearest/batch", json=asked | {"origins": [origin]}).json()
    assert batch["answers"] == [answer]
    covered = client.get("/coverage", params=asked | {"within": 100}).json()
    assert covered["within"][0]["share"] == pytest.approx(share, abs=0.001)


def test_rows_of_a_list_are_never_hidden(build, tmp_path):
    town, listed = pools(access="private"), tmp_path / "ours.csv"
    rows = [(f"node/{ord('p')}", *town.position("p")), ("far", *town.position("b"))]
    lines = [f"{id_},ours,{lat},{lon},private\n" for id_, lat, lon in rows]
    listed.write_text("id,label,lat,lon,access\n" + "".join(lines))
    assert build(town, facilities=listed).costs("ours", "a", k=2) == [100, 1000]


@pytest.mark.parametrize(
    ("part", "tags", "found"),
    [("n", {"access": "private"}, 0), ("n", {"disused": "yes"}, 1), ("tuvt", {"access": "no"}, 1)],
)
def test_a_private_or_disused_part_does_not_hide_the_whole(build, part, tags, found):
    drawing = """
        a-------b
         p-----q
          tu n
          v
         s-----r
    """
    park = {"leisure": "park", "name": "Green"}
    town = DrawnMap(drawing, metres=10).way("ab", highway="path").way("pqrsp", park)
    (town.node if part == "n" else town.way)(part, park | tags)
    assert len(build(town).ids("park", "a", k=3)) == found
