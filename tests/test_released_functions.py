"""Functions that programs may call as a release had them, though the product now does not."""

from dataclasses import astuple

import numpy as np
import pytest

from analysis.melody.contour import split_notes
from analysis.rhythm.accents import Ticks, on_ticks
from analysis.rhythm.choice import likeliest_division
from analysis.rhythm.pulse import metered_stretches
from analysis.rhythm.ticks import place_ticks
from mirdb.catalog.models import Track
from mirdb.search import counting
from mirdb.search.aliases import Aliases
from mirdb.search.facets import count_facets
from mirdb.search.query import Query
from mirdb.search.tracks import TRACKS
from tests.analysis.rhythm.test_tala import JHAPTAL, even, struck, theka
from tests.rows import track_row


def test_a_theka_is_followed_step_by_step():
    beats_s = even(110, 50)
    accents = struck(*theka(JHAPTAL, beats_s))
    (stretch,) = metered_stretches(accents, beats_s[0])
    times_s, keeping = place_ticks(stretch, accents)
    assert times_s == pytest.approx(beats_s[:-1], abs=0.04)
    assert keeping > 0.9
    ticks = Ticks(*astuple(on_ticks(accents, times_s))[:7])
    assert likeliest_division(ticks, "tabla", None)[0] == 1


def test_one_contour_is_split_into_notes():
    notes = split_notes(np.repeat([0.0, 700.0], 50), 0.01)
    assert np.array(notes) == pytest.approx(np.array([[0, 50, 0], [50, 100, 700]]), abs=1)


@pytest.mark.django_db
@pytest.mark.parametrize("small_archive", [0, 100])
def test_facets_are_counted_in_a_queryset(monkeypatch, small_archive):
    monkeypatch.setattr(counting, "SMALL_ARCHIVE", small_archive)
    for number, gender in enumerate(["female", "male", "male"]):
        track_row(str(number), gender=gender)
    (facet,) = count_facets(TRACKS.faceted[:1], Track.objects.all(), Query(), Aliases())
    assert {each.value: each.count for each in facet.values} == {"female": 1, "male": 2}
