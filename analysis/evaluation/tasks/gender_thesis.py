"""The thesis's two waveform classifiers on speech in noise, with its denoiser and without."""

from collections.abc import Iterator

import numpy as np

from analysis.evaluation.table import BenchOptions, Table
from analysis.networks.waveform_gender import ARCHITECTURES, load_cnn
from analysis.training.voices import cases
from analysis.training.voices.noisy_speech import at_telephone_rate
from analysis.voice.waveform_cnn import votes


def tables(options: BenchOptions) -> Iterator[Table]:
    every = 15 if options.quick else 2
    columns = {
        f"{snr_db} dB": recalls(
            list(cases.speech_in_noise(options.corpus, options.split, snr_db, every))
        )
        for snr_db in (0, -5)
    }
    yield Table.of_columns("The thesis's gender system: mean recall, %", columns, "{:.1f}")


def recalls(segments: list[cases.Case]) -> dict[str, float]:
    """As in the thesis, every window votes, voiced or not, and every segment gets an answer."""
    sounds = [at_telephone_rate(segment.samples) for segment in segments]
    female = np.array([segment.label == "female" for segment in segments])
    found = {}
    for name in ARCHITECTURES:
        for denoise in (False, True):
            said = np.array(
                [votes(load_cnn(name)[0], each, denoise=denoise).mean() > 0 for each in sounds]
            )
            title = f"`{name}`, {'denoised' if denoise else 'noisy'}"
            found[title] = 50 * float(said[female].mean() + (~said[~female]).mean())
    return found
