import numpy as np
import pytest

from analysis.errors import Skipped
from analysis.evaluation.tasks.tonic import hits
from analysis.melody.gd_histogram import gd_histogram
from analysis.melody.tonic import drone_and_voice, singing_in
from analysis.results.pitch import Pitch
from analysis.training.short_concerts import contour_ratios, contour_rows
from tests.analysis.melody.sounds import as_accompaniment, held, strings, sung, tanpura

PHRASES = held([0, 0, 200, 400, 700, 700, 900, 1200, 700, 400, 200, 0] * 3)


@pytest.mark.parametrize("first_string", [3 / 4, 2 / 3, 15 / 16], ids=["Pa", "Ma", "Ni"])
@pytest.mark.parametrize("tonic_hz", [98.0, 138.6, 207.7, 233.1])
def test_a_drone_alone_gives_its_sa_and_not_its_octave_or_fifth(tonic_hz, first_string):
    tonic = drone_and_voice(*as_accompaniment(tanpura(tonic_hz, first_string)))
    assert tonic.tonic_hz == pytest.approx(tonic_hz, rel=0.005)


@pytest.mark.parametrize(("clip", "speed"), [("el10", 0.9), ("el13", 0.75), ("paudel_04", 1.0)])
def test_a_real_tanpura_is_not_taken_for_its_fourth_or_octave(corpus, clip, speed):
    (row,) = corpus.rows("instruments", id=f"tanpura_{clip}")
    samples = corpus.samples("instruments", row["paths"], round(16_000 / speed))[:160_000]
    tonic = drone_and_voice(*as_accompaniment(samples))
    assert tonic.tonic_hz == pytest.approx(speed * float(row["tonic_hz"]), rel=0.01)


def test_a_singer_who_dwells_on_pa_does_not_move_the_tonic():
    pitch = sung(140, held([700, 700, 700, 900, 700, 1200, 700, 400] * 4))
    tonic = drone_and_voice(*as_accompaniment(tanpura(140)), pitch)
    assert tonic.tonic_hz == pytest.approx(140, rel=0.005)
    assert any(hz == pytest.approx(210, rel=0.01) for hz in tonic.runners_up_hz)


@pytest.mark.parametrize("tonic_hz", [131.0, 220.0])
def test_a_singer_without_a_drone_gives_a_less_confident_tonic(tonic_hz):
    pitch = sung(tonic_hz, PHRASES)
    alone = drone_and_voice(*as_accompaniment(strings([])), pitch)
    accompanied = drone_and_voice(*as_accompaniment(tanpura(tonic_hz)), pitch)
    assert alone.tonic_hz == pytest.approx(tonic_hz, rel=0.01)
    assert alone.confidence < accompanied.confidence
    assert accompanied.confidence > 0.9


def test_a_few_notes_with_no_drone_give_no_sure_tonic():
    tonic = drone_and_voice(*as_accompaniment(strings([])), sung(140, held([400, 500, 400], 1)))
    assert tonic.confidence < 0.75


def test_real_melodies_alone_mostly_give_their_tonic_and_are_right_when_sure(corpus):
    silence, answers = as_accompaniment(strings([], seconds=1)), []
    for row in contour_rows(corpus, "test")[::2]:
        tonic_hz = float(row["tonic_hz"])
        f0_hz = tonic_hz * contour_ratios(corpus, row)[3000:6000]
        if singing_in(pitch := Pitch(f0_hz, f0_hz > 0, np.ones(len(f0_hz)))):
            tonic = drone_and_voice(*silence, pitch)
            answers.append((tonic.confidence, abs(np.log2(tonic.tonic_hz / tonic_hz)) < 1 / 24))
    confidence, right = np.array(answers).T
    assert len(right) >= 15
    assert right.mean() >= 0.7
    assert right[confidence > 0.75].mean() >= 0.85


@pytest.mark.parametrize("hum_hz", [[], [50], [60]])
def test_noise_and_mains_hum_have_no_tonic(hum_hz):
    with pytest.raises(Skipped, match="neither a drone nor a singer"):
        drone_and_voice(*as_accompaniment(strings(hum_hz)))


def test_the_gd_histogram_keeps_the_note_that_every_passage_has():
    wobble = np.random.default_rng(0).normal(0, 6, 4500)
    passages = [np.r_[held(0, 5), held(other, 10)] for other in (200, 400, 700)]
    tonic = gd_histogram(sung(150, np.concatenate(passages) + wobble))
    assert tonic.tonic_hz == pytest.approx(150, rel=0.005)


@pytest.mark.parametrize(("clip", "tonic_hz"), [("sharanu_139", 205), ("bhupali_2", 155.56)])
def test_a_real_concerts_tonic_is_found(corpus, clip, tonic_hz):
    samples = corpus.samples("concert", f"audio/{clip}.mix.opus")
    assert hits(samples, tonic_hz)["`drone-and-voice`"]
