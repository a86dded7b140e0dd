"""What libosmium passes over in OSM XML: an editor's unsaved changes and Overpass's additions."""

import re
from io import BufferedIOBase
from pathlib import Path
from xml.parsers import expat

from oracle.errors import InputError

Edits = dict[tuple[str, int], bool]
"""The objects changed in an editor, by kind and id: True where the change is a deletion."""

_MARKS = (rb"action\s*=", rb"<remark", rb"<action", rb"<!ENTITY")
_INLINE_POSITIONS = (rb"<center\s", rb"<nd\s[^>]*lat\s*=", rb"<(?:way|relation)\s[^<]*<bounds")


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
        refuse_error_remark(name, "".join(remark))
    content.seek(0)
    return edits


def refuse_error_remark(name: Path | str, remark: str) -> None:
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
