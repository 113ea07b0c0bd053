import numpy as np
import pytest

from analysis.audio import Audio
from analysis.evaluation.concerts import outcomes_of
from analysis.evaluation.mixtures import drums, under_voice
from analysis.evaluation.table import BenchOptions
from analysis.evaluation.tasks.strokes import DEFAULT, accuracy, hear_all, mean_f, mridangam_runs
from analysis.networks.weights import read_weights, shipped
from analysis.results.onsets import Onsets
from analysis.results.strokes import MRIDANGAM_STROKES, TABLA_STROKES
from analysis.rhythm.decay import decay_features, decay_labels
from analysis.rhythm.strokes import classify_strokes, name_strokes
from analysis.training.concerts.drummers import stranger
from analysis.training.short_concerts import sequenced
from tests import known_results

EVEN = np.ones((1, 4))  # ringing as much in every band


@pytest.fixture
def quick(corpus):
    return BenchOptions(corpus, "valid", quick=True)


def test_decay_tells_which_heads_ring():
    times_s = np.arange(8000) / 16_000

    def stroke(bass_rings_s, treble_rings_s):
        heads = ((90, bass_rings_s), (400, treble_rings_s))
        return sum(np.sin(2 * np.pi * hz * times_s) * np.exp(-times_s / s) for hz, s in heads)

    played = [
        0 * times_s,
        stroke(0.01, 0.01),
        stroke(0.01, 0.15),
        stroke(0.15, 0.01),
        stroke(0.15, 0.15),
    ]
    features = decay_features(Audio.from_array(np.concatenate(played), 16_000), np.arange(1, 5) / 2)
    labels = decay_labels(features, read_weights(shipped("decay"))[0]["least"])
    assert labels.tolist() == ["D", "RT", "RB", "B"]


def test_a_stroke_takes_its_name_from_the_drum_that_most_strokes_are():
    probabilities = np.zeros((4, 14))
    probabilities[:3, 1] = 1
    probabilities[3, [3, 4]] = 0.2, 0.8
    strokes = name_strokes(
        Onsets(np.arange(4.0), np.ones(4), 1.0), probabilities, probabilities, EVEN
    )
    assert (strokes.drum, strokes.labels.tolist()) == ("tabla", ["RT", "RT", "RT", "B"])


def test_a_drum_that_the_networks_disagree_on_gets_no_stroke_names():
    strokes = name_strokes(
        Onsets(np.arange(2.0), np.ones(2), 1.0), np.eye(14)[[0, 0]], np.eye(14)[[4, 4]], EVEN
    )
    assert (strokes.drum, strokes.labels.tolist()) == ("unknown", ["", ""])


@pytest.mark.parametrize(
    ("share", "drum"), [(0.2, "tabla"), (0.34, "unknown"), (0.48, "mridangam")]
)
def test_a_drum_is_a_mridangam_if_nearly_half_of_its_strokes_sound_so(share, drum):
    heard = np.eye(14)[[0]] * (1 - share) + np.eye(14)[[4]] * share
    assert name_strokes(Onsets(np.zeros(1), np.ones(1), 1.0), heard, heard, EVEN).drum == drum


def test_onsets_that_a_curator_placed_are_all_named(quick):
    played = drums(quick, source="tabla4way")[0]
    audio = Audio.from_array(played.samples, 16_000)
    stems = outcomes_of(audio, ["separation"])["separation"].result
    times_s = np.r_[0, played.onsets_s[1::2], audio.duration_s]
    strokes = classify_strokes(audio, stems, Onsets(times_s, np.ones(len(times_s)), 1.0))
    assert strokes.times_s.tolist() == times_s.tolist()
    assert all(strokes.labels)


def test_the_strokes_are_named_on_the_drum_that_is_given():
    times_s = np.arange(0.2, 1.8, 0.4)
    since_s = (np.arange(32_000) / 16_000 - 0.2) % 0.4
    audio = Audio.from_array(0.5 * np.exp(-20 * since_s) * np.sin(1800 * since_s), 16_000)
    given = audio, known_results.stems(audio), Onsets(times_s, np.ones(len(times_s)), 1.0)
    for drum, names in (
        ("tabla", TABLA_STROKES),
        ("mridangam", MRIDANGAM_STROKES),
        ("other", [""]),
    ):
        strokes = classify_strokes(*given, drum=drum)
        assert strokes.drum == drum and set(strokes.labels) <= set(names)


def test_real_tabla_is_classified_alone_and_under_a_voice(quick):
    solos = drums(quick, source="tabla4way")
    assert mean_f(solos, hear_all(solos))[DEFAULT] >= 0.6
    assert mean_f(solos, hear_all(under_voice(quick, solos)))[DEFAULT] >= 0.45


def test_real_mridangam_strokes_are_named_at_an_unseen_tonic(quick):
    runs = mridangam_runs(quick)
    assert accuracy(runs, hear_all(runs)) >= 0.75


def test_a_real_drum_kit_gets_no_tabla_or_mridangam_stroke(quick):
    (heard,) = hear_all(drums(quick, source="mdb_drums"))
    assert heard[DEFAULT].drum == "kit"
    assert not any(label for strokes in heard.values() for label in strokes.labels)


def test_a_concerts_mridangam_is_surer_than_drums_that_the_networks_never_met(corpus):
    def heard(samples):
        return outcomes_of(Audio.from_array(samples, 16_000), ["strokes"])["strokes"].result

    real = heard(corpus.samples("concert", "audio/sharanu_139.mix.opus")[:320_000])
    rng = np.random.default_rng(1)
    strangers = [heard(sequenced(rng, stranger(rng), 80_000)) for _ in range(4)]
    assert real.drum == "mridangam"
    assert np.mean([each.confidence for each in strangers if each]) < 0.5 < real.confidence
