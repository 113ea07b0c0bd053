"""From frames to segments, passages and tags."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.errors import Skipped
from analysis.voice.gender_tag import Heard, gender_of, segments_of
from analysis.voice.nasality_tag import nasality_of
from analysis.voice.stage import Stage

IDENTITY = Stage("test", np.array([1.0]), 0.0)


def singing(start_s, end_s, logit):
    times_s = np.arange(round(50 * start_s), round(50 * end_s)) / 50
    return Heard(times_s, np.full(len(times_s), 0.02), np.full((len(times_s), 1), float(logit)))


def gender(*blocks):
    return gender_of(segments_of(blocks, 1000), IDENTITY)


def nasality(scores, score=0.5):
    times_s = np.arange(len(scores)) / 50
    return nasality_of(times_s, scores, score=score, features=np.zeros(1), descriptors=())


def test_segments_cover_the_singing_and_not_the_rest_between():
    result = gender(singing(1, 3, 4), singing(10, 12, 4))
    assert result.label == "female"
    assert result.starts_s == pytest.approx([1, 10])
    assert result.ends_s == pytest.approx([3, 12])


def test_a_woman_and_then_a_man_are_mixed():
    result = gender(singing(0, 20, 4), singing(21, 31, -4))
    assert result.label == "mixed"
    assert (result.summary()["female_s"], result.summary()["male_s"]) == (20, 10)


@pytest.mark.parametrize(
    ("timbre", "logit", "label"), [(-9, 3, "mixed"), (9, 3, "male"), (9, 5, "mixed")]
)
def test_alike_voices_are_one_singers_registers_unless_both_are_sure(timbre, logit, label):
    high, low = singing(0, 10, logit), singing(11, 31, -logit)
    parts = [
        Heard(each.times_s, each.voice_s, np.insert(each.features, 1, own, axis=1))
        for each, own in ((high, timbre), (low, 9))
    ]
    stage = Stage("test", np.array([1.0, 0.0]), 0.0)
    assert gender_of(segments_of(parts, 31), stage, same_voice_cosine=0.35).label == label


@pytest.mark.parametrize(("logit", "label"), [(-3, "female"), (-6, "mixed")])
def test_a_brief_second_voice_counts_only_when_it_is_sure(logit, label):
    assert gender(singing(0, 6, 6), singing(7, 9, logit)).label == label


def test_one_doubtful_phrase_is_not_a_second_singer():
    result = gender(singing(0, 4, -4), singing(5, 7, 2), singing(8, 12, -4))
    assert result.label == "male"
    assert result.summary()["female_s"] == 0


def test_a_short_announcement_shows_in_the_segments_but_not_in_the_tag():
    result = gender(singing(0, 6, -4), singing(10, 210, 4))
    assert result.label == "female"
    assert result.summary()["male_s"] == 6


def test_weak_evidence_is_unknown():
    assert gender(singing(0, 30, 0.2)).label == "unknown"


def test_a_moment_of_voice_gives_less_confidence_than_a_minute():
    assert gender(singing(0, 0.2, 3)).confidence < 0.8 < gender(singing(0, 60, 3)).confidence


def test_no_frames_are_no_voice():
    with pytest.raises(Skipped, match="No voice"):
        gender(singing(0, 0, 1))


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.lists(st.tuples(st.integers(0, 60), st.integers(6, 300), st.integers(-9, 9)), min_size=1))
def test_segments_are_ordered_and_lose_no_voice(phrases):
    blocks, frame = [], 0
    for rest, length, logit in phrases:
        blocks.append(singing((frame + rest) / 50, (frame + rest + length) / 50, logit))
        frame += rest + length
    segments = segments_of(blocks, frame / 50)
    assert (segments.starts_s < segments.ends_s).all()
    assert (segments.ends_s[:-1] <= segments.starts_s[1:]).all()
    assert segments.ends_s[-1] <= frame / 50
    assert segments.voice_s.sum() == pytest.approx(sum(each[1] for each in phrases) / 50, rel=1e-4)


def test_the_passages_are_the_extremes_of_the_curve():
    scores = np.full(1500, 0.5)
    scores[200:300], scores[900:1000] = 0.9, 0.1
    result = nasality(scores)
    assert (result.most_nasal[0].start_s, result.most_nasal[0].score) == pytest.approx((4, 0.9))
    assert (result.least_nasal[0].start_s, result.least_nasal[0].score) == pytest.approx((18, 0.1))


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(1, 900))
def test_passages_never_overlap(count):
    result = nasality(np.random.default_rng(count).random(count))
    spans = sorted((each.start_s, each.end_s) for each in result.most_nasal + result.least_nasal)
    assert spans
    assert (np.diff(np.ravel(spans)) >= 0).all()


@pytest.mark.parametrize(
    ("frames", "score", "label"),
    [(200, 0.9, "nasal"), (200, 0.1, "oral"), (200, 0.55, "unknown"), (10, 0.9, "unknown")],
)
def test_a_nasality_tag_needs_a_clear_score_and_enough_voice(frames, score, label):
    assert nasality(np.full(frames, score), score).label == label


@pytest.mark.parametrize(
    ("frames", "score", "reason"),
    [
        (500, 0.5, "between"),
        (10, 0.5, "too little voice"),
        (10, 0.9, "too little voice"),
        (500, 0.9, ""),
    ],
)
def test_an_unknown_nasality_says_why(frames, score, reason):
    times_s = np.arange(frames) * 0.02
    result = nasality_of(times_s, np.full(frames, score), score=score, features=[], descriptors=())
    assert (result.reason, result.label == "unknown") == (reason, bool(reason))


def test_nine_intervals_in_ten_hold_the_voices_own_score():
    rng, held = np.random.default_rng(0), []
    for _ in range(400):
        logits = rng.normal(1, 1.5, 60).repeat(5)
        score, scores = 1 / (1 + np.exp(-logits.mean())), 1 / (1 + np.exp(-logits))
        result = nasality_of(np.arange(300) * 0.1, scores, score=score, features=[], descriptors=())
        held.append(result.interval[0] <= 1 / (1 + np.exp(-1)) <= result.interval[1])
    assert np.mean(held) == pytest.approx(0.9, abs=0.04)


def test_a_voice_with_one_long_note_has_a_least_nasal_passage_too():
    times_s = 0.02 * np.r_[np.arange(100), 200 + np.arange(200) + np.arange(200) // 10 * 40]
    scores = np.where(times_s < 2, 0.8, 0.3)
    result = nasality_of(times_s, scores, score=0.5, features=[], descriptors=())
    assert result.most_nasal[0].start_s < 2 < result.least_nasal[0].start_s
