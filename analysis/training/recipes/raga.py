"""What each rāga's grammar sounds like, the recorded rāgas' own views, and how to weigh the two."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from analysis.arrays import Floats
from analysis.networks.weights import write_weights
from analysis.raga import suggesting
from analysis.raga.expectation import layer_sizes, logits, move_facts, svara_facts
from analysis.raga.recognising import as_known
from analysis.raga.suggesting import Known, key_of, of_tradition, roots, whitened
from analysis.raga.table import Raga, shipped_ragas
from analysis.raga.views import Views, tuned_cents, views_of
from analysis.training.choices import Choice, likeliest_weights
from analysis.training.corpus import Corpus, Row, Split
from analysis.training.loop import fit
from analysis.training.options import TrainingOptions
from analysis.training.raga_tracks import plain_alap, raga_tracks
from analysis.training.voices.cache import cached

STEPS = 400
FOLDS = 4
_WIDTH, _BATCH, _PLAIN_BATCH = 32, 12, 4
_AXES = 100
_MOST_RECORDINGS = 6  # that a rāga's views count as, so that an archive's own can outweigh them
# Against a concert piece. These are lessons, fragments, and one composition sung by all.
_WORTH = {"caarvai": 0.2, "varnam": 0.5}


@dataclass(frozen=True, eq=False)
class _Heard:
    row: Row
    raga: Raga
    whole: Views
    minutes: list[Views]
    moments: list[Views]  # of 15 s
    known: Known


def train(options: TrainingOptions) -> None:
    corpus = Corpus.find()
    tracks, valid = (
        cached(options.checkpoints, f"ragas-{split}", partial(_heard, corpus, split))
        for split in ("train", "valid")
    )
    model, known = _fitted(options, tracks), _known(tracks)
    # The weights are fitted on what the rest never met: neither the singer nor, for the table's
    # part, the rāga. The unnamed singers' tonics were set knowing the rāga, so they are no queries.
    queries = _queries(valid, tracks, model)
    names = sorted({each.raga.name for each in tracks})
    for fold in range(FOLDS):
        left = [each for each in tracks if each.raga.name in names[fold::FOLDS]]
        asked = [each for each in left if each.row["source"] != "caarvai"]
        kept = [each for each in tracks if each not in left]
        queries += _queries(asked, tracks, _fitted(options, kept))
    arrays = model | {"weights": likeliest_weights(queries, ridge=0.0002)}
    arrays["known"] = np.array([each.roots for each in known.values()], np.float16)
    arrays["axes"] = arrays["axes"].astype(np.float16)
    recordings = {key: each.recordings for key, each in known.items()}
    write_weights(options.out, arrays, {"recordings": recordings})


def _heard(corpus: Corpus, split: Split) -> list[_Heard]:
    heard = []
    for track in raga_tracks(corpus, split):
        if track.raga:
            whole = views_of(tuned_cents(track.contour))
            minutes, moments = (
                [views_of(tuned_cents(each)) for each in contours]
                for contours in (list(track.minutes())[:10], list(track.minutes(15))[2:12:5])
            )
            known = Known(as_known(whole, track.raga).roots, _WORTH.get(track.row["source"], 1.0))
            heard.append(_Heard(track.row, track.raga, whole, minutes, moments, known))
    return heard


def _known(tracks: Sequence[_Heard]) -> dict[str, Known]:
    rows = defaultdict(list)
    for track in tracks:
        rows[key_of(track.raga)].append(track.known)
    means = {key: sum(each[1:], each[0]) for key, each in rows.items()}
    return {k: Known(v.roots, min(v.recordings, _MOST_RECORDINGS)) for k, v in means.items()}


def _whitening(tracks: Sequence[_Heard]) -> dict[str, Floats]:
    """From how the minutes of one rāga differ."""
    minutes: dict[Any, list[Any]] = defaultdict(list)
    for track in tracks:
        most = 3 if track.row["source"] == "caarvai" else None
        minutes[track.raga] += [as_known(each, track.raga).roots for each in track.minutes[:most]]
    apart = np.concatenate([each - np.mean(each, axis=0) for each in minutes.values() if each])
    scale = (apart.var(axis=0) + 0.3 * apart.var(axis=0).mean()) ** -0.5 / apart.shape[1] ** 0.5
    apart *= scale
    variances, mixtures = (each[..., ::-1] for each in np.linalg.eigh(apart @ apart.T))
    kept = min(_AXES, len(apart) // 2)
    return {
        "scale": scale,
        "axes": (mixtures[:, :kept] / np.sqrt(variances[:kept] + 1e-9)).T @ apart,
        "shrinkage": 1 - np.sqrt(variances[kept] / (variances[:kept] + variances[kept])),
    }


def _fitted(options: TrainingOptions, tracks: Sequence[_Heard]) -> dict[str, Floats]:
    """The Hindustani rāgas, of which there is next to nothing, are learnt from synthetic ālāps."""
    torch.manual_seed(options.seed)
    rng, known = np.random.default_rng(options.seed), _known(tracks)
    real = [(raga, known[key_of(raga)]) for raga in shipped_ragas() if key_of(raga) in known]
    plain = [
        (raga, Known(roots(views_of(plain_alap(rng, raga))), 1))
        for raga in of_tradition(shipped_ragas(), "hindustani")
    ]
    rows = (
        (svara_facts(raga), move_facts(raga), each.roots, each.recordings / (each.recordings + 1))
        for raga, each in (*real, *plain)
    )
    svaras, moves, wanted, worth = (
        torch.tensor(np.array(each)).float() for each in zip(*rows, strict=True)
    )
    whitening = {
        name: torch.tensor(each.copy()).float() for name, each in _whitening(tracks).items()
    }
    sizes = layer_sizes(svaras.shape[-1], moves.shape[-1], _WIDTH)
    layers = nn.ParameterDict(
        {
            name: torch.randn(rows + 1, columns) * 0.5 / rows**0.5
            for name, (rows, columns) in sizes.items()
        }
    )
    layers["level"] = torch.zeros(1)  # the loop wants one parameter that is no matrix

    def losses_at(step: int) -> dict[str, Tensor]:
        chosen = np.r_[
            rng.permutation(len(real))[:_BATCH], -1 - rng.integers(len(plain), size=_PLAIN_BATCH)
        ]
        seen = svaras[chosen] + 0.12 * torch.randn_like(svaras[chosen])
        found = logits(layers, seen, moves[chosen], torch.swapaxes)  # type: ignore[arg-type]
        expected = torch.cat([(each.log_softmax(2) / 2).exp().flatten(1) for each in found], dim=1)
        errors = whitened(expected - wanted[chosen], whitening).square().sum(1)
        return {"distance": (errors * worth[chosen]).mean()}

    fit(
        layers,
        losses_at,
        dict,
        checkpoint=None,
        minutes=(options.minutes or 0) / (FOLDS + 1),
        steps=options.steps or (None if options.minutes else STEPS),
        learning_rate=0.02,
        weight_decay=0.1,
    )
    tensors = (
        whitening | {name: layers[name] for name in sizes} | {"centre": wanted[: len(real)].mean(0)}
    )
    return {name: each.detach().numpy() for name, each in tensors.items()}


def _queries(
    asked: Sequence[_Heard], tracks: Sequence[_Heard], model: dict[str, Floats]
) -> list[Choice]:
    """Each track whole and in stretches, among the recordings of other singers."""
    queries, ragas = [], shipped_ragas()
    expected, alike = suggesting.expectations(ragas, model), Counter(each.raga for each in asked)
    for track in asked:
        known = _known([each for each in tracks if _are_apart(each.row, track.row)])
        placed = {key: whitened(each.roots - model["centre"], model) for key, each in known.items()}
        counts = np.array(
            [known[key].recordings if key in known else 0 for key in map(key_of, ragas)]
        )
        for views in (track.whole, *track.minutes[:3], *track.moments):
            sa = 5 * (not np.allclose(track.known.roots, roots(track.whole)))
            both = suggesting.measures(views, ragas, expected, placed, counts, model)
            table = np.where(
                np.array([each.madhyama_sruti and sa for each in ragas], bool)[:, None],
                both[1],
                both[0],
            )
            worth = (2 if views is track.whole else 0.5) / alike[track.raga] ** 0.3
            queries.append(
                Choice(np.c_[np.zeros(len(ragas)), table], ragas.index(track.raga), worth / 300)
            )
    return queries


def _are_apart(one: Row, other: Row) -> bool:
    return one["group"] != other["group"] and not one["source"] == other["source"] == "varnam"
