import io
import zipfile
from email.message import EmailMessage
from xml.etree import ElementTree

import av
import jams
import numpy as np
import pytest

from analysis.results.onsets import Onsets
from analysis.suite import ANALYSES
from mirdb.catalog.corrections import correct
from tests import factories


@pytest.fixture
def track(db):
    return factories.make_track("Vātāpi", stems=True, artist="A singer")


def fetch(client, track, name):
    answer = client.get(f"/api/v1/tracks/{track.pk}/downloads/{name}")
    assert answer.status_code == 200
    return answer


def test_every_format_holds_a_curators_onsets(visitor, track):
    correct(track, "onsets", [0.5, 2.25])

    def text(name):
        return fetch(visitor, track, name).getvalue().decode()

    assert text("onsets.csv").split() == [
        "time_s,strength,stroke",
        "0.5000,0.800,D",
        "2.2500,1.000,",
    ]
    assert [float(line.split("\t")[0]) for line in text("onsets.txt").splitlines()] == [0.5, 2.25]
    points = ElementTree.fromstring(text("onsets.svl")).iter("point")
    assert [int(point.get("frame")) / factories.RATE_HZ for point in points] == [0.5, 2.25]
    document = jams.load(io.StringIO(text("annotations.jams")), validate=True, strict=True)
    (onsets,) = document.search(namespace="onset")
    assert [each.time for each in onsets] == [0.5, 2.25]
    assert onsets.annotation_metadata.data_source == "curator"
    assert document.file_metadata.title == "Vātāpi"


def test_another_method_has_files_under_its_own_name(visitor, track):
    other = ANALYSES["onsets"].methods[1].name
    factories.store_result(track, "onsets", Onsets(np.array([1.25]), np.ones(1), 1.0), other)
    assert fetch(visitor, track, f"onsets.{other}.csv").getvalue().split()[1:] == [b"1.2500,1.000,"]
    assert len(fetch(visitor, track, "onsets.csv").getvalue().split()[1:]) == 7


def test_the_stems_sum_to_the_original(visitor, track):
    def samples(name):
        with av.open(io.BytesIO(fetch(visitor, track, name).getvalue())) as container:
            return np.hstack([frame.to_ndarray() for frame in container.decode(audio=0)])

    total = sum(samples(f"{stem}.flac") for stem in ("vocals", "percussion", "other"))
    assert np.abs(total - samples("original.wav")).max() <= 2  # of 32768


def test_the_zip_is_streamed_and_holds_every_other_download(visitor, track):
    names = [each["name"] for each in visitor.get(f"/api/v1/tracks/{track.pk}/downloads/").json()]
    answer = fetch(visitor, track, names.pop())
    assert answer.streaming

    archive = zipfile.ZipFile(io.BytesIO(answer.getvalue()))

    assert {"original.wav", "vocals.flac", "notes.csv", "beats.svl", "strokes.txt"} < set(names)
    assert archive.namelist() == [f"Vātāpi/{name}" for name in names]
    for name in names:
        assert archive.read(f"Vātāpi/{name}") == fetch(visitor, track, name).getvalue() != b""


def test_an_unanalysed_track_offers_its_original_and_names_it_when_asked_for_more(visitor):
    track = factories.make_track(analysed=False)
    answer = visitor.get(f"/api/v1/tracks/{track.pk}/downloads/pitch.csv")
    assert answer.status_code == 404 and "original.wav" in answer.json()["detail"]
    assert (
        zipfile.ZipFile(io.BytesIO(fetch(visitor, track, "everything.zip").getvalue())).testzip()
        is None
    )


@pytest.mark.parametrize(
    ("title", "saved"),
    [
        ('<b>"Kalyani"</b>; x=y', "b Kalyani b x=y"),
        ("../../up", "up"),
        ("தோடி", "தோடி"),
        ("த" * 300, "த" * 50),
        ("???", "track {pk}"),
    ],
)
def test_a_title_becomes_a_plain_file_name(visitor, title, saved):
    track = factories.make_track(title, analysed=False, file_name="<i>page</i>.html")
    saved = saved.format(pk=track.pk)
    headers = EmailMessage()
    headers["Content-Disposition"] = fetch(visitor, track, "original")["Content-Disposition"]
    assert headers.get_content_disposition() == "attachment"
    assert headers.get_filename() == f"{saved}.original"
    archive = zipfile.ZipFile(io.BytesIO(fetch(visitor, track, "everything.zip").getvalue()))
    assert archive.namelist()[0] == f"{saved}/original"
