"""The contours that workers store, and this process's index of them."""

import threading
from datetime import datetime
from typing import TYPE_CHECKING

from django.db.models import QuerySet

from analysis.contours import Contour
from analysis.phrases import INDEX_VERSION
from mirdb.catalog import repair, store
from mirdb.catalog.assets import AssetRecipe
from mirdb.catalog.models import Asset

if TYPE_CHECKING:
    from analysis.phrases.index import PhraseIndex

RECIPE = AssetRecipe(
    "contour",
    "mirdb.phrases.indexing:stored_contour",
    version=INDEX_VERSION,
    needs=("pitch",),
    uses=("tonic",),
)
_READ_AT_ONCE = 500


def stored() -> QuerySet[Asset]:
    return Asset.objects.filter(name=RECIPE.name, version=RECIPE.version, manifest__isnull=False)


def of_pieces() -> QuerySet[Asset]:
    """Those that are searched. A tape's own would only repeat its pieces'."""
    return stored().filter(recording__track__piece_count=0, recording__track__set_aside=False)


def read(asset: Asset, start_s: float = 0, end_s: float | None = None) -> Contour:
    """Only that stretch of the file is read."""
    rate_hz = asset.value("rate_hz")
    frames = slice(round(start_s * rate_hz), None if end_s is None else round(end_s * rate_hz))
    return Contour(asset.array("f0_hz")[frames], rate_hz, asset.value("tonic_hz"))


class _Mirror:
    """An index by track id. The database says which contours are new, and only those are read."""

    def __init__(self) -> None:
        self._index: PhraseIndex | None = None
        self._stored_at: dict[int, datetime | None] = {}
        self._lock = threading.Lock()

    def current(self) -> "PhraseIndex":
        from analysis.phrases.index import PhraseIndex

        with self._lock:
            if self._index is None:
                self._index = PhraseIndex()
            wanted = dict(of_pieces().values_list("recording", "finished_at"))
            for pk, _ in self._stored_at.items() - wanted.items():
                self._index.remove(pk)
                del self._stored_at[pk]
            new = sorted(wanted.keys() - self._stored_at.keys())
            for first in range(0, len(new), _READ_AT_ONCE):
                for asset in stored().filter(recording__in=new[first : first + _READ_AT_ONCE]):
                    self._add(self._index, asset)
            return self._index

    def _add(self, index: "PhraseIndex", asset: Asset) -> None:
        try:
            index.add(asset.recording_id, asset.value("indexed"))
        except store.Lost as error:  # one lost file must not stop every search
            if owner := repair.recording_with(error.filename):
                repair.rebuild(owner, [error.filename])
        else:
            self._stored_at[asset.recording_id] = asset.finished_at


current_index = _Mirror().current
