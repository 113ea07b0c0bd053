"""An archive that listens: the catalog, its workers, its pages, its API and its library.

The library needs no Django set-up, database or broker.

>>> import mirdb
>>> result = mirdb.analyze("concert.mp3", only="tonic")
>>> round(result.tonic.tonic_hz)
208
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from analysis.contours import Contour
    from analysis.errors import InputError
    from analysis.phrases.search import find_phrase
    from analysis.raga.suggesting import Suggestion, suggest_ragas
    from mirdb.library.analyzing import analyze
    from mirdb.library.archive import Archive
    from mirdb.library.errors import ArchiveError, NoResult
    from mirdb.library.loading import load
    from mirdb.library.result import Result

__all__ = [
    "Archive",
    "ArchiveError",
    "Contour",
    "InputError",
    "NoResult",
    "Result",
    "Suggestion",
    "analyze",
    "find_phrase",
    "load",
    "suggest_ragas",
]

# Each is imported at its first use, since the command and the site import this package too.
_MODULES = {
    "Archive": "mirdb.library.archive",
    "ArchiveError": "mirdb.library.errors",
    "Contour": "analysis.contours",
    "InputError": "analysis.errors",
    "NoResult": "mirdb.library.errors",
    "Result": "mirdb.library.result",
    "Suggestion": "analysis.raga.suggesting",
    "suggest_ragas": "analysis.raga.suggesting",
    "analyze": "mirdb.library.analyzing",
    "find_phrase": "analysis.phrases.search",
    "load": "mirdb.library.loading",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'mirdb' has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
