"""The rāgas that this archive knows, and which of them a catalog entry names."""

import json
import re
import unicodedata
from functools import lru_cache

from analysis.raga.table import Raga, find_raga, raga_from, shipped_ragas
from mirdb.catalog.models import RagaDefinition, Track

RAGA_DETAILS = ("raga", "tradition")  # the columns that analyses are told of
_TRADITIONS = {"carnatic": r"\b[ck]arnaa?t|கரநாடக|करनाटक", "hindustani": r"\bhind[ou]+st|हिदसता"}


def own_ragas() -> tuple[Raga, ...]:
    entries = RagaDefinition.objects.values_list("entry", flat=True)
    return tuple(_read(json.dumps(entry)) for entry in entries)


def every_raga(own: tuple[Raga, ...] | None = None) -> tuple[Raga, ...]:
    """The curators' rāgas, and then the shipped ones whose place none of them takes."""
    own = own_ragas() if own is None else own
    taken = set(map(_identity, own))
    return (*own, *(each for each in shipped_ragas() if _identity(each) not in taken))


def tradition_of(text: str) -> str:
    """Karnāṭak music is `carnatic`. A text that names neither tradition, or both, gives none."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    plain = "".join(each for each in letters if unicodedata.category(each) != "Mn")
    named = [name for name, pattern in _TRADITIONS.items() if re.search(pattern, plain)]
    return named[0] if len(named) == 1 else ""


class RagaTable:
    """The rāgas as one request or one job sees them."""

    def __init__(self) -> None:
        self.ragas = every_raga()
        self._found = _found_among(self.ragas)

    def named(self, raga: str, tradition: str) -> Raga | None:
        """The one rāga that a catalog's words name, if they name one."""
        if (raga, tradition) not in self._found:
            self._found[raga, tradition] = find_raga(raga, self.ragas, tradition_of(tradition))
        return self._found[raga, tradition]

    def of(self, track: Track) -> Raga | None:
        return self.named(track.raga, track.tradition)


def _identity(raga: Raga) -> tuple[str, str]:
    return raga.tradition, unicodedata.normalize("NFKD", raga.name.casefold())


@lru_cache(maxsize=1)
def _found_among(ragas: tuple[Raga, ...]) -> dict[tuple[str, str], Raga | None]:
    """What was looked up is kept for as long as the table stays the same."""
    return {}


@lru_cache(maxsize=1_000)
def _read(entry: str) -> Raga:
    return raga_from(json.loads(entry))
