import numpy as np
import pytest

from analysis.melody.complexity import complexity


def of(semitones, durations_s=0.5):
    durations_s = np.broadcast_to(durations_s, len(semitones)).astype(float)
    return complexity(100.0 * np.array(semitones), durations_s, durations_s.sum())


def test_a_monotone_on_sa_has_no_complexity():
    assert list(vars(of([0] * 8)).values()) == pytest.approx([0, 0, 0, 0, 2, 0, 0])


def test_a_chromatic_scale_has_every_pitch_class_and_one_interval():
    measures = of(range(12))
    assert measures.pitch_class_entropy_bits == pytest.approx(np.log2(12))
    assert measures.interval_entropy_bits == 0


def test_octaves_are_one_pitch_class_and_up_and_down_are_two_intervals():
    measures = of([0, 12, 0, 12, 0])
    assert (measures.pitch_class_entropy_bits, measures.interval_entropy_bits) == (0, 1)


def test_a_grace_note_hardly_counts_as_a_pitch_class():
    assert of([0, 7], [2, 0.05]).pitch_class_entropy_bits < 0.1


def test_notes_of_two_lengths_give_one_bit_and_their_log_spread():
    measures = of([0, 2, 4, 5], [0.25, 1, 0.25, 1])
    assert measures.duration_entropy_bits == pytest.approx(1)
    assert measures.rhythmic_variability == pytest.approx(np.log(2))
    assert measures.note_density_per_s == pytest.approx(1.6)


def test_tonal_ambiguity_rises_from_pa_through_ga_to_the_tritone():
    assert of([7]).tonal_ambiguity == pytest.approx(1 - 1 / np.log2(12))
    assert of([7]).tonal_ambiguity < of([4]).tonal_ambiguity < of([6]).tonal_ambiguity


def test_two_alternating_notes_have_the_self_similarity_of_a_square_wave():
    # Its autocorrelation is a triangle wave, whose positive part averages 1/4, fading to zero.
    assert of([0, 7] * 20).contour_self_similarity == pytest.approx(1 / 8, abs=0.01)


def test_a_repeated_phrase_is_more_self_similar_than_its_notes_shuffled():
    phrases = [0, 2, 4, 7, 9, 7, 4, 2] * 7
    shuffled = np.random.default_rng(0).permutation(phrases)
    assert of(phrases).contour_self_similarity > 2 * of(shuffled).contour_self_similarity
