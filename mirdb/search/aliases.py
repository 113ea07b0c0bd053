"""Which names mean the same: curators' aliases, and those of the tālas.

They are applied to the query, so adding one takes effect at once and reindexes nothing.
"""

from collections.abc import Iterable
from functools import cached_property, lru_cache

from analysis.rhythm.talas import find_tala, shipped_talas
from mirdb.catalog.models import TalaDefinition
from mirdb.search.folding import name_key
from mirdb.search.models import Alias


class Aliases:
    """The aliases as one search sees them. They are read when first needed."""

    def other_names(self, name: str) -> list[str]:
        key = name_key(name)
        return [other for other in self._groups.get(key, ()) if name_key(other) != key]

    def keys(self, key: str) -> set[str]:
        """That key, and those of the name's aliases."""
        return {key, *map(name_key, self._groups.get(key, ()))}

    def usual_key(self, key: str) -> str:
        """One key for a name and all its aliases."""
        return name_key(self._groups[key][0]) if key in self._groups else key

    @cached_property
    def _groups(self) -> dict[str, tuple[str, ...]]:
        own_talas = TalaDefinition.objects.values_list("name", "aliases")
        return _merged(
            (
                *((tala.name, *tala.aliases) for tala in shipped_talas()),
                *((name, *aliases) for name, aliases in own_talas),
                *Alias.objects.order_by("pk").values_list("name", "alias"),
            )
        )


@lru_cache(maxsize=1_000)
def tala_key(name: str) -> str:
    """Adi, Ādi tāla and Adi (2 kalai) are one tāla."""
    tala = find_tala(name) if name else None
    return name_key(tala.name if tala else name)


@lru_cache(maxsize=1)
def _merged(groups: Iterable[tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
    """Each name's key, and all the names that a chain of aliases leads to from it."""
    merged: dict[str, tuple[str, ...]] = {}
    for group in groups:
        known = (other for name in group for other in merged.get(name_key(name), ()))
        names = tuple(dict.fromkeys([*known, *group]))
        merged.update({name_key(name): names for name in names})
    return merged
