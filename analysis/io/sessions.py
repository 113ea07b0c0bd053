"""A session's date and its animal, from a lab's words to the forms that NWB asks for."""

import datetime
import re
from contextlib import suppress

from analysis.errors import InputError

SESSION_DETAILS = ("recorded", "animal", "condition", "sex", "age")

_LATIN = {
    "mouse": "Mus musculus",
    "mice": "Mus musculus",
    "rat": "Rattus norvegicus",
    "zebrafish": "Danio rerio",
    "fruit fly": "Drosophila melanogaster",
    "d. melanogaster": "Drosophila melanogaster",
    "c. elegans": "Caenorhabditis elegans",
    "ferret": "Mustela putorius",
    "zebra finch": "Taeniopygia guttata",
    "human": "Homo sapiens",
}
_LATIN |= {name.casefold(): name for name in _LATIN.values()}
_SEXES = {"male": "M", "female": "F", "unknown": "U", "other": "O", "hermaphrodite": "XX"}
_SEXES |= {code.casefold(): code for code in (*_SEXES.values(), "XO")}
_NUMBER = r"\d+(?:\.\d+)?"
_DURATION = rf"P(?=\d)(?:{_NUMBER}Y)?(?:{_NUMBER}M)?(?:{_NUMBER}W)?(?:{_NUMBER}D)?"
_SPOKEN_AGE = re.compile(
    rf"({_NUMBER})(?:\s*(?:-|–|to)\s*({_NUMBER}))?\s*"
    r"(d|days?|w|wks?|weeks?|mo|months?|y|yrs?|years?)(?: old)?",
    re.ASCII | re.IGNORECASE,
)


def first_day(recorded: str) -> datetime.date:
    """Of a year, a month or a day: 1984, 1984-12 or 1984-12-24."""
    if re.fullmatch(r"[12]\d{3}(-\d\d){0,2}", recorded, re.ASCII):
        with suppress(ValueError):
            return datetime.date.fromisoformat(f"{recorded}-01-01"[:10])
    raise InputError("Give a year, a month or a day, as in 1984, 1984-12 or 1984-12-24.")


def iso_age(age: str) -> str:
    """An ISO 8601 duration, or a range of two. P90 is the ninetieth day after birth."""
    if re.fullmatch(r"P\d+", age.upper(), re.ASCII):
        return f"{age.upper()}D"
    if re.fullmatch(rf"{_DURATION}(/({_DURATION})?)?", age.upper(), re.ASCII):
        return age.upper()
    spoken = _SPOKEN_AGE.fullmatch(age)
    if not spoken or (spoken[2] and float(spoken[2]) <= float(spoken[1])):
        raise InputError("Give an age with its unit, as in 90 days, 8-12 weeks or P90D.")
    return "/".join(f"P{each}{spoken[3][0].upper()}" for each in spoken.group(1, 2) if each)


def sex_code(sex: str, species: str = "") -> str:
    if sex.casefold() not in _SEXES:
        raise InputError("Choose from: female, male, hermaphrodite, other, unknown.")
    code = _SEXES[sex.casefold()]
    # NWB names the sexes of this worm, and of it alone, by their chromosomes.
    if latin_name(species) == _LATIN["c. elegans"]:
        return {"M": "XO"}.get(code, code)
    return {"XX": "O", "XO": "M"}.get(code, code)


def latin_name(species: str) -> str:
    """Of a common laboratory animal. Any other name stays as it is."""
    return _LATIN.get(species.casefold(), species)
