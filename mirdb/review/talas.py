"""The tālas that curators add to the shipped ones."""

from collections.abc import Iterable, Mapping
from typing import Any

from analysis.errors import InputError
from analysis.rhythm.talas import Tala, find_tala, shipped_talas, spelling_key
from mirdb.catalog.models import TalaDefinition, Track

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


def in_place_of(old_name: str, tala: Mapping[str, Any]) -> tuple[dict[str, Any], list[Track]]:
    """The definition to store, and the tracks that must take its name to keep their tāla.

    Where a track cannot, being in the bin or named as in "Matta (2 kalai)", the old name becomes
    an alias.
    """
    own = definitions()
    before = [Tala.from_json(each) for each in own.values()]
    after = [Tala.from_json(each) for each in (own | {old_name: dict(tala)}).values()]
    key = spelling_key(old_name)

    def leads_to(name: str, talas: list[Tala]) -> str | None:
        return found.name if (found := find_tala(name, talas)) else None

    if key in map(spelling_key, (tala["name"], *tala["aliases"])):
        return dict(tala), []
    used = Track.objects.exclude(tala="").order_by().values_list("tala", flat=True).distinct()
    lost = [
        name
        for name in used
        if leads_to(name, before) == old_name and leads_to(name, after) != tala["name"]
    ]
    plain = [name for name in lost if spelling_key(name) == key]
    moved = list(Track.objects.kept().filter(tala__in=plain))
    stranded = Track.objects.filter(tala__in=lost, set_aside=False).count() > len(moved)
    moved = [each for each in moved if not each.tape_id or "tala" in each.own_fields]  # or follows
    return {**tala, "aliases": [*tala["aliases"], *[old_name] * stranded]}, moved


def outline(tala: Mapping[str, Any]) -> str:
    parts = [
        f"{tala['beats']} beats",
        " + ".join(map(str, tala["sections"])),
        " | ".join(tala["theka"]),
        "also " + ", ".join(tala["aliases"]) if tala["aliases"] else "",
        tala["tradition"],
    ]
    return f"{tala['name']} ({', '.join(filter(None, parts))})"
