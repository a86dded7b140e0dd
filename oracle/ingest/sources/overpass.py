"""Reads what libosmium cannot: Overpass's JSON, and the additions to OSM XML.

Those are Overpass's remarks, the positions that it writes into ways and relations, and the marks
that an editor leaves on its unsaved changes.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from io import BufferedIOBase
from itertools import zip_longest
from math import nan
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, iterparse
from xml.parsers import expat

import orjson

from oracle.base.globe import LatLon
from oracle.errors import InputError
from oracle.ingest.osm import IMPLIED, UNNAMED, ListedSource, Member, id_at
from oracle.network.map_data import NO_NODE_ID

_KINDS = ("node", "way", "relation")
_MARKS = (rb"action\s*=", rb"<remark", rb"<action", rb"<!ENTITY")
_INLINE_POSITIONS = (rb"<center\s", rb"<nd\s[^>]*lat\s*=", rb"<(?:way|relation)\s[^<]*<bounds")

Fields = Mapping[str, Any]
"""An object as Overpass's JSON has it."""
Edits = dict[tuple[str, int], bool]
"""The objects changed in an editor, by kind and id: True where the change is a deletion."""


def read_json(path: Path, text: bytes) -> ListedSource:
    """Read a reply in UTF-8, as Overpass or the OpenStreetMap API gives it."""
    reply = orjson.loads(text)
    fields = reply if isinstance(reply, dict) else {}
    _refuse_error_remark(path, str(fields.get("remark", "")))
    if fields.get("type") in ("FeatureCollection", "Feature"):
        raise InputError(
            f"{path} is GeoJSON, which holds no road network: "
            "give it with --facilities, or export the raw OpenStreetMap data."
        )
    if not isinstance(fields.get("elements"), list):
        raise InputError(
            f"{path} is JSON with no list of `elements`: give Overpass's reply as it came."
        )
    return _listed(fields["elements"])


def read_xml(content: BufferedIOBase) -> ListedSource:
    """Read OSM XML with `out geom`, `out center` or `out bb`."""
    return _listed(_xml_objects(content))


def _xml_objects(content: BufferedIOBase) -> Iterator[Fields]:
    for _, element in iterparse(content):
        if element.tag in _KINDS:
            members = [member.attrib | _xml_line(member) for member in element.findall("member")]
            yield {
                **element.attrib,
                **_xml_line(element),
                **{part.tag: part.attrib for part in element if part.tag in ("center", "bounds")},
                "type": element.tag,
                "tags": {tag.attrib["k"]: tag.attrib["v"] for tag in element.findall("tag")},
                "members": members,
            }
            element.clear()


def _xml_line(element: Element) -> dict[str, Any]:
    points = [dict(point.attrib) for point in element.findall("nd")]
    return {"nodes": [point.get("ref") for point in points], "geometry": points}


def _listed(objects: Iterable[Fields]) -> ListedSource:
    source = ListedSource()
    try:
        for fields in objects:
            if fields["type"] in _KINDS:  # Not Overpass's own `area` and `count`.
                _add(source, fields)
    except KeyError as error:
        raise ValueError(f"an object lacks its {error}") from error
    except (TypeError, AttributeError) as error:
        raise ValueError(f"an object is not as Overpass writes it: {error}") from error
    return source


def _add(source: ListedSource, fields: Fields) -> None:
    kind, id_, action = fields["type"], _whole_number(fields["id"]), fields.get("action")
    version = min(_whole_number(fields.get("version") or 0), 1 << 32)
    revision = 2 * max(version, 0) + (action in ("modify", "delete"))
    deleted = action == "delete" or fields.get("visible") in (False, "false")
    tags = {k: str(v) for k, v in (fields.get("tags") or {}).items() if v is not None}
    common = id_, revision, None if deleted else tags
    if kind == "node":
        source.node_rows.append((*common, *(_position(fields) or (nan, nan))))
        return
    if centre := _position(fields.get("center")) or _middle(fields.get("bounds")):
        source.centres[kind, id_] = centre
    if kind == "way":
        source.way_rows.append((*common, _line(source, fields)))
        return
    members = []
    for member in fields.get("members") or ():
        ref = _whole_number(member["ref"])
        members.append(Member(str(member["type"]), ref, str(member.get("role") or "")))
        if member["type"] == "way" and member.get("geometry"):
            source.way_rows.append((ref, IMPLIED, {}, _line(source, member)))
        elif member["type"] == "node" and (position := _position(member)):
            source.node_rows.append((ref, IMPLIED, {}, *position))
    source.relation_rows.append((*common, members))


