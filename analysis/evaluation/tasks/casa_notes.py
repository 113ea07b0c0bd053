"""A decision tree names the note in a cochleagram, masked or not (Mortuzaiev 2022, 5.4)."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import cycle

import numpy as np
from sklearn.tree import DecisionTreeClassifier

from analysis.arrays import Floats, Integers
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.casa.cues import hear
from analysis.casa.memory import EAR
from analysis.evaluation import scenes
from analysis.evaluation.methods import results_by_method
from analysis.evaluation.table import BenchOptions, Table
from analysis.pitch.modgd import modgd_pitch
from analysis.training.concerts.effects import pick
from analysis.training.corpus import Split

TRAIN_CLIPS, TEST_CLIPS = 20, 10
SNR_RANGE_DB = (-10, 10)
IN_TUNE_SEMITONES = 0.3
NO_KEY = 0
# The paper's proportions.
TRAINING = ("clean", "white", "other", "white", "other")

Examples = tuple[dict[str, Floats], Integers]  # (frames, channels) by mask, and each frame's key


def tables(options: BenchOptions) -> Iterator[Table]:
    kinds = [scenes.SYNTHETIC_PIANO, scenes.VOICE, scenes.VIOLIN][: 1 if options.quick else None]
    if options.split != "test":  # there is no valid violin
        kinds = kinds[:2]
    columns = {kind: accuracies(options, kind) for kind in kinds}
    yield Table.of_columns("Notes named rightly in noise, % of frames", columns, "{:.1f}")


def accuracies(options: BenchOptions, kind: str) -> dict[str, float]:
    share = 4 if options.quick else 1
    known, known_keys = _examples(options, "train", kind, TRAIN_CLIPS // share)
    asked, true_keys = _examples(options, options.split, kind, TEST_CLIPS // share)
    scored = np.isin(true_keys, known_keys)  # a tree cannot name a key that it never met
    trees = {
        name: DecisionTreeClassifier(random_state=0).fit(frames, known_keys)
        for name, frames in known.items()
    }
    return {
        name: 100 * float(tree.score(asked[name][scored], true_keys[scored]))
        for name, tree in trees.items()
    }


def keys_of(clean: Floats) -> Integers:
    """Each frame's MIDI key by `pitch=modgd`; NO_KEY where it is unvoiced or between two keys."""
    pitch = modgd_pitch(Audio.from_array(clean, ANALYSIS_RATE_HZ))
    semitones = 69 + 12 * np.log2(pitch.guess_hz.clip(1) / 440)
    keys = np.rint(semitones).astype(int)
    return np.where(pitch.voiced & (np.abs(semitones - keys) <= IN_TUNE_SEMITONES), keys, NO_KEY)


def _examples(options: BenchOptions, split: Split, kind: str, count: int) -> Examples:
    rng = np.random.default_rng(list(split.encode()))
    noises = list(scenes.backgrounds(options.corpus, split).values())
    settings = cycle(TRAINING if split == "train" else ["other"])
    frames, keys = defaultdict(list), []
    for clean, setting in zip(
        scenes.targets(options.corpus, split, kind, count), settings, strict=False
    ):
        background = pick(rng, noises) if setting == "other" else None
        noisy = scenes.mixed(rng, clean, background, rng.uniform(*SNR_RANGE_DB))
        played = keys_of(clean)
        keys.append(played[played != NO_KEY])
        for name, picture in _cochleagrams(clean if setting == "clean" else noisy).items():
            frames[name].append(picture[played != NO_KEY])
    return {name: np.concatenate(each) for name, each in frames.items()}, np.concatenate(keys)


def _cochleagrams(samples: Floats) -> dict[str, Floats]:
    """The mask of a method that skips the clip is shut."""
    audio = Audio.from_array(samples, ANALYSIS_RATE_HZ)
    hearing = hear(audio, EAR)
    plain = hearing.read(0, hearing.rows.frames).cochleagram
    return {"no mask": plain} | {
        name: scene.stage("cochleagram") * scene.stage("mask") if scene else 0 * plain
        for name, scene in results_by_method("casa", audio).items()
    }
