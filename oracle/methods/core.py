"""What the methods of every subject work with."""

from collections.abc import Hashable, Sequence
from datetime import datetime

from oracle.contents import Contents
from oracle.live.scene import Scene
from oracle.query.costs import Costs
from oracle.query.parts import Parts

Location = Hashable | Sequence[float]
Texts = str | Sequence[str]
When = str | datetime


class Core:
    data_version: str
    _contents: Contents
    _parts: Parts
    _costs: Costs
    _scene: Scene
