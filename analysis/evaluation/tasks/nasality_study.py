"""The study of Ramesh 2009: four preprocessings, two sets of descriptors, seven classifiers."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.stats import entropy, rankdata
from sklearn.ensemble import AdaBoostClassifier
from sklearn.metrics import roc_auc_score

from analysis.arrays import Booleans, Floats, Integers
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.evaluation import generic_descriptors as generic
from analysis.evaluation.table import BenchOptions, Table
from analysis.separation.centre import separate
from analysis.training.concerts import effects
from analysis.training.concerts.pitch_labels import label_pitch
from analysis.training.voices.chains import as_pitch, load_sounds, vowel_clips
from analysis.voice import descriptors as seven
from analysis.voice.harmonics import VoicedFrames
from analysis.voice.one_class_models import CLASSIFIERS, fit_one_class

# The filters of `separation=centre` that each setting turns on.
_SETTINGS = {
    "mono": (),
    "frequency": ("band",),
    "with phase": ("band", "phase"),
    "with pan": ("band", "phase", "pan"),
}
_SETS = {"seven": slice(0, 7), "generic": slice(7, None)}
_FOLDS = 4  # one singer in each
_BOOSTED = "boosted tree"


@dataclass(frozen=True)
class _Clips:
    descriptors: dict[str, Floats]  # by setting: (clips, 7 + 21)
    nasal: Booleans
    folds: Integers

    def splits(self) -> Iterator[tuple[Booleans, Booleans]]:
        return ((self.folds != fold, self.folds == fold) for fold in range(_FOLDS))


def tables(options: BenchOptions) -> Iterator[Table]:
    """Every fold is fitted on, so the voices are those of train and valid, whatever the split."""
    clips = _clips(options)
    measures = {
        (f"{setting}, {name}", classifier): _cross_validate(clips, table[:, columns], classifier)
        for setting, table in clips.descriptors.items()
        for name, columns in _SETS.items()
        for classifier in (*CLASSIFIERS, _BOOSTED)
    }
    titles = dict.fromkeys(title for title, _ in measures)
    for heading, form in (
        ("mean AUC", "{0:.2f}"),
        ("nasal clips rejected / oral clips accepted, %", "{1:.0f} / {2:.0f}"),
    ):
        rows = (
            (title, *(form.format(*measures[title, each]) for each in (*CLASSIFIERS, _BOOSTED)))
            for title in titles
        )
        columns = ("preprocessing, descriptors", *CLASSIFIERS, _BOOSTED)
        yield Table(f"The nasality paper's study: {heading}", columns, tuple(rows))
    yield _ranking(clips)


def gain_ratio(values: Floats, truth: Booleans) -> float:
    """The information gain of the best single threshold, over that split's own entropy."""

    def bits(share: Floats) -> Floats:
        return np.asarray(entropy([share, 1 - share], base=2))

    below = np.arange(1, len(truth))
    hits = np.cumsum(truth[np.argsort(values)])[:-1]
    share = below / len(truth)
    rest = (truth.sum() - hits) / (len(truth) - below)
    gains = bits(truth.mean()) - share * bits(hits / below) - (1 - share) * bits(rest)
    return float((gains / bits(share))[gains.argmax()])


def _clips(options: BenchOptions) -> _Clips:
    rng, corpus = np.random.default_rng(0), options.corpus
    sounds = [*load_sounds(corpus, "train"), *load_sounds(corpus, "valid")]
    rows = corpus.rows("singing", split="train", source="mir1k")[::40]
    backings = [corpus.samples("singing", row["paths"].split(";")[1]) for row in rows]
    clips = vowel_clips(rng, sounds, seconds=2, most=2 if options.quick else 8)
    described = [_describe(voice, _panned(rng, voice, backings)) for voice, _ in clips]
    voices = sorted({(not first.sung, first.voice) for _, first in clips})
    return _Clips(
        {setting: np.array([each[setting] for each in described]) for setting in _SETTINGS},
        np.array([first.nasal for _, first in clips]),
        np.array([voices.index((not first.sung, first.voice)) % _FOLDS for _, first in clips]),
    )


def _panned(rng: Generator, voice: Floats, backings: list[Floats]) -> Floats:
    """The voice, centred, 5 dB above two backings: one panned, one from spaced microphones."""
    aside, spaced = (
        effects.at_level(effects.stretch_of(rng, effects.pick(rng, backings), len(voice), 0), -8)
        for _ in range(2)
    )
    angle = np.pi / 2 * rng.choice([0.15, 0.3, 0.7, 0.85])
    left = np.sqrt(2) * np.cos(angle) * aside + spaced
    right = np.sqrt(2) * np.sin(angle) * aside + np.roll(spaced, rng.integers(8, 40))
    return voice[:, None] + voice.std() * np.column_stack([left, right])


def _describe(voice: Floats, stereo: Floats) -> dict[str, Floats]:
    """All settings use the clean voice's pitch, so that they differ in the spectrum alone."""

    def both(frames: VoicedFrames) -> Floats:
        return np.hstack([seven.seven_descriptors(frames), generic.generic_descriptors(frames)])

    audio, pitch = Audio.from_array(stereo, ANALYSIS_RATE_HZ), as_pitch(label_pitch(voice))
    means = {}
    for setting, filters in _SETTINGS.items():
        switches = {name: name in filters for name in ("band", "phase", "pan")}
        sound = separate(audio, **switches).vocals if filters else audio
        means[setting] = seven.describe_voice(sound, pitch, both)[1].mean(axis=0)
    return means


def _cross_validate(clips: _Clips, table: Floats, classifier: str) -> list[float]:
    """The means over the folds of the AUC and of the two error rates."""
    folds = []
    for seen, unseen in clips.splits():
        if classifier == _BOOSTED:
            # Ten boosted stumps: an alternating decision tree with every rule at its root.
            trees = AdaBoostClassifier(n_estimators=10, random_state=0)
            scores = trees.fit(table[seen], clips.nasal[seen]).decision_function(table[unseen])
        else:
            scores = -fit_one_class(classifier, table[seen & clips.nasal])(table[unseen])
        nasal = clips.nasal[unseen]
        errors = (100 * np.mean(scores[nasal] < 0), 100 * np.mean(scores[~nasal] >= 0))
        folds.append((roc_auc_score(nasal, scores), *errors))
    return list(np.mean(folds, axis=0))


def _ranking(clips: _Clips) -> Table:
    table, names = clips.descriptors["frequency"], np.array([*seven.NAMES, *generic.NAMES])
    merits = np.array(
        [
            [gain_ratio(each, clips.nasal[seen]) for each in table[seen].T]
            for seen, _ in clips.splits()
        ]
    )
    rows = []
    for name, columns in _SETS.items():
        own = merits[:, columns]
        ranks = rankdata(-own, axis=1).mean(axis=0)
        ranked = (f"{names[columns][each]} {own[:, each].mean():.2f}" for each in np.argsort(ranks))
        rows.append((name, ", ".join(ranked)))
    title = "The nasality paper's study: descriptors by mean rank, with their gain ratios"
    return Table(title, ("descriptors", "best first, after the frequency filter"), tuple(rows))
