from contextlib import suppress
from dataclasses import fields

import pytest
from django.http import QueryDict
from django.test import Client
from django.utils import timezone
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from analysis.results.melody import Complexity
from mirdb.catalog.models import Collection, TalaDefinition
from mirdb.search import counting
from mirdb.search.models import Alias
from mirdb.search.neurons import NEURONS
from mirdb.search.overview import overview
from mirdb.search.query import BadQuery
from mirdb.search.tracks import TRACKS
from tests.rows import neuron_row, track_row

pytestmark = pytest.mark.django_db


def titles(parameters="", user=None, finder=TRACKS):
    given = QueryDict(parameters.lstrip("?")) if isinstance(parameters, str) else parameters
    return [each.title for each in finder.search(finder.parse(given), user).recordings]


def facet(name, parameters=""):
    facets = TRACKS.facets(TRACKS.parse(QueryDict(parameters)), None)
    values = next(each.values for each in facets if each.name == name)
    return [(each.label, each.count, *["selected"] * each.selected) for each in values]


@pytest.fixture
def concerts():
    track_row(
        "Kaddanu Variki", raga="Tōḍi", effective_tala="Ādi", artist="M. S. Subbulakshmi",
        gender="female", nasality="oral", nasality_score=0.2, confidence=0.9, tonic_hz=196,
        tempo_bpm=80, cycle_beats=8, duration_s=600, gender_review="confirmed",
        collections=["Madras", "Live"],
    )  # fmt: skip
    track_row(
        "தாயே யசோதா", raga="Thodi", effective_tala="Adi (2 kalai)", artist="MS Subbulakshmi",
        gender="female", nasality="nasal", nasality_score=0.7, confidence=0.6, tonic_hz=197,
        tempo_bpm=60, cycle_beats=8, duration_s=300, collections=["Madras"],
    )  # fmt: skip
    track_row(
        "Eri Aali", raga="यमन", effective_tala="Teentaal", artist="Bhimsen Joshi", gender="male",
        nasality="nasal", nasality_score=0.9, confidence=0.8, tonic_hz=147, tempo_bpm=200,
        cycle_beats=16, duration_s=900, interval_entropy_bits=3.1,
    )  # fmt: skip
    track_row("Ālāp", raga="Thodi", duration_s=30)


KADDANU, THAYE, ERI, ALAP = "Kaddanu Variki", "தாயே யசோதா", "Eri Aali", "Ālāp"


@pytest.fixture(params=["small", "large"])
def either_size(request, monkeypatch):
    """A large archive finds the same rows by other means."""
    if request.param == "large":
        monkeypatch.setattr(counting, "SMALL_ARCHIVE", 0)


def test_each_parameter_finds_its_tracks(concerts, either_size):
    madras, live = (Collection.objects.get(name=name).pk for name in ("Madras", "Live"))
    expected = {
        "": [ALAP, ERI, THAYE, KADDANU],
        "q=todi&sort=added": [KADDANU, THAYE, ALAP],
        "q=thaye yashoda": [THAYE],
        "q=தோடி subbulak&sort=added": [KADDANU, THAYE],
        "q=yaman tintal": [ERI],
        "q=tritaal": [ERI],
        "q=todi joshi": [],
        "q=%25": [],
        "gender=female&nasality=nasal": [THAYE],
        "gender=Male&gender=unknown&nasality=": [ALAP, ERI],
        "raga=Todi&artist=m s subbulaxmi": [THAYE, KADDANU],
        "tala=adi tala": [THAYE, KADDANU],
        "tala=tīntāl": [ERI],
        "cycle_beats=16": [ERI],
        f"collection={madras}&collection={live}": [THAYE, KADDANU],
        "confirmed=gender": [KADDANU],
        "tonic_min=147&tonic_max=196": [ERI, KADDANU],
        "tempo_max=70": [THAYE],
        "duration_min=600.5": [ERI],
        "nasality_score_min=0.7&confidence_min=0.7": [ERI],
        "interval_entropy_bits_min=3": [ERI],
        "sort=nasality_score": [KADDANU, THAYE, ERI, ALAP],
        "sort=-nasality_score": [ERI, THAYE, KADDANU, ALAP],
        "sort=-confidence": [KADDANU, ERI, THAYE, ALAP],
        "sort=title": [ALAP, ERI, KADDANU, THAYE],
        "sort=artist": [ERI, KADDANU, THAYE, ALAP],
        "page_size=3&page=2": [KADDANU],
    }
    assert {parameters: titles(parameters) for parameters in expected} == expected


