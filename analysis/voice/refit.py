"""Refitting a tag's last stage on an archive's own labels. It needs no torch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

from analysis.arrays import Booleans, Floats, Integers
from analysis.errors import InputError
from analysis.voice.stage import CLASSES, Stage, shipped_stage, stage_in_use

LABELS_PER_CLASS = 10
ARTISTS_PER_CLASS = 3
FOLDS = 5
# How far a refitted weight is expected to move, in log odds per unit of the standardised features.
PRIOR_WEIGHT_SD = 0.5
PRIOR_BIAS_SD = 3.0


@dataclass(frozen=True)
class Example:
    """One track whose tag a curator corrected or confirmed."""

    features: Sequence[float] | Floats  # from the default method's result
    label: str
    artist: str  # tracks with no artist count as one artist, since they may be


@dataclass(frozen=True)
class Shortfall:
    """How many more labelled tracks, and artists among them, each class needs."""

    labels: dict[str, int]
    artists: dict[str, int]

    def __bool__(self) -> bool:
        return any(self.labels.values()) or any(self.artists.values())

    def __str__(self) -> str:
        needs = [
            f"{_counted(count, f'more {label} track')}"
            + (f" (from {_counted(new, 'new artist')})" if (new := self.artists[label]) else "")
            for label, count in self.labels.items()
            if count
        ]
        return f"Refitting needs {' and '.join(needs)}." if needs else "There are enough labels."


@dataclass(frozen=True)
class Refit:
    stage: dict[str, Any]  # JSON, for the default method's `stage` option
    score: float  # mean recall of the two classes, on artists left out of the fit
    current_score: float  # the same for the stage in use
    labels: int
    artists: int


def shortfall(tag: str, examples: Sequence[Example]) -> Shortfall:
    usable = _usable(tag, examples)
    labels, artists = {}, {}
    for label in CLASSES[tag]:
        names = [_artist(example) for example in usable if example.label == label]
        artists[label] = max(ARTISTS_PER_CLASS - len(set(names)), 0)
        labels[label] = max(LABELS_PER_CLASS - len(names), artists[label])
    return Shortfall(labels, artists)


def refit(
    tag: str, examples: Sequence[Example], *, current: Mapping[str, Any] | None = None
) -> Refit:
    """Fit a stage on all the examples, and score that fitting on artists left out in turn.

    `current` is the adopted stage, if there is one. Every fit starts from the shipped stage, so
    no artist that is left out can reach it through an earlier refit. An adopted stage may have
    seen these artists, which flatters `current_score`.
    """
    if missing := shortfall(tag, examples):
        raise InputError(str(missing))
    usable = _usable(tag, examples)
    features = np.array([example.features for example in usable], dtype=float)
    truth = np.array([example.label == CLASSES[tag][1] for example in usable])
    artists = np.unique([_artist(example) for example in usable], return_inverse=True)[1]
    prior = shipped_stage(tag)

    held_out = np.zeros(len(usable))
    folds = _folds(artists, truth)
    for fold in np.unique(folds):
        seen = folds != fold
        stage = _fit(prior, features[seen], truth[seen], artists[seen])
        held_out[~seen] = stage.logit(features[~seen])
    return Refit(
        stage=_fit(prior, features, truth, artists).as_json(),
        score=_mean_recall(held_out, truth),
        current_score=_mean_recall(stage_in_use(tag, current).logit(features), truth),
        labels=len(usable),
        artists=int(artists.max()) + 1,
    )


def _usable(tag: str, examples: Sequence[Example]) -> list[Example]:
    """`mixed` and `unknown` teach nothing, and nor do the features of another method."""
    size = len(shipped_stage(tag).weights)
    return [
        example
        for example in examples
        if example.label in CLASSES[tag]
        and len(example.features) == size
        and np.isfinite(example.features).all()
    ]


def _artist(example: Example) -> str:
    return " ".join(example.artist.casefold().split())


def _folds(artists: Integers, truth: Booleans) -> Integers:
    """Each track's fold. Artists are dealt out class by class, so that every fit sees both."""
    order = np.argsort(np.bincount(artists, truth) / np.bincount(artists), kind="stable")
    return np.argsort(order)[artists] % FOLDS


def _fit(prior: Stage, features: Floats, truth: Booleans, artists: Integers) -> Stage:
    """Logistic regression that is drawn towards the prior stage, not towards zero."""
    # One artist's tracks are much alike, so a hundred of them count for ten.
    say = 1 / np.sqrt(np.bincount(artists)[artists])
    say *= say.sum() / 2 / np.bincount(truth, say)[truth.astype(int)]
    design = np.column_stack([features * PRIOR_WEIGHT_SD, np.full(len(truth), PRIOR_BIAS_SD)])
    start = prior.logit(features)

    def loss_and_gradient(change: Floats) -> tuple[float, Floats]:
        logits = start + design @ change
        loss = say @ (np.logaddexp(0, logits) - truth * logits) + change @ change / 2
        return float(loss), design.T @ (say * (expit(logits) - truth)) + change

    from scipy.optimize import minimize  # slow to import, and every Django process loads this file

    change = minimize(loss_and_gradient, np.zeros(design.shape[1]), jac=True, method="L-BFGS-B").x
    return Stage(
        prior.space,
        prior.weights + change[:-1] * PRIOR_WEIGHT_SD,
        float(prior.bias + change[-1] * PRIOR_BIAS_SD),
    )


def _mean_recall(logits: Floats, truth: Booleans) -> float:
    return float(((logits[truth] > 0).mean() + (logits[~truth] <= 0).mean()) / 2)


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
