"""What a file may have lost before it came here, where only its maker can know."""

import re
from collections.abc import Iterable
from pathlib import Path

from oracle.ingest.sources.content import unpacked_head_of


def source_cautions(sources: Iterable[Path], lacks_one_ways: bool) -> list[str]:
    """`lacks_one_ways`: the profile heeds them, and the network has none."""
    heads = [unpacked_head_of(source).replace(b"\0", b"") for source in sources]
    cautions = []
    if any(re.search(rb"""<osm\b[^>]*generator=["']OSMnx""", head) for head in heads):
        cautions.append(
            "OSMnx wrote this XML: if its graph was simplified, the roads have lost their bends "
            "and distances are too short, so prefer the GraphML"
        )
    if lacks_one_ways and any(b"<graphml" in head for head in heads):
        cautions.append(
            'the graph has no one-way street: if it was made with network_type="walk", they are '
            "lost, and routes may go the wrong way"
        )
    return cautions
