"""Curators teach the archive."""

import dataclasses
import uuid

import numpy as np
import pytest

from analysis.suite import ANALYSES
from analysis.voice.stage import CLASSES, shipped_stage
from mirdb.catalog.models import Correction, Features, Refit, Track
from mirdb.jobs.models import Task
from mirdb.jobs.options import curators_options
from mirdb.jobs.work import work_on
from mirdb.review import refits
from mirdb.review.changes import edit
from tests.rows import track_row


def labelled(tag, label, artist, **columns):
    """A track that the shipped stage gets wrong, with a feature that tells its class clearly."""
    stage, method = shipped_stage(tag), ANALYSES[tag].method()
    side = 1 if label == CLASSES[tag][1] else -1
    along = stage.weights / (stage.weights @ stage.weights)
    telling = np.eye(len(along))[np.abs(along).argmin()]
    telling -= along * (telling @ stage.weights)
    features = along * (-0.5 * side - stage.bias) + 3 * side * telling
    track = track_row(artist=artist, **{tag: label, f"{tag}_review": "corrected"}, **columns)
    Correction.objects.create(track=track, field=tag, value=label)
    described = {"analysis": tag, "method": method.name, "version": method.version}
    Features.objects.create(track=track, data=features.astype("<f4").tobytes(), **described)
    return track


def teach(tag, count=10):
    for label in CLASSES[tag]:
        for number in range(count):
            labelled(tag, label, f"{label} {number % 3}")


def refitted(curator, tag):
    job = curator.post(f"/api/v1/tag-models/{tag}/refit/").json()["job"]
    work_on(Task, job["id"], uuid.uuid4())
    return curator.get(f"/api/v1/tag-models/{tag}/").json()


def test_with_too_few_labels_it_says_how_many_more(curator):
    teach("gender", count=7)
    labelled("gender", "male", "male 0", synthetic=True)
    labelled("gender", "male", "male 0", rejected=True)
    Track.objects.filter(pk=labelled("gender", "male", "male 0").pk).update(gender_review="")
    refusal = curator.post("/api/v1/tag-models/gender/refit/")
    assert refusal.status_code == 400
    assert "3 more male tracks and 3 more female tracks" in refusal.text
    assert "3 more male tracks" in curator.get("/curate/models/").text
    assert not Task.objects.exists()


@pytest.mark.django_db
def test_spellings_of_one_artist_are_left_out_together():
    for artist in ("Semmangudi Srinivasa", "Semmanguḍi Śrīnivāsa"):
        labelled("gender", "male", artist)
    assert len({each.artist for each in refits.examples("gender")}) == 1


@pytest.mark.parametrize("tag", refits.TAGS)
def test_a_refit_is_scored_adopted_and_rolled_back(curator, tag):
    teach(tag)
    route, track = f"/api/v1/tag-models/{tag}/", Track.objects.first()

    def options():
        return curators_options(track, tag, ANALYSES[tag].method(), {})

    standing = refitted(curator, tag)
    [refit] = standing["refits"]
    assert (refit["report"]["score"], refit["report"]["current_score"]) == (1, 0)
    assert (refit["report"]["labels"], refit["report"]["artists"]) == (20, 6)
    assert (standing["adopted"], options()) == (None, {})
    assert len(refitted(curator, tag)["refits"]) == 1

    assert curator.put(route, {"adopted": refit["id"]}).json()["adopted"] == refit["id"]
    assert options() == Refit.objects.get().options
    assert set(Track.objects.values_list("status", flat=True)) == {"queued"}

    Track.objects.update(status="done")
    assert curator.put(route, {"adopted": None}, format="json").json()["adopted"] is None
    assert options() == {}
    assert set(Track.objects.values_list("status", flat=True)) == {"queued"}


def test_a_refit_of_an_older_model_cannot_be_adopted(curator, monkeypatch):
    teach("gender")
    pk = refitted(curator, "gender")["refits"][0]["id"]
    edit(None, {"gender_model": pk}, user=None)
    edit(None, {"gender_model": None}, user=None)
    upgraded = dataclasses.replace(ANALYSES["gender"].method(), version=99)
    analysis = dataclasses.replace(ANALYSES["gender"], methods=(upgraded,))
    monkeypatch.setitem(ANALYSES, "gender", analysis)
    assert "Refit it" in curator.put("/api/v1/tag-models/gender/", {"adopted": pk}).text
    assert curator.put("/api/v1/tag-models/nasality/", {"adopted": pk}).status_code == 400
