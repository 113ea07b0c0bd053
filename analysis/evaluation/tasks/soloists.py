"""A singer alone, a singer over a real violin and mridangam, and an instrument with no singer."""

from collections.abc import Iterator
from importlib.util import find_spec
from typing import Any

import mir_eval
import numpy as np

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.evaluation.concerts import outcomes_of
from analysis.evaluation.mixtures import scaled, song_rows
from analysis.evaluation.table import BenchOptions, Table
from analysis.evaluation.tasks.pitch import swift_f0_track, track_of
from analysis.evaluation.tasks.separation import microphones, sdr_gains

_LENGTH = 20 * ANALYSIS_RATE_HZ


def tables(options: BenchOptions) -> Iterator[Table]:
    corpus = options.corpus
    alapanas = [corpus.samples("alapana", row["path"]) for row in corpus.rows("alapana")]
    voices = {
        "unaccompanied singers": solo_voices(options),
        "ālāpana by the singer trained on": alapanas[:: 6 if options.quick else 1],
    }
    scores = {name: singer_scores(options, clips) for name, clips in voices.items()}
    rows = ((name, *(f"{each:.1f}" for each in one.values())) for name, one in scores.items())
    yield Table("Solo voices", ("voices", *next(iter(scores.values()))), tuple(rows))
    if options.split == "test":  # the only violin with pitch labels is there
        violin = violin_scores(options)
        yield Table("Solo violin", tuple(violin), (tuple(f"{x:.1f}" for x in violin.values()),))


def solo_voices(options: BenchOptions) -> list[Floats]:
    """Of test, two Hindustani singers' microphones and makam singing; of valid, sight-singing."""
    corpus, test = options.corpus, options.split == "test"
    rows = song_rows(options, "makam" if test else "ssvd")[::2]
    stems = ("bhoop_vocal", "ramd") if test else ()
    return [
        *(corpus.samples("concert", f"audio/{name}.vocal.opus") for name in stems),
        *(corpus.samples("singing", row["paths"]) for row in rows),
    ]


def singer_scores(options: BenchOptions, voices: list[Floats]) -> dict[str, float]:
    """Means over the first 20 s of each. The accompaniment, from test, is as loud as the voice."""
    scores = []
    if options.split == "test":
        players = microphones(options, "violin", "mridangam_left", "mridangam_right")
    for voice in (each[:_LENGTH] for each in voices):
        stems, pitch = _heard(voice)
        sung = pitch is not None and pitch.followed == "voice"
        score = {
            "% in `vocals`": 100 * stems.shares()["vocals"],
            "% of frames with the singer's pitch": 100 * pitch.voiced.mean() if sung else 0.0,
        }
        if options.peers and find_spec("swift_f0"):
            score["the same by SwiftF0"] = 100 * np.mean(swift_f0_track(voice)[1] > 0)
        if options.split == "test":
            mixture = voice + scaled(players[: len(voice)], voice, 0)
            gains = sdr_gains(voice, mixture, {"": _heard(mixture)[0].vocals.read()[:, 0]})
            score["gain over violin and mridangam, dB"] = gains[""]
        scores.append(score)
    return {name: float(np.mean([each[name] for each in scores])) for name in scores[0]}


def violin_scores(options: BenchOptions) -> dict[str, float]:
    """Means over the violin parts of Bach10."""
    scores = []
    for row in options.corpus.rows("instruments", source="bach10")[: 1 if options.quick else None]:
        stems, pitch = _heard(options.corpus.samples("instruments", row["paths"]))
        labels = options.corpus.table("instruments", row["labels"])
        times_s, f0_hz = np.array([[each["time"], each["hz"]] for each in labels], float).T
        accuracy = mir_eval.melody.evaluate(times_s, f0_hz, *track_of(pitch))
        scores.append(
            {
                "% in `vocals`": stems.shares()["vocals"],
                "% followed as an instrument": pitch is not None and pitch.followed == "instrument",
                "raw pitch accuracy, %": accuracy["Raw Pitch Accuracy"],
                "overall accuracy, %": accuracy["Overall Accuracy"],
            }
        )
    return {name: 100 * float(np.mean([each[name] for each in scores])) for name in scores[0]}


def _heard(samples: Floats) -> tuple[Any, Any]:
    """The stems, and the pitch or None."""
    outcomes = outcomes_of(Audio.from_array(samples, ANALYSIS_RATE_HZ), ["pitch"])
    return outcomes["separation"].result, outcomes["pitch"].result
