"""Gender and nasality tags through the default pipeline, and recordings that must get none."""

from collections.abc import Iterator, Sequence

import numpy as np

from analysis.evaluation.table import BenchOptions, Table
from analysis.evaluation.tagging import Tagged, mean_recall, sound_aucs, tag_all, track_auc
from analysis.training.voices import cases
from analysis.training.voices.chains import load_sounds

GENDER, NASALITY = "gender=network", "nasality=network"
_GENDERS = (GENDER, "gender=envelope")
_NASALITIES = (NASALITY, "nasality=one-class")


def tables(options: BenchOptions) -> Iterator[Table]:
    corpus, split = options.corpus, options.split
    every = 6 if options.quick else 1
    songs = list(cases.karaoke(corpus, split, every))
    genders = {
        "MIR-1K at 0 dB": songs,
        "speech at 0 dB": cases.speech_in_noise(corpus, split, 0, every),
        "speech at -5 dB": cases.speech_in_noise(corpus, split, -5, every),
        "concerts": cases.concerts(corpus, split, longest_s=10 if options.quick else 180),
    }
    genders["solo singing"] = cases.soloists(corpus, split, every)
    voices = {name: tag_all(each, *_GENDERS) for name, each in genders.items()}
    voices["a woman, then a man"] = tag_all(
        cases.duets(songs, 2 if options.quick else 8), *_GENDERS
    )
    recalls = {
        f"{name} ({len(tracks)})": {f"`{each}`": mean_recall(tracks, each) for each in _GENDERS}
        for name, tracks in voices.items()
    }
    yield Table.of_columns("Gender: mean recall, %", recalls, "{:.1f}")
    yield _by_singer([*voices["MIR-1K at 0 dB"], *voices["concerts"]])

    sounds = [sound for sound in load_sounds(corpus, split) if sound.kind != "prenasal"]
    vowels = {
        name: tag_all(cases.vowel_tracks(corpus, split, sounds, backing_db=level_db), *_NASALITIES)
        for name, level_db in (("clean", None), ("over backing 5 dB down", -5))
    }
    aucs = {
        "spoken sounds": sound_aucs([each for each in sounds if not each.sung], *_NASALITIES),
        "sung sounds": sound_aucs([each for each in sounds if each.sung], *_NASALITIES),
    }
    for name, tracks in vowels.items():
        aucs[f"tracks, {name} ({len(tracks)})"] = {
            each: track_auc(tracks, each) for each in _NASALITIES
        }
    named = {title: {f"`{key}`": auc for key, auc in each.items()} for title, each in aucs.items()}
    yield Table.of_columns("Nasality: area under the ROC curve", named, "{:.3f}")

    yield _voiceless(
        tag_all(cases.voiceless(corpus, split, 3 if options.quick else 1), *_GENDERS, *_NASALITIES)
    )


def _by_singer(tracks: Sequence[Tagged]) -> Table:
    heard = [track for track in tracks if track.results[GENDER]]
    features = np.array([track.results[GENDER].features for track in heard])
    features /= np.linalg.norm(features, axis=1, keepdims=True)
    nearest = (features @ features.T - 2 * np.eye(len(heard))).argmax(axis=1)
    matched = [
        one.group
        for one, other in zip(heard, nearest, strict=True)
        if one.group == heard[other].group
    ]
    rows = []
    for singer, truth in dict.fromkeys((track.group, track.truth) for track in tracks):
        labels = [track.label(GENDER) for track in tracks if track.group == singer]
        counts = (str(labels.count(each)) for each in ("female", "male", "mixed", "unknown"))
        rows.append((singer, truth, *counts, str(matched.count(singer)) if len(labels) > 1 else ""))
    columns = (
        "singer",
        "is",
        "female",
        "male",
        "mixed",
        "unknown",
        "most similar voice is their own",
    )
    return Table("Gender: the default's tags for each singer's clips", columns, tuple(rows))


def _voiceless(tracks: Sequence[Tagged]) -> Table:
    rows = []
    for kind in (*dict.fromkeys(track.group for track in tracks), "all"):
        own = [track for track in tracks if kind in (track.group, "all")]
        counts = (
            sum(any(track.label(method) != "unknown" for method in pair) for track in own)
            for pair in zip(_GENDERS, _NASALITIES, strict=True)
        )
        rows.append((kind, str(len(own)), *map(str, counts)))
    columns = ("kind", "recordings", "the defaults", "`envelope` and `one-class`")
    return Table("Recordings with no voice that get either tag", columns, tuple(rows))
