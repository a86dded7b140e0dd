"""Read Overpass's JSON, and the XML in which it writes positions into ways and relations."""

from collections.abc import Iterable, Iterator, Mapping
from io import BufferedIOBase
from itertools import zip_longest
from math import nan
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, iterparse

import orjson

from oracle.base.globe import LatLon
from oracle.errors import InputError
from oracle.ingest.osm.elements import IMPLIED, UNNAMED, Member
from oracle.ingest.osm.unnamed import id_at
from oracle.ingest.sources.listed import ListedSource, whole_number
from oracle.ingest.sources.xml_marks import refuse_error_remark
from oracle.network.map_data import NO_NODE_ID

_KINDS = ("node", "way", "relation")

Fields = Mapping[str, Any]
"""An object as Overpass's JSON has it."""


def read_json(path: Path, text: bytes) -> ListedSource:
    """Read a reply in UTF-8, as Overpass or the OpenStreetMap API gives it."""
    reply = orjson.loads(text)
    fields = reply if isinstance(reply, dict) else {}
    refuse_error_remark(path, str(fields.get("remark", "")))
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
    kind, id_, action = fields["type"], whole_number(fields["id"]), fields.get("action")
    version = min(whole_number(fields.get("version") or 0), 1 << 32)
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
        ref = whole_number(member["ref"])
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
            refs.append(whole_number(ref))
        else:
            # `out geom(bbox)` leaves a blank for each point outside the box.
            refs.append(id_at(*position) if position else NO_NODE_ID)
        if position:
            source.node_rows.append((refs[-1], UNNAMED if ref is None else IMPLIED, {}, *position))
    return refs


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
