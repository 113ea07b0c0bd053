"""Whether an onset branch helps Open-Unmix with tabla (Deshpande 2020, tables 5.3 and 5.4)."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from analysis.arrays import Floats
from analysis.audio import Audio
from analysis.errors import Skipped
from analysis.evaluation.table import BenchOptions, Table
from analysis.evaluation.tuned_onsets import SPECTRAL_FLUX, Material, pooled_f, sound_of
from analysis.onsets import umx_branch
from analysis.separation import umx

WINDOW_S = 0.025
MIXTURE, BRANCH = "spectral flux on the mixture", "`onsets=umx-branch`"
SEPARATORS: dict[str, Callable[[Audio], Audio]] = {
    "spectral flux after `umx`": lambda audio: umx.separate_without_branch(audio).percussion,
    "spectral flux after `umx-mtl`": lambda audio: umx.separate(audio).percussion,
}

Scores = dict[str, float]


def tables(options: BenchOptions) -> Iterator[Table]:
    solos = Material.solos(options)
    alone = {"spectral flux on the solo tabla": solos.tuned_f(SPECTRAL_FLUX, WINDOW_S)}
    onsets, gains = {}, {}
    for above_db in (10, 15):
        column = f"voice {above_db} dB louder"
        f_measures, gains[column] = scores(solos, solos.under_voice(options, above_db))
        onsets[column] = f_measures | alone
    yield Table.of_columns("Onsets of tabla under a voice, F at ±25 ms", onsets, "{:.3f}")
    yield Table.of_columns("The tabla stem's gain in signal-to-error ratio, dB", gains, "{:.2f}")


def scores(solos: Material, mixtures: Material) -> tuple[Scores, Scores]:
    """F pooled over the recordings, and the separators' gains averaged over them."""
    f_measures, gains = {MIXTURE: mixtures.tuned_f(SPECTRAL_FLUX, WINDOW_S)}, {}
    for name, separate in SEPARATORS.items():
        stems = mixtures.through(separate)
        f_measures[name] = stems.tuned_f(SPECTRAL_FLUX, WINDOW_S)
        gain_db = _error_db(mixtures, solos) - _error_db(stems, solos)
        gains[name.split()[-1]] = gain_db
    found_s = [_branch_times_s(sound_of(each)) for each in mixtures.scoring]
    return f_measures | {BRANCH: pooled_f(mixtures.scoring, found_s, WINDOW_S)}, gains


def _error_db(estimates: Material, truths: Material) -> float:
    pairs = zip(estimates.scoring, truths.scoring, strict=True)
    errors = [np.linalg.norm(estimate.samples - truth.samples) for estimate, truth in pairs]
    return float(20 * np.log10(errors).mean())


def _branch_times_s(audio: Audio) -> Floats:
    with suppress(Skipped):
        return umx_branch.detect_onsets(audio).times_s
    return np.zeros(0)
