"""Performers, as the catalog keeps them and as people write them."""

import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from analysis.errors import InputError
from mirdb.catalog.plain import plain_text

Performer = dict[str, str]  # "name" and "role"

_MOST_PERFORMERS = 100
_LONGEST_NAME = 200
_SINGING = re.compile(r"\b(vocal|voice|sing|gaya[kn]|paa?tt?u)", re.IGNORECASE)
# Only to tell "Violin: A. Kanyakumari" from "A. Kanyakumari: violin". Any role may be given.
_ROLE = re.compile(
    r"(?:(?:lead|main|second|supporting|carnatic|slide|rudra|mohan) )?"
    r"(?:vocals?|voice|vocalist|singer|viol[ia]n?|m[ri]{1,3}u?d[h]?angam?|gh?at[h]?am|"
    r"k[h]?anjee?i?ra|m[ou]o?rsing|mo[u]?rching|th?avil|tabla|pakh[a]?w?v?aj|harmonium|sarangi|"
    r"t[h]?a[mn][bp]o{0,2}u?ra|flute|bansuri|venu|v(?:ee|i)na[i]?|chitravina|sitar|sarod|santoor|"
    r"shehnai|nad?g?h?aswaram|mandolin|guitar|saxophone|keyboard|konnakk?ol|jalatarangam|"
    r"percussion|dholak|manjira|swarmandal|esraj|dilruba)"
    r"(?:n?ists?| player| support| accompaniment| artiste?)?(?: ?\d)?",
    re.IGNORECASE,
)
_BRACKETED = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]")
_BETWEEN = re.compile(r"\s*:\s*|\s+[-–—]\s*|\s*[-–—]\s+|\s+on\s+(?:the\s+)?")
_INITIALS = re.compile(r"(?:[^\W\d_]\.\s*)+[^\W\d_]?|[A-Z](?: ?[A-Z]){0,2}|[JS]r\.?")
_OUTSIDE_BRACKETS = r"(?![^(\[]*[)\]])"


def cleaned_performers(given: Any) -> list[Performer]:
    """From a list of {"name", "role"} or of names, or from text. Raises InputError."""
    if isinstance(given, str) and given.lstrip().startswith("["):  # JSON, in a form's field
        with suppress(ValueError, RecursionError):
            given = json.loads(given)
    if given is None or isinstance(given, str):
        given = performers_in(given or "")
    if not isinstance(given, list) or len(given) > _MOST_PERFORMERS:
        raise InputError(
            f'performers must be a list of at most {_MOST_PERFORMERS}, each with a "name" '
            'and a "role", or text such as "A. Kanyakumari (violin); T. K. Murthy (mridangam)".'
        )
    return list({(each["name"], each["role"]): each for each in map(_cleaned, given)}.values())


def performers_in(text: str, role: str = "") -> list[Performer]:
    """Such as "A (violin), B (ghatam)" or "Violin: A; B - ghatam". `role` is for the others."""
    found: list[Performer] = []
    for part in re.split(rf"[;|\r\n]{_OUTSIDE_BRACKETS}", text):
        leading = role  # "Vocal: A, B" names two singers
        for entry in _entries(part):
            if found and _ROLE.fullmatch(entry) and found[-1]["role"] == role:  # "A, violin"
                found[-1]["role"] = entry
                continue
            name, own, is_leading = _name_and_role(entry)
            leading = own if is_leading else leading
            names = re.split(r"\s+(?:&|and)\s+", name) if own or leading else [name]
            found += [{"name": each, "role": own or leading} for each in names if each]
    return found


def written(performers: Iterable[Performer], between: str = "; ") -> str:
    """As `performers_in` reads them."""
    return between.join(
        f"{each['name']} ({each['role']})" if each["role"] else each["name"] for each in performers
    )


def is_role(heading: str) -> bool:
    return bool(_ROLE.fullmatch(" ".join(heading.strip(" :*").split())))


def sings(performer: Performer) -> bool:
    return bool(_SINGING.search(performer["role"]))


def _entries(part: str) -> list[str]:
    """Parted at commas, but for those of "Subbulakshmi, M. S."."""
    entries: list[str] = []
    for each in re.split(rf",{_OUTSIDE_BRACKETS}|(?<=[)\]])\s*(?:&|and\b|/)", part):
        is_initials = _INITIALS.fullmatch(_name_and_role(each.strip())[0])
        _, role, is_leading = _name_and_role(entries[-1] if entries else "")
        if is_initials and entries and (is_leading or not role):
            entries[-1] += f", {each.strip()}"
        elif each.strip():
            entries.append(each.strip())
    return entries


def _name_and_role(entry: str) -> tuple[str, str, bool]:
    """And whether the role came first."""
    if bracketed := _BRACKETED.fullmatch(entry):
        return bracketed[1], bracketed[2].strip(), False
    one, *other = _BETWEEN.split(entry, maxsplit=1)
    if not other:
        one, _, last = entry.rpartition("-")
        return (one, last, False) if one and _ROLE.fullmatch(last) else (entry, "", False)
    if _ROLE.fullmatch(one) or (":" in entry and not _ROLE.fullmatch(other[0])):
        return other[0], one, True
    return one, other[0], False


def _cleaned(given: Any) -> Performer:
    given = {"name": given} if isinstance(given, str) else given
    if not isinstance(given, Mapping) or not set(given) <= {"name", "role"}:
        raise InputError('performers: each has a "name" and a "role", and nothing else.')
    texts = {key: "" if given.get(key) is None else given[key] for key in ("name", "role")}
    if not all(isinstance(text, str) and len(text) <= _LONGEST_NAME for text in texts.values()):
        raise InputError(f"performers: a name or role is text of {_LONGEST_NAME} letters at most.")
    performer = {key: " ".join(plain_text(text).split()) for key, text in texts.items()}
    if not performer["name"]:
        raise InputError("performers: each needs a name.")
    return performer
