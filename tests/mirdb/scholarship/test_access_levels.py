"""Every route is asked for sound, and whatever comes back is searched for it."""

import datetime
import io
import zipfile

import numpy as np
import pytest

from analysis.casa import soft
from analysis.io.audio import decode_audio
from mirdb.catalog import originals
from mirdb.catalog.models import Collection
from mirdb.review.changes import edit, undo
from tests import factories
from tests.routes import addresses, routes
from tests.rows import track_row
from tests.sounds import sound, voice

TRACKS = "/api/v1/tracks/"
SIGNATURES = {b"fLaC": "lossless", b"RIFF": "lossless", b"\x1aE\xdf\xa3": "lossy"}
TOMORROW = datetime.date.today() + datetime.timedelta(days=2)  # in any time zone


def kinds_in(content):
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        return {kind for name in archive.namelist() for kind in kinds_in(archive.read(name))}
    return {SIGNATURES[content[:4]]} if content[:4] in SIGNATURES else set()


def sounds_from(client, curator, pk, *, only=None):
    """The kinds of sound by address. The files' names are those that a curator is offered."""
    own = [each for each in routes() if "tracks/%" in each[0] and each[0].startswith("/api/")]
    walk = [address for each in own for address in addresses(*each, [pk])]
    walk += [f"{TRACKS}{pk}/audio/?{each}" for each in ("stem=vocals", "casa=soft")]
    offered = curator.get(f"{TRACKS}{pk}/downloads/").json()
    walk += [each["url"] for each in offered if not each["name"].endswith(("csv", "txt", "svl"))]
    found = {each: kinds_in(client.get(each).getvalue()) for each in only or walk}
    return {address: kinds for address, kinds in found.items() if kinds}


def test_no_route_gives_more_sound_than_the_access_allows(visitor, member, curator):
    track = factories.make_track(duration_s=1, stems=True, assets=True)
    scene = soft.segregate(sound(voice(220, 1)), channels=16, lags=1)
    factories.store_result(track, "casa", scene, "soft")

    everything = sounds_from(visitor, curator, track.pk)  # which also fills every cache
    lossy = {f"{TRACKS}{track.pk}/{each}/": {"lossy"} for each in ("audio", "stems")}
    for route in (
        "clip/",
        "scene/sound/",
        "original.wav",
        "vocals.flac",
        "everything.zip",
        "=soft",
    ):
        assert any(each.endswith(route) for each in everything), route

    for values, allowed in (
        ({"access": "listen"}, lossy),
        ({"access": "catalog"}, {}),
        ({"access": "download", "embargo_until": str(TOMORROW)}, {}),
    ):
        edit(track, values, user=None)
        assert sounds_from(visitor, curator, track.pk, only=everything) == allowed
        assert sounds_from(member, curator, track.pk, only=everything) == allowed
    assert sounds_from(curator, curator, track.pk, only=everything) == everything

    for route, status in (("timeline/", 200), ("spectrogram/", 200), ("group-delay/", 403)):
        assert visitor.get(f"{TRACKS}{track.pk}/{route}").status_code == status
    refusal = visitor.get(f"{TRACKS}{track.pk}/audio/", HTTP_IF_NONE_MATCH="*")
    assert (refusal.status_code, str(TOMORROW) in refusal.json()["detail"]) == (403, True)
    edit(track, {"embargo_until": "2020-01-01"}, user=None)
    assert visitor.get(f"{TRACKS}{track.pk}/audio/").status_code == 200


def test_a_piece_has_its_tapes_access_and_a_clip_has_the_originals_samples(
    visitor, curator, tmp_path
):
    tape = factories.make_track(duration_s=12, analysed=False)
    spans = [{"start_s": 0, "end_s": 6}, {"start_s": 6, "end_s": 12}]
    piece = curator.put(f"{TRACKS}{tape.pk}/pieces/", spans, format="json").json()[1]["id"]
    clip = f"{TRACKS}{piece}/clip/?start_s=1&end_s=2.5"
    (tmp_path / "clip").write_bytes(visitor.get(clip).getvalue())
    wanted = originals.decoded(tape).read(7 * factories.RATE_HZ, round(8.5 * factories.RATE_HZ))
    np.testing.assert_allclose(decode_audio(tmp_path / "clip").read(), wanted, atol=1 / 32768)

    edit(tape, {"access": "listen"}, user=None)
    opened = curator.patch(f"/api/v1/pieces/{piece}/", {"access": "download"}, format="json")
    assert opened.status_code == 400
    for address in (clip, f"{TRACKS}{piece}/downloads/piece.flac"):
        assert visitor.get(address).status_code == 403


def test_the_strictest_collection_sets_the_default_and_a_recording_can_differ(visitor, curator):
    track = track_row(collections=["A", "B"])
    a, b = (f"/api/v1/collections/{each.pk}/" for each in Collection.objects.all())

    def access():
        return visitor.get(f"{TRACKS}{track.pk}/").json()["access"]

    assert access() == "download"
    curator.patch(a, {"access": "catalog"})
    curator.patch(b, {"access": "listen"})
    assert access() == "catalog"
    assert "would let its recordings be downloaded" in curator.delete(a).content.decode()
    change = edit(track, {"access": "download"}, user=None)
    assert access() == "download"
    undo(change, user=None)
    assert access() == "catalog"


@pytest.mark.parametrize("file", ["results.npz", "downloads/recording.npz"])
def test_a_restricted_session_gives_its_plots_and_not_its_data(visitor, curator, file):
    recording = factories.make_neuron_recording(access="catalog", assets=True)
    route = f"/api/v1/neuron-recordings/{recording.pk}/"
    assert [each.get(route + file).status_code for each in (visitor, curator)] == [403, 200]
    assert visitor.get(f"{route}rois/0/curves/").status_code == 200
