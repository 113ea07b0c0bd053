"""The tracks whose voice, or whose melody, is most like one track's."""

from dataclasses import dataclass

import numpy as np

from mirdb.catalog.access import Viewer
from mirdb.catalog.models import Features, Track

# Vectors are compared one by one, so in a larger archive only the newest tracks take part.
MOST_COMPARED = 50_000


@dataclass(frozen=True)
class Similar:
    track: Track
    similarity: float  # the cosine between the two tracks' features: 1 is the same


def similar_voices(track: Track, user: Viewer, limit: int = 10) -> list[Similar]:
    return _nearest("gender", track, user, limit)


def similar_melodies(track: Track, user: Viewer, limit: int = 10) -> list[Similar]:
    """The features are relative to each track's tonic, so a transposed melody is the same."""
    return _nearest("melody", track, user, limit)


def _nearest(analysis: str, track: Track, user: Viewer, limit: int) -> list[Similar]:
    own = Features.objects.filter(track=track, analysis=analysis).first()
    if own is None or not own.vector.any():
        return []
    visible = Track.objects.visible_to(user)
    comparable = visible.exclude(pk=track.pk).filter(
        features__analysis=analysis, features__method=own.method, features__version=own.version
    )
    rows = comparable.order_by("-pk").values_list("pk", "features__data")[:MOST_COMPARED]
    others = {pk: data for pk, data in rows if len(data) == len(own.data)}
    vectors = np.frombuffer(b"".join(others.values()), "<f4").reshape(-1, len(own.vector))
    with np.errstate(all="ignore"):  # a vector of zeros is like nothing, and is left out below
        cosines = (
            vectors @ own.vector / np.linalg.norm(vectors, axis=1) / np.linalg.norm(own.vector)
        )
    pks = list(others)
    best = {
        pks[place]: round(float(cosines[place]), 4)
        for place in np.argsort(-cosines, kind="stable")[:limit]
        if np.isfinite(cosines[place])
    }
    tracks = visible.prefetch_related("collections").in_bulk(best)
    return [Similar(tracks[pk], cosine) for pk, cosine in best.items() if pk in tracks]
