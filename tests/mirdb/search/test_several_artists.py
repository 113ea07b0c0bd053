import pytest

from mirdb.search import counting
from tests.factories import make_track


@pytest.mark.parametrize("small_archive", [0, 100])
def test_a_duet_is_found_and_counted_under_each_singer(visitor, monkeypatch, small_archive):
    monkeypatch.setattr(counting, "SMALL_ARCHIVE", small_archive)
    artists = {"duet": "Falguni; Gauri", "solo": "Gauri", "other": "Gauri Shankar; Uma"}
    for title, artist in artists.items():
        make_track(title, artist=artist, analysed=False)

    def found(**query):
        return {each["title"] for each in visitor.get("/api/v1/tracks/", query).json()["results"]}

    assert found(artist="Gauri") == found(artist="Gowri") == {"duet", "solo"}
    assert found(artist="Falguni") == found(artist="Falguni; Gauri") == {"duet"}
    assert found(artist="Gauri", q="duet") == found(q="Falguni") == {"duet"}
    (facet,) = [f for f in visitor.get("/api/v1/tracks/facets/").json() if f["name"] == "artist"]
    counts = {each["label"]: each["count"] for each in facet["values"]}
    assert counts == {"Gauri": 2, "Falguni": 1, "Gauri Shankar": 1, "Uma": 1}
