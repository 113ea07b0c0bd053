"""Whom the default pitch follows, on real recordings."""

import numpy as np
import pytest

from analysis.audio import Audio
from analysis.suite import ANALYSES, run_analysis, run_suite
from tests.sounds import RATE_HZ, sound


def analysed(samples, *only):
    audio = samples if isinstance(samples, Audio) else sound(samples)
    return {outcome.analysis: outcome for outcome in run_suite(audio, only=only)}


@pytest.mark.parametrize(
    ("part", "name"),
    [
        ("concert", "jhinjhoti.mix"),
        ("instruments", "violin_bach03"),
        ("instruments", "flute_ragas"),
    ],
)
def test_an_instrument_gets_a_tonic_and_notes_and_no_tag_by_any_method(corpus, part, name):
    audio = sound(corpus.samples(part, f"audio/{name}.opus")[: 18 * RATE_HZ])
    outcomes = analysed(audio, "melody")
    assert outcomes["pitch"].report()["summary"]["followed"] == "instrument"
    assert outcomes["tonic"].status == "done"
    assert len(outcomes["melody"].result.svaras) > 10
    for tag in ("gender", "nasality"):
        for method in ANALYSES[tag].methods:
            outcome = run_analysis(tag, audio, outcomes, method=method.name)
            assert (outcome.status, outcome.reason) == ("skipped", "No voice was heard.")


def test_a_singer_who_enters_after_a_long_violin_solo_is_the_one_followed(corpus):
    violin = corpus.samples("instruments", "audio/violin_bach01.opus")[: 24 * RATE_HZ]
    singer = corpus.samples("concert", "audio/sharanu_17.mix.opus")[10 * RATE_HZ : 16 * RATE_HZ]
    pitch = analysed(np.r_[violin / violin.std(), singer / singer.std()], "pitch")["pitch"].result
    assert pitch.followed == "voice"
    assert pitch.voiced[:2300].mean() < 0.05
    assert pitch.voiced[2400:].mean() > 0.6


def test_a_drone_or_a_drum_alone_has_no_pitch_to_follow(corpus):
    drones = corpus.rows("instruments", split="valid", kind="drone")
    clips = [corpus.samples("instruments", row["paths"]) for row in drones]
    tabla = corpus.rows("percussion", split="valid", source="tabla4way")[0]
    for clip in (*clips, corpus.samples("percussion", tabla["path"])):
        assert analysed(clip[: 10 * RATE_HZ], "pitch")["pitch"].status == "skipped"
