"""Matching the names in a header, whatever their case, accents, spacing and unit."""

import re
import unicodedata
from collections.abc import Sequence

COMMON_NAMES = {
    "year": ["yr", "years", "calendar year", "año", "année", "jahr"],
    "fleet": ["fleet name", "flota", "flottille"],
    "sex": ["sexo", "sexe"],
    "date": ["fecha"],
}
_BRACKETED = re.compile(r"(.+?)\s*[(\[]\s*(?:in\s+)?([^()\[\]]+?)\s*[)\]]")
_SUFFIXED = re.compile(
    r"(.+?)[\s_.,/-]+(?:in[\s_])?"
    r"((?:1,?000[\s_]?)?(?:g|kg|t|mt|kt|tonnes?|tons?|k?lbs?|pounds)|mm|cm|m|in|inches)\.?",
    re.IGNORECASE,
)


def tidy(text: str) -> str:
    """Text without invisible differences: spacing, zero-width marks, the coding of accents."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", re.sub("[\u200b\u200e\u200f\ufeff]", "", text))
    return " ".join(text.split())


def split_unit(heading: str) -> tuple[str, str | None]:
    """`Catch (kg)` and `catch_kg` are catch, in kg."""
    found = len(heading) < 200 and (_BRACKETED.fullmatch(heading) or _SUFFIXED.fullmatch(heading))
    return (found[1], found[2].lower().replace("_", " ")) if found else (heading, None)


def matches(headings: Sequence[str], name: str, aliases: Sequence[str] = ()) -> list[int]:
    """The places of the headings that match best: the name itself beats an alias."""
    if name in headings:
        return [headings.index(name)]
    for spellings in ([name], [*aliases, *COMMON_NAMES.get(name, [])]):
        wanted = {_fold(spelling) for spelling in spellings} - {""}
        for forms in (headings, [split_unit(heading)[0] for heading in headings]):
            if found := [place for place, form in enumerate(forms) if _fold(form) in wanted]:
                return found
    return []


def _fold(name: str) -> str:
    return re.sub(r"[\s_.:*\u0300-\u036f-]", "", unicodedata.normalize("NFKD", name).casefold())
