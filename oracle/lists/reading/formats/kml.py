"""KML: the placemarks of all folders. Links to other files are never followed."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from oracle.errors import InputError
from oracle.lists.reading.formats.choosing import named
from oracle.lists.reading.formats.shapes import shapes_of_geojson, text_features
from oracle.lists.reading.table import Table

_OWN_TEXTS = ("name", "description", "address", "phoneNumber")


def open_kml(path: Path, encoding: str, sheet: str | None) -> Table:
    root = _parsed(path.read_text(encoding).lstrip("\ufeff \t\n"))
    marks = list(_placemarks(root, ()))
    if not marks and root.find(".//NetworkLink") is not None:
        raise InputError("it only links to a map elsewhere. Export the places themselves.")
    if sheet is not None and (names := list(dict.fromkeys(f for _, at in marks for f in at))):
        chosen = named(sheet, names, "folder")
        marks = [(mark, folders) for mark, folders in marks if chosen in folders]
    records = [_record(mark) for mark, _ in marks]
    if len({folders for _, folders in marks}) > 1:
        for record, (_, folders) in zip(records, marks, strict=True):
            record.setdefault("folder", folders[-1] if folders else "")
    shapes = shapes_of_geojson([_geometry(mark) for mark, _ in marks])
    return text_features(records, shapes, None, path.stat().st_size)


def _parsed(text: str) -> Element:
    """Prefixes are dropped, not resolved: Google Earth writes some that it does not declare."""

    def refuse(*_: Any) -> None:
        raise InputError("it is KML that declares entities, which are not read.")

    tree, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler = lambda tag, given: tree.start(tag.rpartition(":")[2], given)
    parser.EndElementHandler = lambda tag: tree.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = tree.data
    parser.EntityDeclHandler = refuse
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(f"it is not valid KML: {error}.") from error
    return tree.close()


def _placemarks(
    parent: Element, folders: tuple[str, ...]
) -> Iterator[tuple[Element, tuple[str, ...]]]:
    for child in parent:
        if child.tag == "Placemark":
            yield child, folders
        elif child.tag in ("Folder", "Document", "kml"):
            name = child.findtext("name", "").strip()
            yield from _placemarks(child, (*folders, name) if name else folders)


def _record(mark: Element) -> dict[str, str]:
    record = {tag: text for tag in _OWN_TEXTS if (text := mark.findtext(tag, "").strip())}
    for data in (*mark.iter("Data"), *mark.iter("SimpleData")):
        key, text = data.get("name", ""), (data.findtext("value") or data.text or "").strip()
        record[key if record.get(key, text) == text else f"data.{key}"] = text
    return record


def _geometry(mark: Element) -> dict[str, Any] | None:
    points = [_positions(point) for point in mark.iter("Point")]
    lines = [_positions(line) for tag in ("LinearRing", "LineString") for line in mark.iter(tag)]
    if lines:  # A point beside them only carries the caption.
        return {"type": "MultiLineString", "coordinates": lines}
    positions = [position for point in points for position in point]
    return {"type": "MultiPoint", "coordinates": positions} if positions else None


def _positions(shape: Element) -> list[list[str]]:
    text = re.sub(" ?, ?", ",", " ".join(shape.findtext("coordinates", "").split()))
    # More than three numbers are decimal commas, which must not pass for a position.
    return [position.split(",") if position.count(",") < 3 else [] for position in text.split()]
