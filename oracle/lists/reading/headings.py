"""What a heading hints at. The values below it have the last word."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

_AXES = {
    "lat": "latitude latitudine latitud latitudo latitute lattitude breitengrad breedtegraad "
    "breddegrad leveysaste szerokosc sirka sirina szelesseg platuma enlem lintang широта πλατος "
    "緯度 纬度 위도 ละติจูด العرض breite lat",
    "lon": "longitude longitudine longitud longitudo longitute longtitude laengengrad langengrad "
    "lengtegraad lengdegrad pituusaste dlugosc delka duzina hosszusag ilguma boylam bujur долгота "
    "довгота μηκος 経度 经度 經度 경도 ลองจิจูด الطول laenge lange long lng lon",
    "y": "northing nord north hochwert ycoord coordy pointy y",
    "x": "easting ost east rechtswert xcoord coordx pointx x",
}
_CATEGORIES = (
    "fclass class classification categories categorie kategori kategoria kategorija tipologia "
    "typologie tipus tyyppi luokka soort rodzaj druh art tur jenis тип категория вид 種別 種類 "
    "分類 类型 类别 類型 유형 종류 구분"
)
_NAMES = (
    "name names nom nombre nome naam navn namn nimi nazwa nazev naziv nev ad adi nama bezeichnung "
    "denominazione denominacion designacao libelle название наименование назва ονομα 名称 名稱 "
    "名前 施設名 명칭 이름 시설명"
)
_WORDS = {
    "label": f"type category kind typ tipo categoria {_CATEGORIES}",
    "name": _NAMES,
    "id": "id uid uuid guid fid gid ref code codigo codice identifiant number no nr",
}
_OWNERS = (
    "facility fac store shop stop station site school hospital clinic pharmacy library branch "
    "place poi location loc outlet office park centre center business establishment venue feature "
    "provider organisation organization org etablissement equipement establecimiento centro osm "
    "object global"
)
"""Words for the place itself: `store_name` names it, and `owner_name` does not."""
_FILLERS = frozenset(["de", "del", "di", "du", "da", "do", "of", "l"])
_WORD_START = re.compile(r"(?<=[a-z])(?=[A-Z])")


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ł", "l").replace("ı", "i"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


_AXIS_OF = {_plain(word): axis for axis, words in _AXES.items() for word in words.split()}
_JOINED = re.compile("|".join(word for word in _AXIS_OF if len(word) > 1))
_HINTS = {role: _plain(words).split() for role, words in _WORDS.items()}


def words_of(heading: str) -> list[str]:
    return re.findall(r"[^\W_]+", _plain(_WORD_START.sub(" ", heading[:100])))


@lru_cache(maxsize=4096)
def axes_of(heading: str) -> tuple[tuple[str, ...], str]:
    """The axes that a heading names, in order, and the rest of it, which its partner shares."""
    words = words_of(heading)
    if axes := [_AXIS_OF[word] for word in words if word in _AXIS_OF]:
        return tuple(dict.fromkeys(axes)), "".join(word for word in words if word not in _AXIS_OF)
    joined = "".join(words)
    axes = [_AXIS_OF[word] for word in _JOINED.findall(joined)]
    if len(axes) > 1 and (at_end := re.search(r"(lat|long?)$", joined)) and _JOINED.sub("", joined):
        return (_AXIS_OF[at_end[0]],), joined[: at_end.start()]
    return tuple(dict.fromkeys(axes)), _JOINED.sub("", joined)


def headed_pairs(headings: Sequence[str]) -> list[tuple[int, int]]:
    """The columns that are named alike but for their axis, as `ddlat` and `ddlong` are."""
    found: dict[tuple[str, str], list[int]] = {}
    for column, heading in enumerate(headings):
        axes, rest = axes_of(heading)
        if len({axis in ("lat", "y") for axis in axes}) == 1:
            found.setdefault((min(axes), rest), []).append(column)
    return [
        (north, east)
        for first, second in (("lat", "lon"), ("y", "x"))
        for (axis, rest), columns in found.items()
        if axis == first
        for north in columns[:2]
        for east in found.get((second, rest), [])[:2]
    ]


def owner_of(heading: str, role: str) -> str | None:
    """Whose name, id or label it is: "store" for `store_name`, "" for `naam`. Else None."""
    words = [word for word in words_of(heading) if word not in _FILLERS]
    joined = "".join(words)
    for hint in _HINTS[role]:
        if hint in words:
            return "".join(word for word in words if word != hint)
    for hint in _HINTS[role]:
        if joined.endswith(hint) and (hint == "name" or is_place(joined.removesuffix(hint))):
            return joined.removesuffix(hint)
    return None


def is_place(owner: str | None) -> bool:
    return owner in _OWNERS.split()
