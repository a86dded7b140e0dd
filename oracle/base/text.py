"""How labels and tags are compared."""

import unicodedata
from collections.abc import Iterator, Mapping


def normalize(text: str) -> str:
    """Fold case, Unicode form and spacing, so ` Amenity = Fast Food` is `amenity=fast_food`."""
    if not text.isascii():
        # Folding can undo a normal form and normalizing can bring capitals back, so both run twice.
        text = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", text).casefold())
    text = text.casefold()
    if " " not in text and text.isprintable():  # No other space is printable.
        return text
    key, equals, value = text.partition("=")
    return "_".join(key.split()) + equals + "_".join(value.split())


def tag_terms(tags: Mapping[str, str]) -> Iterator[str]:
    """Yield the normalized `key=value` terms of some tags."""
    for key, value in tags.items():
        yield from terms_of(key, value)


def terms_of(key: str, value: str) -> list[str]:
    """Give those of one tag: `a=b;c` also gives `a=b`, `a=c`."""
    terms = [normalize(f"{key}={value}")]
    if ";" in value:
        terms += [normalize(f"{key}={part}") for part in value.split(";") if part.strip()]
    return terms
