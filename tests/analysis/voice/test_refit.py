import json
import subprocess
import sys

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.voice.refit import Example, refit, shortfall
from analysis.voice.stage import CLASSES, shipped_stage, stage_fits, stage_in_use


def examples(tag, place, artists=8, tracks=5):
    """`place(sign, artist)` says where an artist's features lie; sign is that of the label."""
    random = np.random.default_rng(0)
    return [
        Example(
            random.normal(place(2 * side - 1, 2 * artist + side), 0.1), label, f"{label} {artist}"
        )
        for side, label in enumerate(CLASSES[tag])
        for artist in range(artists)
        for _ in range(tracks)
    ]


def towards(tag, logit):
    """Features that the shipped stage gives those log odds."""
    stage = shipped_stage(tag)
    return stage.weights * (logit - stage.bias) / (stage.weights @ stage.weights)


@pytest.mark.parametrize("tag", CLASSES)
def test_a_refit_learns_a_cue_that_the_shipped_stage_ignores(tag):
    weights = shipped_stage(tag).weights
    cue = np.ones(len(weights)) - weights * weights.sum() / (weights @ weights)
    labelled = examples(tag, lambda sign, artist: towards(tag, 3) + sign * cue)
    done = refit(tag, labelled)
    assert (done.score, done.current_score) == (1.0, 0.5)
    assert (done.labels, done.artists) == (80, 16)
    stored = json.loads(json.dumps(done.stage))
    assert stage_in_use(tag, stored).logit(towards(tag, 3) - cue) < 0
    assert refit(tag, labelled, current=stored).current_score == 1.0


def test_knowing_each_artist_by_heart_earns_nothing():
    own = 9 * np.eye(len(shipped_stage("gender").weights))
    weights = shipped_stage("gender").weights
    own -= np.outer(own @ weights, weights) / (weights @ weights)
    done = refit("gender", examples("gender", lambda sign, artist: own[artist]))
    assert done.score < 0.75


def test_too_few_labels_are_told_how_many_more():
    labelled = examples("gender", lambda sign, artist: towards("gender", sign), artists=3, tracks=4)
    few = [*labelled[:6], *labelled[12:], Example(towards("gender", 0), "mixed", "a duo")]
    assert not shortfall("gender", labelled)
    with pytest.raises(InputError, match=r"needs 4 more male tracks \(from 1 new artist\)\.$"):
        refit("gender", few)


def test_spellings_of_one_name_are_one_artist():
    names = ("M. S. Subbulakshmi", " m. s.  subbulakshmi")
    labelled = [Example(towards("gender", 1), "female", name) for name in names]
    assert shortfall("gender", labelled).artists == {"male": 3, "female": 2}


def test_a_stage_made_for_other_weights_is_refused():
    stale = {**shipped_stage("gender").as_json(), "space": "gender-00000000"}
    assert not stage_fits("gender", stale)
    with pytest.raises(InputError, match="Roll it back"):
        stage_in_use("gender", stale)


@pytest.mark.parametrize(
    "stored", ["text", 3, {}, {"format": 1, "space": "", "weights": "x", "bias": 0}]
)
def test_nonsense_is_not_a_stage(stored):
    with pytest.raises(InputError, match="Refit the tag"):
        stage_in_use("gender", stored)


def test_refitting_needs_no_torch():
    code = "import sys, analysis.voice.refit as r; r.shortfall('gender', []); "
    code += "print('torch' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