def _line(source: ListedSource, fields: Fields) -> list[int]:
    """Give a way's node ids, and add the nodes whose positions it holds."""
    refs = []
    for ref, point in zip_longest(fields.get("nodes") or (), fields.get("geometry") or ()):
        position = _position(point)
        if ref is not None:
            refs.append(_whole_number(ref))
        else:
            # `out geom(bbox)` leaves a blank for each point outside the box.
            refs.append(id_at(*position) if position else NO_NODE_ID)
        if position:
            source.node_rows.append((refs[-1], UNNAMED if ref is None else IMPLIED, {}, *position))
    return refs


def _whole_number(value: object) -> int:
    """Read an id or a version, refusing one that a float has rounded or 64 bits cannot hold."""
    number = int(str(value))
    if abs(number) >= 1 << 63:
        raise ValueError(f"the number {number} is too large")
    return number


def _position(point: Fields | None) -> LatLon | None:
    if not point or point.get("lat") is None:
        return None
    lat, lon = float(point["lat"]), float(point["lon"])
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        raise ValueError(f"the coordinate lat={lat}, lon={lon} is not in degrees")
    return lat, lon


def _middle(bounds: Fields | None) -> LatLon | None:
    if not bounds:
        return None
    south, north, west, east = (float(bounds[k]) for k in ("minlat", "maxlat", "minlon", "maxlon"))
    # The short way round, for a box that spans the 180th meridian.
    lon = (west + east) / 2 + 180 * (abs(east - west) > 180)
    return _position({"lat": round((south + north) / 2, 7), "lon": lon - 360 * (lon > 180)})


def has_inline_positions(content: BufferedIOBase) -> bool:
    """Tell whether ways or relations hold positions, which libosmium would drop or refuse."""
    return _holds(content, _INLINE_POSITIONS)


def read_edits(name: Path | str, content: BufferedIOBase) -> Edits:
    """Collect `action` attributes, and refuse a reply that Overpass says is incomplete."""
    return parse_marks(name, content) if _holds(content, _MARKS) else {}


def parse_marks(name: Path | str, content: BufferedIOBase) -> Edits:
    """Do what `read_edits` does, parsing the whole file even if it shows no mark."""
    edits: Edits = {}
    parser = expat.ParserCreate()
    remark: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        parser.CharacterDataHandler = remark.append if tag == "remark" else None
        if tag == "action":
            raise InputError(
                f"{name} lists changes, not a map: ask Overpass without diff or adiff."
            )
        if attributes.get("action") in ("delete", "modify") and "id" in attributes:
            edits[tag, int(attributes["id"])] = attributes["action"] == "delete"

    def refuse_entity(*_: object) -> None:
        raise InputError(f"{name} declares XML entities, which map files never do: remove them.")

    parser.StartElementHandler = start
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.ParseFile(content)
    except (expat.ExpatError, LookupError) as error:
        raise ValueError(f"XML: {error}") from error
    finally:
        # An error may be why the reply stops short, and says more than that it does.
        _refuse_error_remark(name, "".join(remark))
    content.seek(0)
    return edits


def _refuse_error_remark(name: Path | str, remark: str) -> None:
    """Overpass reports a failure in a remark, after whatever it had found by then."""
    if "error" in remark.lower():
        raise InputError(
            f"{name} is an incomplete Overpass reply ({' '.join(remark.split())}): "
            "ask again with a longer timeout or a smaller area."
        )


def _holds(content: BufferedIOBase, patterns: tuple[bytes, ...]) -> bool:
    """Search the bytes, which is many times faster than parsing them."""
    block, found = b"", False
    while not found and (fresh := content.read(1 << 20)):
        block = block[-1024:] + fresh
        found = any(re.search(pattern, block) for pattern in patterns)
    content.seek(0)
    return found
