"""The thesis's recurrent speech denoiser, which stands before `gender=cnn1` and `gender=cnn2`."""

import numpy as np
import torch

from analysis.networks.precision import has_fast_bfloat16
from analysis.networks.waveform_gender import RATE_HZ, Denoiser, spectra_of
from analysis.networks.weights import write_weights
from analysis.training.loop import fit
from analysis.training.options import TrainingOptions
from analysis.training.voices.noisy_speech import NoisySpeech, half_precision, noisy_speech

MINUTES = 0.35
_DISCRIMINATION = 0.05


def train(options: TrainingOptions) -> None:
    torch.manual_seed(options.seed)
    material, denoiser = noisy_speech(options), Denoiser()

    valid = noisy_speech(options, "valid")

    def error(source: NoisySpeech, seed: list[int], count: int) -> torch.Tensor:
        drawn = source.draw(np.random.default_rng(seed), count, 2 * RATE_HZ)
        speech, noise = (spectra_of(each) for each in drawn[:2])
        mixture = (speech + noise).abs()
        with torch.autocast("cpu", enabled=has_fast_bfloat16()):
            estimate = denoiser(mixture) * mixture
        # Each estimate should be near its own source and far from the other.
        pairs = ((estimate, speech.abs()), (mixture - estimate, noise.abs()))
        near = sum((guess - truth).square().mean() for guess, truth in pairs)
        far = sum((pairs[own][0] - pairs[1 - own][1]).square().mean() for own in (0, 1))
        return (near - _DISCRIMINATION * far) / mixture.square().mean()

    checkpoint = options.checkpoints / "gender-denoiser.pt"
    fit(
        denoiser,
        lambda step: {"error": error(material, [options.seed, step], 32)},
        lambda: {"score": -float(error(valid, [0], 128))},
        checkpoint=checkpoint,
        minutes=options.minutes or MINUTES,
        steps=options.steps,
        learning_rate=0.003,
    )
    write_weights(options.out, half_precision(denoiser), {})
