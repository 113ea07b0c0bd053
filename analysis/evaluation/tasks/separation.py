"""How much nearer to the true voice and drum each method's stems are than the mixture."""

import warnings
from collections import defaultdict
from collections.abc import Iterator
from importlib.util import find_spec

import mir_eval
import numpy as np

from analysis.arrays import Floats
from analysis.evaluation.methods import results_by_method
from analysis.evaluation.mixtures import songs
from analysis.evaluation.table import BenchOptions, Table

Scores = dict[str, float]  # by method

# The papers' other separators are scored on their own material, in tasks of their own.
_OF_THREE_STEMS = ("network", "centre")


def tables(options: BenchOptions) -> Iterator[Table]:
    columns = {"MIR-1K voice": vocal_gnsdr(options, "mir1k")}
    if options.split == "test":  # the other sources have no valid part
        columns["DSD100 voice"] = vocal_gnsdr(options, "dsd100")
        columns["concert voice"], columns["concert percussion"] = concert_gains(options)
    yield Table.of_columns("SDR gain over the mixture, dB", columns, "{:.2f}")


def vocal_gnsdr(options: BenchOptions, source: str) -> Scores:
    """The mean gain over the clips, weighted by their length."""
    gains, lengths = defaultdict(list), []
    for song in songs(options, source):
        estimates = {name: voice for name, (voice, _) in _stems(song.mixture).items()}
        if options.peers and find_spec("librosa"):
            estimates["REPET-SIM (librosa)"] = _repet_sim(song.mixture)
        for name, gain in sdr_gains(song.vocals, song.mixture, estimates).items():
            gains[name].append(gain)
        lengths.append(len(song.vocals))
    return {name: float(np.average(each, weights=lengths)) for name, each in gains.items()}


def concert_gains(options: BenchOptions) -> tuple[Scores, Scores]:
    """Voice and percussion, from the sum of one Carnatic concert's stage microphones."""
    voice = microphones(options, "vocal")
    drums = microphones(options, "mridangam_left", "mridangam_right", "ghatam")
    mixture = voice + drums + microphones(options, "violin")
    stems = _stems(mixture)
    return (
        sdr_gains(voice, mixture, {name: each[0] for name, each in stems.items()}),
        sdr_gains(drums, mixture, {name: each[1] for name, each in stems.items()}),
    )


def microphones(options: BenchOptions, *players: str) -> Floats:
    """The sum of those players' stage microphones in that concert."""
    clips = [options.corpus.samples("concert", f"audio/bhuvini_0.{each}.opus") for each in players]
    return np.sum(clips, axis=0)[: 20 * 16_000 if options.quick else None]


def _stems(mixture: Floats) -> dict[str, tuple[Floats, Floats]]:
    return {
        name: (stems.vocals.read()[:, 0], stems.percussion.read()[:, 0])
        for name, stems in results_by_method("separation", mixture, _OF_THREE_STEMS).items()
    }


def sdr_gains(truth: Floats, mixture: Floats, estimates: dict[str, Floats]) -> Scores:
    def sdr_db(estimate: Floats) -> float:
        # SDR counts all that is not the target as error, so the other sources need not be given.
        with warnings.catch_warnings(action="ignore", category=FutureWarning):
            return float(mir_eval.separation.bss_eval_sources(truth, estimate, False)[0][0])

    before_db = sdr_db(mixture)
    return {name: sdr_db(each) - before_db for name, each in estimates.items() if each.any()}


def _repet_sim(mixture: Floats) -> Floats:
    import librosa

    spectra = librosa.stft(mixture, n_fft=1024, hop_length=256)
    magnitude = np.abs(spectra)
    width = min(125, (magnitude.shape[1] - 1) // 2 - 1)
    repeating = librosa.decompose.nn_filter(
        magnitude, aggregate=np.median, metric="cosine", width=width
    )
    background = np.minimum(magnitude, repeating)
    mask = librosa.util.softmask(magnitude - background, background, power=2)
    return librosa.istft(spectra * mask, hop_length=256, length=len(mixture))
