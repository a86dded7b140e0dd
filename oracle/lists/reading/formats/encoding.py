"""Which encoding a text file has.

A file does not name its code page, and statistical detectors guess wrongly on a few short names.
So a code page is taken only if every reading that could be a real language gives the same text.
"""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from oracle.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_WESTERN = ["äöüßé", "àâçéèêëîïôùûüœ", "áéíóúüñ", "áàâãçéêíóôõúü", "àèéìòù", "àçèéíïòóúü"]
_WESTERN += ["åäöéü", "æøåéü", "áðéíóúýþæö"]
_CENTRAL = ["ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ"]
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": _CENTRAL,
    "cp1254": ["çğıİöşüâî"],
    "cp1257": ["ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"],
    "iso8859_2": _CENTRAL,
    "cp850": _WESTERN,
    "mac_roman": _WESTERN,
}
_SIGNS = "–—‘’“”„«»…°ºª€£\xa0"
_LONE_SIGNS = re.compile(r"(?<!\S)[•·©§½¼×](?!\S)|(?<=[A-Za-z]{3})[®™](?!\S)|(?<=\bm)²")
_MISSPELT = re.compile(r"ń[aeiou]|ăo|(?<=\w)č(re|ge|que|che|se)s?\b|enčve|\w„\w")
"""What ñ, ã and è become in the wrong code page, in places where no language has that."""
_PUNCTUATED = re.compile(
    rb"[\x80\x85\x95-\x97\xa3\xb0]|(\x93(?=\w{3}))?"
    rb"((?!(Par|[Pp]a|Lu)\x92)\w+\x92s|\w+s\x92|[OLDld]\x92[A-Z]\w+|\w+)(?P<closed>\x94)?"
)
"""A word in plain letters, with Windows' dashes and quotes where punctuation stands."""
_WORDS_ONLY = bytes(b if b > 127 or chr(b).isalpha() else 32 for b in range(256))
_ASCII = bytes(range(128))
_MOST_WORDS = 5_000


def encoding_of(path: Path, head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if even + odd > len(head) / 10:
        if min(even, odd) > max(even, odd) / 4:
            raise InputError("it is not a text file. Give CSV, a workbook or GeoJSON.")
        return "utf-16-be" if even > odd else "utf-16-le"
    if declared := re.match(rb"<\?xml[^>]*encoding=.((?:ISO-8859|windows)-\d+)", head, re.I):
        with suppress(LookupError):
            return codecs.lookup(declared[1].decode()).name
    line = _first_line_not_utf8(path)
    return "utf-8" if line is None else _code_page(path, line)


def _blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            yield block + file.readline()


def _first_line_not_utf8(path: Path) -> int | None:
    for number, block in enumerate(_blocks(path)):
        try:
            block.decode()
        except UnicodeDecodeError as error:
            before = zip(range(number), _blocks(path), strict=False)
            return sum(b.count(b"\n") for _, b in before) + block.count(b"\n", 0, error.start) + 1
    return None


def _code_page(path: Path, line: int) -> str:
    words = _telling_words(path)
    if _is_only_punctuated(words):
        return "cp1252"
    latin = _is_latin(words) and not any(_decodes(word, "utf-8") for word in words.split())
    readings = {
        text: page
        for page, alphabets in reversed(_ALPHABETS.items())
        if latin and _is_language(text := words.decode(page, "replace"), alphabets)
    }
    if latin and not readings and _is_western_mixture(words):
        return "cp1252"
    if len(readings) == 1:
        (page,) = readings.values()
        # These keep their letters where Shift JIS has the first bytes of its pairs.
        if page not in ("cp850", "mac_roman") or not _decodes(words, "cp932"):
            return page
    differing = (w for w in zip(*(t.split(" ") for t in readings), strict=True) if len(set(w)) > 1)
    example = " or ".join(map(repr, sorted(set(next(differing, ())))))
    raise InputError(
        f"line {line} is not UTF-8, and the code page cannot be told for certain"
        f"{example and f' ({example}?)'}. Name it with --encoding, such as cp1252 (Western), "
        "cp1250 (Central European), cp1251 (Cyrillic) or cp932 (Japanese), "
        'or save it as "CSV UTF-8".'
    )


def _is_only_punctuated(words: bytes) -> bool:
    matches = [_PUNCTUATED.fullmatch(word) for word in words.split()]
    return all(match and (not match["closed"] or b"\x93" in words) for match in matches)


def _is_western_mixture(words: bytes) -> bool:
    """A Swiss or Belgian list has the letters of several languages."""
    western = _is_language(words.decode("cp1252", "replace"), ["".join(_WESTERN[:6])])
    return western and not _is_language(words.decode("cp1250", "replace"), ["".join(_CENTRAL)])


def _telling_words(path: Path) -> bytes:
    """Gather words that are not ASCII: the first few thousand, and any that bring a new byte."""
    words: set[bytes] = set()
    seen = _ASCII
    for block in _blocks(path):
        if len(words) < _MOST_WORDS or block.translate(None, seen):
            for word in dict.fromkeys(block.translate(_WORDS_ONLY).split()):
                new = word.translate(None, seen)
                seen += new
                if new or (len(words) < _MOST_WORDS and not word.isascii()):
                    words.add(word)
    return b" ".join(sorted(words))


def _is_latin(words: bytes) -> bool:
    """In Latin script the accented letters stand among plain ones, and not always in pairs."""
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", words)]
    letters = b"".join(word for word in words.split() if len(word) > 1)
    mostly_plain = 2 * len(letters.translate(None, _ASCII)) < len(letters)
    return mostly_plain and max(runs) < 5 and any(run % 2 for run in runs)


def _decodes(data: bytes, encoding: str) -> bool:
    return "\ufffd" not in data.decode(encoding, "replace")


def _is_language(text: str, alphabets: list[str]) -> bool:
    if _MISSPELT.search(text):
        return False
    text = _LONE_SIGNS.sub("", text)
    for a, b in pairwise(text):
        if a.islower() and b.isupper() and not b.isascii():
            return False
    used = {character for character in text if not character.isascii()} - set(_SIGNS)
    return any(used <= set(letters + letters.upper()) for letters in alphabets)
