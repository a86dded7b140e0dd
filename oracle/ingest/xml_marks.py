"""What libosmium passes over in OSM XML: an editor's unsaved changes and Overpass's errors."""

from io import BufferedIOBase
from pathlib import Path
from xml.parsers import expat

from oracle.errors import InputError

Edits = dict[tuple[str, int], bool]
"""The objects changed in an editor, by kind and id: True where the change is a deletion."""

_MARKS = (b"action=", b"action =", b"<remark", b"\0")  # A zero byte: UTF-16, which hides the rest.


def read_edits(path: Path, content: BufferedIOBase) -> Edits:
    """Collect `action` attributes, and refuse a reply that Overpass says is incomplete."""
    edits: Edits = {}
    if not _may_have_marks(content):
        return edits
    parser = expat.ParserCreate()
    remark: list[str] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        parser.CharacterDataHandler = remark.append if name == "remark" else None
        if attributes.get("action") in ("delete", "modify") and "id" in attributes:
            edits[name, int(attributes["id"])] = attributes["action"] == "delete"

    def refuse_entity(*_: object) -> None:
        raise InputError(f"{path} declares XML entities, which OSM files never do: remove them.")

    parser.StartElementHandler = start
    parser.EntityDeclHandler = refuse_entity
    content.seek(0)
    try:
        parser.ParseFile(content)
    except (expat.ExpatError, LookupError) as error:
        raise ValueError(f"XML: {error}") from error
    message = " ".join("".join(remark).split())
    if "error" in message.lower():
        raise InputError(
            f"{path} is an incomplete Overpass reply ({message}): "
            "ask again with a longer timeout or a smaller area."
        )
    return edits


def _may_have_marks(content: BufferedIOBase) -> bool:
    """Search the bytes, which is many times faster than parsing them."""
    block = b""
    while fresh := content.read(1 << 20):
        block = block[-16:] + fresh
        if any(mark in block for mark in _MARKS):
            return True
    return False