def test_every_complexity_measure_is_a_range():
    assert {each.name for each in fields(Complexity)} <= {each.name for each in TRACKS.ranges}


def test_neuron_recordings_have_their_own_filters(either_size):
    neuron_row("slow", indicator="GCaMP6s", area="V1", frame_rate_hz=7.5, roi_count=200)
    neuron_row("fast", indicator="gcamp6f", area="V1", species="mouse")
    track_row("V1")
    expected = {
        "q=v1": ["fast", "slow"],
        "q=gcamp": ["fast", "slow"],
        "indicator=GCaMP6f": ["fast"],
        "species=Mouse": ["fast"],
        "frame_rate_max=10&rois_min=199.5": ["slow"],
        "sort=-rois": ["slow", "fast"],
    }
    assert {each: titles(each, finder=NEURONS) for each in expected} == expected


def test_the_very_word_ranks_above_other_spellings_and_those_above_longer_words(either_size):
    for title in ("Bhairav", "Bairav", "Bhairavi"):
        track_row(title)
    assert titles("q=bhairav") == ["Bhairav", "Bairav", "Bhairavi"]
    assert titles('q="bhairav"') == ["Bhairav", "Bairav"]


def test_numbers_in_titles_sort_as_numbers():
    for title in ("take 10", "Take 2", "take 1"):
        track_row(title)
    assert titles("sort=title") == ["take 1", "Take 2", "take 10"]


def test_a_facet_joins_spellings_and_is_counted_without_its_own_filter(concerts, either_size):
    assert facet("raga") == [("Thodi", 3), ("यमन", 1)]
    assert facet("gender", "gender=male") == [
        ("female", 2),
        ("male", 1, "selected"),
        ("unknown", 1),
    ]
    assert facet("raga", "gender=male&raga=Todi") == [("यमन", 1), ("Todi", 0, "selected")]
    assert facet("collection", "q=todi") == [("Madras", 2), ("Live", 1)]
    assert facet("cycle_beats") == [("8", 2), ("16", 1)]
    assert facet("artist", "q=?") == []


def test_each_facet_value_finds_as_many_tracks_as_it_says(concerts, either_size):
    query = TRACKS.parse({"nasality_score_min": "0"})
    values = [(each.name, value) for each in TRACKS.facets(query, None) for value in each.values]
    assert len(values) == 14
    for name, value in values:
        assert len(titles(query.toggled(name, value.value))) == value.count


def test_aliases_work_both_ways_in_text_filters_and_facets(concerts, either_size):
    track_row("Varnam", raga="Hanumatodi")
    Alias.objects.create(name="Todi", alias="Hanumatodi")
    Alias.objects.create(name="M. S. Subbulakshmi", alias="MSS")
    Alias.objects.create(name="MSS", alias="Kunjamma")
    TalaDefinition.objects.create(name="Teentaal", beats=16, aliases=["Solah Matra"])
    assert set(titles("q=hanumathodi")) == {"Varnam", KADDANU, THAYE, ALAP}
    assert len(titles("raga=Todi")) == 4
    assert facet("raga") == [("Thodi", 4), ("यमन", 1)]
    assert titles("q=kunjamma variki") == [KADDANU]
    assert titles("q=solah matra") == [ERI]


def test_only_curators_find_the_unpublished_and_nobody_the_binned(curator, member, either_size):
    track_row("draft", published=False, raga="Todi")
    track_row("binned", deleted_at=timezone.now(), raga="Todi")
    assert titles("q=todi", curator.user) == ["draft"]
    assert titles("q=todi", member.user) == titles("published=false") == facet("raga") == []


def test_every_wrong_value_is_named_with_what_is_allowed():
    wrong = "gender=robot&tempo_min=nan&tonic_max=1e999&confidence_min=80&sort=up&page=0"
    with pytest.raises(BadQuery) as raised:
        TRACKS.parse(QueryDict(wrong + "&collection=" + "9" * 5000))
    errors = raised.value.errors
    assert set(errors) == {*QueryDict(wrong), "collection"}
    assert errors["gender"] == "Choose from: female, male, mixed, unknown."
    assert errors["confidence_min"] == "Give a number from 0 to 1."
    assert "nasality_score" in errors["sort"]


