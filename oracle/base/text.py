"""How labels and tags are compared."""

import unicodedata
from collections.abc import Iterator, Mapping


def normalize(text: str) -> str:
    """Fold case, Unicode form and spacing, so ` Amenity = Fast Food` is `amenity=fast_food`."""
    if not text.isascii():
        # Folding can undo a normal form and normalizing can bring capitals back, so both run twice.
        text = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", text).casefold())
    return "=".join("_".join(part.split()) for part in text.casefold().split("=", 1))


def tag_terms(tags: Mapping[str, str]) -> Iterator[str]:
    """Yield the normalized `key=value` terms of some tags: `a=b;c` also gives `a=b`, `a=c`."""
    for key, value in tags.items():
        yield normalize(f"{key}={value}")
        if ";" in value:
            yield from (normalize(f"{key}={part}") for part in value.split(";") if part.strip())
