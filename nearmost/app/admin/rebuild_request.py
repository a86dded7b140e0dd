"""From the body of POST /admin/rebuild and the served file's recipe to the next recipe."""

import codecs
import os
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError, with_config
from typing_extensions import TypedDict

from nearmost.app.admin.data_folder import DataFolder
from nearmost.app.web.fields import Text
from nearmost.app.web.parameters import invalid_request
from oracle import Engine, FacilityList, InputError, InvalidRequestError, Metric, Profile, Recipe

MAX_BODY_BYTES = 65_536
MAX_FILES = 100


@with_config(ConfigDict(extra="forbid", strict=True))
class RebuildRequest(TypedDict, total=False):
    """What to change in the recorded build. Files are named relative to the data folder."""

    sources: Annotated[list[Text], Field(min_length=1, max_length=MAX_FILES)]
    profile: Profile
    metric: Metric | None
    engine: Engine
    facilities: Annotated[list[Text], Field(max_length=MAX_FILES)]
    map_facilities: bool
    categories: Text | None
    compact: bool
    ignore_estimate: bool


REQUEST: TypeAdapter[Any] = TypeAdapter(RebuildRequest)


def parse_changes(body: bytes) -> dict[str, Any]:
    try:
        return REQUEST.validate_json(body.removeprefix(codecs.BOM_UTF8).strip() or b"{}")
    except ValidationError as error:
        if error.errors()[0]["loc"]:
            raise invalid_request(error) from None
        raise InvalidRequestError("The body must be a JSON object, or empty.") from None


def next_recipe(recorded: Recipe | None, changes: dict[str, Any], data: DataFolder) -> Recipe:
    if "sources" not in changes and (recorded is None or recorded.place is not None):
        origin = "a graph" if recorded is None else "a download, which the service never repeats"
        raise InvalidRequestError(
            f"The oracle was built from {origin}. Put an extract in the data folder and send "
            '{"sources": ["its name"]}, or build a new file over the served one.'
        )
    recipe = recorded or Recipe((), "walk", None, "auto")
    try:
        recipe = recipe.with_lists(_lists(recipe, changes.get("facilities"), data))
    except InputError as error:
        raise InvalidRequestError(data.without_paths(str(error))) from None
    files: dict[str, Any] = {"facilities": recipe.facilities}
    if "sources" in changes:
        files["sources"] = tuple(map(data.named, changes["sources"]))
    else:
        files["sources"] = tuple(map(data.recorded, recipe.sources))
    if "categories" in changes:
        files["categories"] = changes["categories"] and data.named(changes["categories"])
    else:
        files["categories"] = recipe.categories and data.recorded(recipe.categories)
    return replace(recipe, place=None, **changes | files)


def _lists(recipe: Recipe, names: list[str] | None, data: DataFolder) -> list[FacilityList]:
    """A file that is named again is read as it was before."""
    if names is None:
        return [replace(one, source=data.recorded(one.source)) for one in recipe.lists()]
    recorded = replace(recipe, tables_in_memory=0).lists()
    lists = []
    for path in map(data.named, names):
        tail = path.parts[len(data.path.parts) :]
        known = [
            replace(one, source=path) for one in recorded if one.source.parts[-len(tail) :] == tail
        ]
        for one in known or FacilityList.named_by(path):
            lists.append(replace(one, source=data.checked(Path(os.path.normpath(one.source)))))
    return lists
