"""The tālas that curators add to the shipped ones."""

from collections.abc import Iterable, Mapping
from typing import Any

from analysis.errors import InputError
from analysis.rhythm.talas import Tala, shipped_talas, spelling_key
from mirdb.catalog.models import TalaDefinition

PARTS = ("name", "aliases", "beats", "sections", "theka", "tradition")


def definitions() -> dict[str, dict[str, Any]]:
    return {row["name"]: dict(row) for row in TalaDefinition.objects.values(*PARTS)}


def every_tala() -> list[dict[str, Any]]:
    """The curators' tālas, each with its id, and then the shipped ones, whose id is None."""
    own = [dict(row) for row in TalaDefinition.objects.values("id", *PARTS)]
    return own + [{"id": None, **cleaned(tala.as_json())} for tala in shipped_talas()]


def cleaned(definition: Mapping[str, Any]) -> dict[str, Any]:
    """The definition with every part. Raises InputError if it does not add up."""
    whole = Tala.from_json(definition).as_json()
    return {part: whole[part] for part in PARTS}


def require_distinct(own: Iterable[Mapping[str, Any]]) -> None:
    """A name must lead to one of the curators' tālas. It may take a shipped one's place."""
    owners: dict[str, str] = {}
    for tala in own:
        for name in (tala["name"], *tala["aliases"]):
            if not (key := spelling_key(name)):
                raise InputError(f"{name!r} cannot name a tāla: it has no letters.")
            if owners.setdefault(key, tala["name"]) != tala["name"]:
                raise InputError(
                    f"{name} would name both {owners[key]} and {tala['name']}. Change one of them."
                )


def outline(tala: Mapping[str, Any]) -> str:
    parts = [
        f"{tala['beats']} beats",
        " + ".join(map(str, tala["sections"])),
        " | ".join(tala["theka"]),
        "also " + ", ".join(tala["aliases"]) if tala["aliases"] else "",
        tala["tradition"],
    ]
    return f"{tala['name']} ({', '.join(filter(None, parts))})"
