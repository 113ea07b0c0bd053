"""Speech in noise at 8 kHz, and the training that the thesis's two classifiers share."""

from dataclasses import dataclass

import numpy as np
import soxr
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ
from analysis.networks.precision import has_fast_bfloat16
from analysis.networks.waveform_gender import RATE_HZ, WINDOW, WaveformCnn, load_denoiser
from analysis.networks.weights import write_weights
from analysis.training.concerts import effects
from analysis.training.corpus import Corpus, Split
from analysis.training.loop import Losses, fit
from analysis.training.options import TrainingOptions
from analysis.training.voices import cases
from analysis.training.voices.cache import cached, cached_parts
from analysis.training.voices.calibration import calibrated
from analysis.voice.stage import Stage
from analysis.voice.waveform_cnn import votes

_CNN_MINUTES = 0.6


@dataclass(frozen=True)
class NoisySpeech:
    speech: tuple[list[Floats], list[Floats]]  # men's, then women's
    noises: list[Floats]  # each at several speeds

    def draw(self, rng: Generator, count: int, length: int) -> tuple[Tensor, Tensor, Tensor]:
        """Speech, noise from 5 dB above it to 8 below, and whether each speaker is a woman."""
        female = np.arange(count) % 2
        speech = [_excerpt(rng, self.speech[each], length) for each in female]
        noise = [
            effects.at_level(_excerpt(rng, self.noises, length), rng.uniform(-8, 5)) for _ in female
        ]
        return (
            torch.from_numpy(np.array(speech)),
            torch.from_numpy(np.array(noise)),
            torch.tensor(female).float(),
        )


def at_telephone_rate(samples: Floats) -> Floats:
    resampled: Floats = soxr.resample(samples, ANALYSIS_RATE_HZ, RATE_HZ)
    return resampled


def noisy_speech(options: TrainingOptions, split: Split = "train") -> NoisySpeech:
    def prepare() -> NoisySpeech:
        parts = cached_parts(options.checkpoints, split)
        speech: tuple[list[Floats], list[Floats]] = ([], [])
        for row, voice in zip(
            Corpus.find().rows("speech", split=split), parts.speakers, strict=True
        ):
            speech[row["gender"] == "female"].append(
                effects.at_level(at_telephone_rate(voice.samples), 0)
            )
        noises = [
            soxr.resample(noise, ANALYSIS_RATE_HZ * speed, RATE_HZ, quality="MQ")
            for noise in parts.noises
            for speed in (0.6, 0.8, 1, 1.3)
        ]
        return NoisySpeech(speech, noises)

    return cached(options.checkpoints, f"speech-and-noise-{split}", prepare)


def valid_speech(options: TrainingOptions) -> list[tuple[Floats, bool]]:
    def prepare() -> list[tuple[Floats, bool]]:
        segments = cases.speech_in_noise(Corpus.find(), "valid", 0, every=4)
        return [(at_telephone_rate(case.samples), case.label == "female") for case in segments]

    return cached(options.checkpoints, "noisy-speech-valid", prepare)


def half_precision(network: nn.Module) -> dict[str, Floats]:
    return {name: tensor.half().numpy() for name, tensor in network.state_dict().items()}


def train_cnn(name: str, options: TrainingOptions) -> None:
    """Half of every batch is denoised, so that one network serves with the denoiser and without."""
    torch.manual_seed(options.seed)
    material, network = noisy_speech(options), WaveformCnn(name)

    def losses_at(step: int) -> Losses:
        speech, noise, female = material.draw(
            np.random.default_rng([options.seed, step]), 48, 3 * WINDOW
        )
        noisy = speech + noise
        noisy[:24] = load_denoiser().clean(noisy[:24])
        # The quietest third is mostly a pause, which has no gender.
        louder = speech.unflatten(1, (3, WINDOW)).std(2).topk(2).indices
        windows = noisy.unflatten(1, (3, WINDOW))[torch.arange(len(noisy))[:, None], louder]
        with torch.autocast("cpu", enabled=has_fast_bfloat16()):
            logits = network(windows.flatten(0, 1))
        return {
            "gender": functional.binary_cross_entropy_with_logits(
                logits, female.repeat_interleave(2)
            )
        }

    valid = valid_speech(options)
    female = np.array([each for _, each in valid])

    def mean_votes() -> Floats:
        return np.array([[votes(network, samples, denoise=True).mean()] for samples, _ in valid])

    checkpoint = options.checkpoints / f"gender-{name}.pt"
    fit(
        network,
        losses_at,
        lambda: {"score": float(np.mean((mean_votes()[:, 0] > 0) == female))},
        checkpoint=checkpoint,
        minutes=options.minutes or _CNN_MINUTES,
        steps=options.steps,
        learning_rate=0.004,
    )
    stage = calibrated(Stage(f"gender-{name}-1", np.array([4.0]), 0.0), mean_votes(), female)
    write_weights(options.out, half_precision(network), {"stage": stage.as_json()})


def _excerpt(rng: Generator, clips: list[Floats], length: int) -> Floats:
    return effects.stretch_of(rng, effects.pick(rng, clips), length, 0)
