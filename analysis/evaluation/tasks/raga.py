"""Rāgas of real pitch tracks and of the concerts' own audio, and svaras named by grammar."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import ndimage
from scipy.special import softmax

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.contours import Contour
from analysis.evaluation.concerts import concert_samples, outcomes_of
from analysis.evaluation.table import BenchOptions, Table
from analysis.raga.recognising import SURE
from analysis.raga.suggesting import key_of, of_tradition, probabilities, shipped_model
from analysis.raga.table import Raga, find_raga, shipped_ragas
from analysis.raga.views import Views, tuned_cents, views_of
from analysis.training.corpus import Corpus
from analysis.training.raga_tracks import raga_tracks

_COLUMNS = ("queries", "first", "among three", "at 0.7 or more", "right among those", "claimed")
_Answer = tuple[
    int, float, float
]  # the right rāga's rank from 0, the first's probability, a weight


def tables(options: BenchOptions) -> Iterator[Table]:
    answers = track_answers(options) | ({} if options.quick else _audio_answers(options))
    rows = tuple(
        (name, str(len(each)), *(f"{share:.2f}" for share in shares(each)))
        for name, each in answers.items()
    )
    yield Table("Rāgas, given the tradition", ("query", *_COLUMNS), rows)


def shares(answers: Sequence[_Answer]) -> tuple[float, ...]:
    """Those of the table's columns, with every track weighing the same."""
    rank, claimed, weight = np.array(answers).T
    sure = weight * (claimed >= SURE)
    among_sure = (sure @ each / (sure.sum() or np.nan) for each in (rank == 0, claimed))
    return (
        *(weight @ each / weight.sum() for each in (rank == 0, rank < 3, sure > 0)),
        *among_sure,
    )


def track_answers(options: BenchOptions) -> dict[str, list[_Answer]]:
    """Every Carnatic concert track, given its tonic."""
    answers, ragas = defaultdict(list), of_tradition(shipped_ragas(), "carnatic")
    histograms = _histograms(options.corpus, ragas)
    for track in raga_tracks(options.corpus, options.split):
        if (
            not track.raga
            or track.raga not in ragas
            or track.row["source"] not in ("cmr", "saraga")
        ):
            continue
        right, heard = ragas.index(track.raga), key_of(track.raga) in shipped_model()["known"]
        minutes = list(track.minutes())[: 1 if options.quick else None]
        for name, contours in (("a whole piece", [track.contour]), ("one minute", minutes)):
            for contour in contours:
                views = views_of(tuned_cents(contour))
                odds = probabilities(views, ragas)
                answer = _answer(odds, right, 1 / len(contours))
                answers[name].append(answer)
                answers[f"{name}, {'with' if heard else 'with no'} training track"].append(answer)
                leaky = _with_histograms(odds, views, histograms)
                answers[f"{name}, using histograms.npz"].append(_answer(leaky, right, answer[2]))
    return dict(sorted(answers.items()))


def _audio_answers(options: BenchOptions) -> dict[str, list[_Answer]]:
    """With the pitch and the tonic that mirdb finds."""
    answers = defaultdict(list)
    for row in options.corpus.rows("concert", split=options.split):
        ragas = of_tradition(shipped_ragas(), row["tradition"])
        if raga := find_raga(row["raga"], ragas):
            audio = Audio.from_array(concert_samples(options.corpus, row), ANALYSIS_RATE_HZ)
            found: Any = {name: each.result for name, each in outcomes_of(audio, ["tonic"]).items()}
            answer = (len(ragas), 0.0, 1.0)
            if found["pitch"] and found["tonic"]:
                contour = Contour(found["pitch"].f0_hz, tonic_hz=found["tonic"].tonic_hz)
                odds = probabilities(views_of(tuned_cents(contour)), ragas)
                answer = _answer(odds, ragas.index(raga), 1.0)
            answers[f"audio of 15 to 128 s, {row['tradition'].title()}"].append(answer)
    return answers


def _answer(odds: Floats, right: int, weight: float) -> _Answer:
    return int((odds > odds[right]).sum()), float(odds.max()), weight


def _histograms(corpus: Corpus, ragas: Sequence[Raga]) -> dict[int, Floats]:
    """They are not split by artist, so the shipped model never uses them."""
    arrays, rows = corpus.arrays("raga", "histograms.npz"), defaultdict(list)
    for name, counts in zip(
        arrays["raga"].tolist(), arrays["all_frames"].astype(float), strict=True
    ):
        if raga := find_raga(name, ragas):
            paired = np.roll(ndimage.gaussian_filter1d(counts, 1.4, mode="wrap"), 5).reshape(-1, 2)
            rows[ragas.index(raga)].append(np.sqrt(paired.sum(axis=1) / paired.sum()))
    return {place: np.array(each) for place, each in rows.items()}


def _with_histograms(odds: Floats, views: Views, histograms: dict[int, Floats]) -> Floats:
    """They share out again the probability of the rāgas that they cover."""
    places, heard = list(histograms), np.sqrt(views.lines[0] / views.lines[0].sum())
    apart = np.array([1.005 - (each @ heard).max() for each in histograms.values()])
    revised = odds.copy()
    revised[places] = odds[places].sum() * softmax(np.log(odds[places] + 1e-30) - 2 * np.log(apart))
    return revised
