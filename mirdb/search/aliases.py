"""Which names mean the same: curators' aliases, and those of the tālas and rāgas.

They are applied to the query, so adding one takes effect at once and reindexes nothing.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property, lru_cache

from analysis.raga.table import Raga
from analysis.rhythm.talas import find_tala, shipped_talas
from mirdb.catalog.models import TalaDefinition
from mirdb.catalog.ragas import every_raga, own_ragas
from mirdb.search import names
from mirdb.search.folding import name_key, stem
from mirdb.search.models import Alias, Entry, IndexedName


class Aliases:
    """The aliases as one search sees them. They are read when first needed."""

    def __init__(self, *, of_ragas: bool = False) -> None:
        self._stored: dict[tuple[str, str], list[str]] = {}
        self._of_ragas = of_ragas

    def of(self, column: str) -> "Aliases":
        """Those for one filter. Only a rāga has a rāga's spellings: no singer Kalyan is Yaman."""
        return self._with_ragas if column == "raga" else self

    def other_names(self, name: str) -> list[str]:
        key = name_key(name)
        group = self._with_ragas._groups.get(key, ())
        if not group and stem(key).endswith("tal"):  # as in rupaktaal
            group = self._groups.get(tala_key(name), ())
        return [other for other in group if name_key(other) != key]

    def keys(self, key: str) -> set[str]:
        """That key, and those of the name's aliases."""
        return {key, *map(names.stored_key, self._groups.get(names.unmarked(key), ()))}

    def stored_keys(self, key: str, column: str) -> set[str]:
        """`keys`, and whatever that column of the index holds for them in other scripts."""
        own = {each for alias in self.keys(key) for each in names.variants(alias)}
        # Two keys without a mark are alike only as variants, so those need not all be read.
        start = names.MARK if key == names.unmarked(key) else ""
        stored = self.held(column, start)
        own |= {other for other in stored if any(names.alike(each, other) for each in own)}
        return {each for found in own for each in self.keys(found)}

    def held(self, column: str, start: str) -> list[str]:
        """The keys in that column of the index that start so."""
        if (column, start) not in self._stored:
            rows, key = (
                (Entry.objects.all(), column)
                if hasattr(Entry, column)
                else (IndexedName.objects.filter(field=column), "key")
            )
            held = rows.filter(**{f"{key}__startswith": start})
            self._stored[column, start] = list(held.values_list(key, flat=True).distinct())
        return self._stored[column, start]

    def usual_keys(self, keys: Iterable[str]) -> dict[str, str]:
        """One key for a name in all its scripts and aliases. Give the commonest first."""
        usual = {key: self.usual_key(key) for key in keys}
        alike = names.merged([*usual, *usual.values()])
        return {key: self.usual_key(alike[each]) for key, each in usual.items()}

    def usual_key(self, key: str) -> str:
        """One key for a name and all its aliases."""
        group = self._groups.get(names.unmarked(key))
        return names.stored_key(group[0]) if group else key

    @cached_property
    def _with_ragas(self) -> "Aliases":
        aliases = Aliases(of_ragas=True)
        aliases._listed = self._listed
        return aliases

    @cached_property
    def _listed(self) -> tuple[tuple[str, ...], ...]:
        own_talas = TalaDefinition.objects.values_list("name", "aliases")
        return (
            *((tala.name, *tala.aliases) for tala in shipped_talas()),
            *((name, *aliases) for name, aliases in own_talas),
            *Alias.objects.order_by("pk").values_list("name", "alias"),
        )

    @cached_property
    def _groups(self) -> dict[str, tuple[str, ...]]:
        return _merged((*(_raga_spellings(own_ragas()) if self._of_ragas else ()), *self._listed))


@lru_cache(maxsize=1)
def _raga_spellings(own: tuple[Raga, ...]) -> tuple[tuple[str, ...], ...]:
    """A shared spelling makes two rāgas one only if their svaras are the same.

    Otherwise the first whose name it is keeps it.
    """
    ragas = every_raga(own)
    claims: dict[str, set[tuple[int, ...]]] = defaultdict(set)
    for raga in ragas:
        for spelling in raga.spellings:
            claims[name_key(spelling)].add(raga.positions)
    claims |= {name_key(raga.name): {raga.positions} for raga in reversed(ragas)}
    return tuple(
        tuple(
            each
            for each in (raga.name, *raga.spellings)
            if claims[name_key(each)] == {raga.positions}
        )
        for raga in ragas
    )


@lru_cache(maxsize=1_000)
def tala_key(name: str) -> str:
    """Adi, Ādi tāla and Adi (2 kalai) are one tāla."""
    tala = find_tala(name) if name else None
    return names.stored_key(tala.name if tala else name)


@lru_cache(maxsize=2)
def _merged(groups: Iterable[tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
    """Each name's key, and all the names that a chain of aliases leads to from it."""
    merged: dict[str, tuple[str, ...]] = {}
    for group in groups:
        known = (other for name in group for other in merged.get(name_key(name), ()))
        whole = tuple(dict.fromkeys([*known, *group]))
        merged.update({name_key(name): whole for name in whole})
    return merged
