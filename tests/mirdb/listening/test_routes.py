import numpy as np
import pytest

from analysis.results.onsets import Onsets
from analysis.suite import ANALYSES
from mirdb.api.listening import sound
from mirdb.catalog.corrections import correct
from tests import factories


@pytest.fixture
def track(db):
    return factories.make_track(stems=True, assets=True)


def address(track, route):
    return f"/api/v1/tracks/{track.pk}/{route}"


def test_ranges_are_the_bytes_that_they_name(visitor, track):
    url = address(track, "audio/")
    answer = visitor.get(url, headers={"Accept": "audio/webm"})
    whole, size = answer.getvalue(), int(answer["Content-Length"])
    assert (answer["Content-Type"], answer["Accept-Ranges"], len(whole)) == (
        "audio/webm",
        "bytes",
        size,
    )

    for header, first, last in [
        ("0-0", 0, 0),
        ("100-199", 100, 199),
        ("500-", 500, size - 1),
        ("-20", size - 20, size - 1),
        ("10-99999999999", 10, size - 1),
        ("-99999999999", 0, size - 1),
    ]:
        part = visitor.get(url, headers={"Range": f"bytes={header}"})
        assert (part.status_code, part["Content-Range"]) == (206, f"bytes {first}-{last}/{size}")
        assert part.getvalue() == whole[first : last + 1]

    for header in (f"bytes={size}-", "bytes=-0"):
        beyond = visitor.get(url, headers={"Range": header})
        assert (beyond.status_code, beyond["Content-Range"]) == (416, f"bytes */{size}")
    for header in (
        "bytes=9-3",
        "bytes=-",
        "bytes=0-1,5-6",
        "lines=1-2",
        "bytes=" + "9" * 5000 + "-",
    ):
        assert visitor.get(url, headers={"Range": header}).getvalue() == whole


def test_a_changed_file_is_sent_whole_and_an_unchanged_one_not_again(visitor, track):
    url = address(track, "audio/")
    etag = visitor.head(url)["ETag"]
    assert visitor.get(url, headers={"If-None-Match": etag}).status_code == 304
    assert visitor.get(url, headers={"Range": "bytes=5-", "If-Range": etag}).status_code == 206
    assert visitor.get(url, headers={"Range": "bytes=5-", "If-Range": '"old"'}).status_code == 200


def test_a_player_gets_the_rest_in_pieces_and_a_resumed_download_at_once(
    visitor, track, monkeypatch
):
    monkeypatch.setattr(sound, "LONGEST_OPEN_RANGE", 1000)
    rest = {"Range": "bytes=10-"}
    assert len(visitor.get(address(track, "audio/"), headers=rest).getvalue()) == 1000
    resumed = visitor.get(address(track, "downloads/original.wav"), headers=rest)
    assert len(resumed.getvalue()) == track.size_bytes - 10


def test_only_a_curator_reaches_anything_of_an_unpublished_track(visitor, member, curator):
    track = factories.make_track(published=False, stems=True, assets=True)
    routes = ["audio/", "audio/?stem=vocals", "stems/", "timeline/", "spectrogram/", "cycle/"]
    listed = curator.get(address(track, "downloads/")).json()
    urls = [address(track, route) for route in (*routes, "downloads/")]
    for url in (f"/tracks/{track.pk}/", *urls, *(each["url"] for each in listed)):
        answers = [client.get(url).status_code for client in (visitor, member, curator)]
        assert answers == [404, 404, 200], url


def test_a_track_that_waits_for_the_worker_says_so(visitor):
    track = factories.make_track(analysed=False)
    for route in ("audio/", "stems/", "spectrogram/"):
        answer = visitor.get(address(track, route))
        assert answer.status_code == 404 and "not made this yet" in answer.json()["detail"]
    timeline = visitor.get(address(track, "timeline/")).json()
    assert (timeline["waveforms"], timeline["layers"]) == ({}, [])


def test_the_timeline_has_a_curators_onsets_and_another_methods_beside_them(visitor, track):
    default, other = ANALYSES["onsets"].methods[:2]
    factories.store_result(track, "onsets", Onsets(np.array([1.25]), np.ones(1), 1.0), other.name)
    correct(track, "onsets", [0.5, 1.1, 1.5, 3.0])

    timeline = visitor.get(address(track, "timeline/?start=1&end=2&only=onsets")).json()

    assert timeline["waveforms"] == {}
    assert [
        (each["method"], each["version"], each["data"]["times_s"]) for each in timeline["layers"]
    ] == [
        (default.name, default.version, [1.1, 1.5]),
        (other.name, other.version, [1.25]),
    ]


def test_a_view_that_cannot_be_drawn_is_refused_with_the_parameter_named(visitor, track):
    for query, name in [
        ("start=-1", "start"),
        ("start=3&end=2", "start"),
        ("start=4", "start"),
        ("start=nan", "start"),
        ("start=inf", "start"),
        ("end=soon", "end"),
        ("points=100000", "points"),
    ]:
        for route in ("timeline/", "spectrogram/"):
            answer = visitor.get(address(track, f"{route}?{query}"))
            assert (answer.status_code, list(answer.json())) == (400, [name]), query
    assert visitor.get(address(track, "timeline/?only=lyrics")).status_code == 400
    assert visitor.get(address(track, "audio/?stem=violin")).status_code == 400
