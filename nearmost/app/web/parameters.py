"""Reads a query string against one declaration, which also gives the OpenAPI parameters."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any
from urllib.parse import unquote_plus

from pydantic import TypeAdapter, ValidationError

from oracle import InvalidRequestError

MAX_TEXT_LENGTH = 1_000
_MOST_NAMED_FAULTS = 5


def invalid_request(error: ValidationError) -> InvalidRequestError:
    """Name each field that is at fault, and why."""
    faults = error.errors(include_url=False)[:_MOST_NAMED_FAULTS]
    return InvalidRequestError(" ".join(f"{f['loc'][0]!s:.50}: {f['msg']}." for f in faults))


class Parameters:
    """The parameters of a route, declared as a TypedDict with pydantic's annotations."""

    def __init__(self, declaration: type, in_path: str | None = None) -> None:
        self.in_path = in_path
        """The one that ends the path, and may hold slashes."""
        adapter: TypeAdapter[dict[str, Any]] = TypeAdapter(declaration)
        self._validate = adapter.validator.validate_python
        schema = adapter.json_schema()
        self._schemas: dict[str, dict[str, Any]] = schema["properties"]
        self._required = schema.get("required", [])
        self._repeatable = {name for name, s in self._schemas.items() if s.get("type") == "array"}

    def parse(self, query_string: bytes, path_end: str | None = None) -> dict[str, Any]:
        """The values by name, defaults included. Raises InvalidRequestError."""
        try:
            texts = self._split(query_string.decode())
            if self.in_path and path_end is not None:
                if self.in_path in texts:
                    raise InvalidRequestError(f"{self.in_path} is given more than once.")
                texts[self.in_path] = path_end
            return self._validate(texts)
        except UnicodeDecodeError:
            raise InvalidRequestError("The query string is not UTF-8.") from None
        except ValidationError as error:
            raise invalid_request(error) from None

    def openapi(self, example: Mapping[str, Any]) -> list[dict[str, Any]]:
        return [
            {
                "name": name,
                "in": "path" if name == self.in_path else "query",
                "required": name in self._required,
                "description": schema["description"],
                "schema": {k: v for k, v in schema.items() if k not in ("title", "description")},
                **({"example": self._as_sent(name, example[name])} if name in example else {}),
            }
            for name, schema in self._schemas.items()
        ]

    def _as_sent(self, name: str, value: Any) -> Any:
        return [value] if name in self._repeatable else value

    def _split(self, query: str) -> dict[str, Any]:
        # parse_qsl takes several times as long, as it unquotes even where nothing is quoted.
        texts: dict[str, Any] = {}
        for pair in query.split("&"):
            if not pair:
                continue
            name, _, text = pair.partition("=")
            if "%" in pair or "+" in pair:
                name = unquote_plus(name, errors="strict")
                text = unquote_plus(text, errors="strict")
            # Ignoring either mistake would answer another question than the one that was meant.
            if name not in self._schemas:
                raise InvalidRequestError(self._describe_unknown(name))
            if name in self._repeatable:
                texts.setdefault(name, []).append(text)
            elif name in texts:
                raise InvalidRequestError(f"{name} is given more than once.")
            else:
                texts[name] = text
        return texts

    def _describe_unknown(self, name: str) -> str:
        name = name[:50]
        if close := get_close_matches(name.lower(), self._schemas, n=1):
            return f"Unknown parameter {name!r}. Did you mean {close[0]!r}?"
        return f"Unknown parameter {name!r}. This route takes {', '.join(self._schemas) or 'none'}."
