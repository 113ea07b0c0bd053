import numpy as np
import pytest

from mirdb.catalog.models import Features
from mirdb.search.similar import similar_melodies, similar_voices
from tests.factories import make_track
from tests.rows import track_row

pytestmark = pytest.mark.django_db


def described(title, analysis, vector, version=1, **columns):
    track = track_row(title, **columns)
    data = np.array(vector, "<f4").tobytes()
    Features.objects.create(track=track, analysis=analysis, method="m", version=version, data=data)
    return track


@pytest.mark.parametrize(
    ("analysis", "find"), [("gender", similar_voices), ("melody", similar_melodies)]
)
def test_the_nearest_comparable_and_visible_tracks_come_first(analysis, find, curator):
    track = described("asked", analysis, [1, 0])
    described("opposite", analysis, [-1, 0])
    described("near", analysis, [4, 3])
    described("draft", analysis, [2, 0], published=False)
    described("of another version", analysis, [1, 0], version=2)
    described("of another analysis", "nasality", [1, 0])
    described("of another length", analysis, [1, 0, 0])
    described("blank", analysis, [0, 0])

    def found(user, limit=10):
        return [(each.track.title, each.similarity) for each in find(track, user, limit)]

    assert found(None) == [("near", 0.8), ("opposite", -1)]
    assert found(None, limit=1) == [("near", 0.8)]
    assert found(curator.user, limit=1) == [("draft", 1)]


def test_the_page_lists_only_voices_that_have_something_in_common(visitor):
    track = make_track()
    own = track.features.get(analysis="gender")
    for title, sign in (("A twin", 1), ("An opposite", -1)):
        own.pk, own.track = None, track_row(title)
        own.data = (sign * track.features.get(analysis="gender").vector).tobytes()
        own.save()
    page = visitor.get(f"/tracks/{track.pk}/").text
    assert "A twin" in page and "An opposite" not in page


def test_a_track_with_no_voice_or_no_peer_has_no_similar_voices():
    alone = described("alone", "gender", [1, 0])
    assert similar_voices(alone, None) == similar_voices(track_row("tabla"), None) == []