def test_the_url_holds_the_whole_search():
    asked = "q=a%26b&gender=male&gender=mixed&tempo_min=80.5&sort=-tonic&page_size=5&page=3"
    query = TRACKS.parse(QueryDict(asked))
    assert query.url() == "?" + asked
    assert query.toggled("gender", "male") == query.url(gender="mixed")
    assert "page=" not in query.url(gender="mixed")


@given(st.text(max_size=20) | st.text("\"'*:()&|!^-\\%_ \0ANDOR", max_size=12))
@settings(
    derandomize=True,
    max_examples=60,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
def test_any_typed_query_is_valid_and_finds_its_own_title(text):
    track = track_row(f"Todi {text}".replace("\0", " "))
    assert track.title in titles({"q": f"todi {text}"})
    assert titles({"q": text, "artist": f"x{text}"}) == []
    track.delete()


def test_a_large_archive_is_counted_in_a_sample_and_paged_exactly(monkeypatch):
    for number in range(80):
        track_row(str(number), gender="male", tempo_bpm=number if number > 3 else None)
    track_row("rare", gender="female")
    limits = {"SMALL_ARCHIVE": 0, "MOST_COUNTED": 40, "SAMPLED": 35, "FIRST_LOTS": 3000}
    for limit, value in limits.items():
        monkeypatch.setattr(counting, limit, value)

    many = TRACKS.search(TRACKS.parse({"gender": "male"}), None)
    assert (many.exact, many.count) == (False, pytest.approx(80, abs=30))
    assert facet("gender", "gender=male")[-1] == ("male", pytest.approx(80, abs=30), "selected")
    few = TRACKS.search(TRACKS.parse({"gender": "female"}), None)
    assert (few.exact, few.count) == (True, 1)
    pages = [titles(f"gender=male&sort=-tempo&page={page}") for page in (1, 2, 3, 4)]
    assert [title for page in pages for title in page] == [str(n) for n in range(79, -1, -1)]
    assert "About" in Client().get("/?gender=male").text
    assert "estimated" not in Client().get("/?q=rare").text


def test_the_overview_gives_shares_means_and_distributions(concerts, either_size):
    whole = overview(None)
    assert (whole.tracks, whole.duration_s) == (4, 1830)
    assert {bar.label: bar.value for bar in whole.gender} == {
        "female": 0.5, "male": 0.25, "mixed": 0, "unknown": 0.25
    }  # fmt: skip
    assert [(bar.count, bar.value) for bar in whole.nasality_by_artist] == [
        (1, 0.9),
        (2, pytest.approx(0.45)),
    ]
    assert [(bar.label, bar.count) for bar in whole.tonic if bar.count] == [
        ("D3 (147)", 1),
        ("G3 (196)", 2),
    ]
    assert [bar.count for bar in whole.tempo] == [1, 1, 0, 0, 0, 0, 0, 1]


def test_each_bar_of_a_collection_opens_exactly_its_tracks(concerts):
    madras = overview(None, Collection.objects.get(name="Madras"))
    bars = madras.gender + madras.nasality + madras.nasality_by_artist + madras.tonic + madras.tempo
    assert madras.tracks == 2
    assert [len(titles(bar.search)) for bar in bars] == [bar.count for bar in bars]


@pytest.mark.parametrize("finder", [TRACKS, NEURONS], ids=["tracks", "neurons"])
def test_an_odd_value_of_any_parameter_is_refused_or_searched_for(finder):
    names = [each.name for each in finder.filters] + ["q", "sort", "page", "page_size"]
    names += [name for each in finder.ranges for name in each.parameters()]
    for odd in ["\0", "a\0b", "nan", "-1", "1e308", "1e-320", "1000000000", "9" * 5000, "²", "'"]:
        accepted = {}
        for name in names:
            with suppress(BadQuery):
                finder.parse({name: odd})
                accepted[name] = odd
        assert "q" in accepted
        for asked in (accepted, accepted | {"q": ""}):
            assert finder.search(finder.parse(asked), None).recordings == []
            assert finder.facets(finder.parse(asked), None)
