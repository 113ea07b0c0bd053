"""The rāgas that curators add to the shipped ones, and their word on a suggestion."""

from collections.abc import Iterable, Mapping
from typing import Any

from analysis.errors import InputError
from analysis.raga.suggesting import key_of
from analysis.raga.table import Raga, find_raga, raga_from
from analysis.results.raga import Candidate
from mirdb.catalog.models import RagaDefinition, Track
from mirdb.catalog.ragas import RagaTable, every_raga, tradition_of

PROVENANCE = (
    "The shipped table was written by a language model, and no musician has checked it. "
    "Expect some mistakes, above all in the phrases and the rarer rāgas."
)


def definitions() -> dict[str, dict[str, Any]]:
    return dict(RagaDefinition.objects.values_list("key", "entry"))


def listing() -> list[dict[str, Any]]:
    """The curators' rāgas, each with its id, and then the shipped ones, whose id is None."""
    ids = dict(RagaDefinition.objects.values_list("key", "id"))
    return [
        raga.as_json() | {"id": pk, "key": key, "model_written": pk is None}
        for raga in every_raga()
        for key in [key_of(raga)]
        for pk in [ids.get(key)]
    ]


def require_distinct(entries: Iterable[Mapping[str, Any]], changed: Iterable[str]) -> None:
    """Each spelling must lead to its own rāga, and take none from another of its tradition."""
    ragas = every_raga(tuple(map(raga_from, entries)))
    for raga in (each for each in ragas if key_of(each) in changed):
        others = [each for each in ragas if each is not raga]
        for text in (raga.name, *raga.spellings):
            other = find_raga(text, others, raga.tradition)
            if other and (
                other.positions == raga.positions
                or not _is_found(other, ragas)
                or find_raga(text, ragas, raga.tradition) is not raga
            ):
                raise InputError(
                    f"{text} already names {other.name}. Edit that rāga, or use another spelling."
                )


def in_place_of(old_key: str, raga: Raga) -> dict[str, Any]:
    """The entry to store. A renamed rāga keeps its old name as a spelling if a track needs it."""
    table, entry = RagaTable(), raga.as_json()
    old = next(each for each in table.ragas if key_of(each) == old_key)
    if old.name == raga.name or old.tradition != raga.tradition:
        return entry
    shipped = every_raga(())
    is_lost = any(
        table.named(name, tradition) == old
        and not find_raga(name, (raga, *shipped), tradition_of(tradition))
        for name, tradition in catalogued_names()
    )
    return entry | {"spellings": [*entry["spellings"], *[old.name] * is_lost]}


def catalogued_names() -> list[tuple[str, str]]:
    """Each rāga and tradition in the catalog, as they are spelt there."""
    named = Track.objects.exclude(raga="").order_by()
    return list(named.values_list("raga", "tradition").distinct())


def accepting(track: Track, candidate: Candidate) -> dict[str, str]:
    """The edit that catalogues a suggestion. Some names are of both traditions."""
    tradition = {} if track.tradition else {"tradition": candidate.tradition.capitalize()}
    return {"raga": candidate.name, **tradition}


def outline(entry: Mapping[str, Any]) -> str:
    parts = [
        entry["tradition"].capitalize(),
        entry["parent"],
        f"{entry['ascent']} / {entry['descent']}",
        entry["foreign"] and f"foreign {entry['foreign']}",
        entry["dwelt_on"] and f"dwells on {entry['dwelt_on']}",
        " | ".join(entry["phrases"]),
        entry["spellings"] and "also " + ", ".join(entry["spellings"]),
        entry["madhyama_sruti"] and "in madhyama śruti",
        f"heard {entry['heard']}",
    ]
    return f"{entry['name']} ({'; '.join(filter(None, parts))})"


def _is_found(raga: Raga, ragas: tuple[Raga, ...]) -> bool:
    return all(
        find_raga(text, ragas, raga.tradition) is raga for text in (raga.name, *raga.spellings)
    )
