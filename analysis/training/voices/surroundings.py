"""What sounds around a voice, and what the default separator makes of the two together."""

from dataclasses import dataclass

import numpy as np
import torch
from numpy.random import Generator

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.dsp.stft import istft
from analysis.errors import Skipped
from analysis.networks.concert import FRAME_MULTIPLE
from analysis.networks.concert_features import BINS, HOP, WINDOW, describe, spectrogram
from analysis.networks.concert_pass import load_network
from analysis.networks.precision import has_fast_bfloat16
from analysis.networks.weights import shipped
from analysis.pitch.network import track_pitch
from analysis.results.pitch import Pitch
from analysis.separation.network import separate
from analysis.training.concerts import accompanists, drummers, effects
from analysis.training.concerts.effects import at_level, pick, stretch_of
from analysis.training.concerts.parts import Parts
from analysis.training.concerts.pitch_labels import LABEL_HOP
from analysis.training.voices.disturbances import disturbance


@dataclass(frozen=True)
class Separated:
    mixture: Floats
    vocals: Floats
    pitch: Pitch | None

    def sounds(self) -> tuple[Audio, Audio]:
        """The mixture and the vocals."""
        mixture, vocals = (
            Audio.from_array(each, ANALYSIS_RATE_HZ) for each in (self.mixture, self.vocals)
        )
        return mixture, vocals


def separated(mixture: Floats) -> Separated:
    audio = Audio.from_array(mixture, ANALYSIS_RATE_HZ)
    try:
        pitch = track_pitch(audio)
    except Skipped:
        pitch = None
    return Separated(mixture, separate(audio).vocals.read()[:, 0], pitch)


@torch.inference_mode()
def vocals_of(mixture: Floats) -> Floats:
    """The vocals of `separated`, at less cost for a short clip."""
    samples = torch.from_numpy(np.pad(mixture, (0, -len(mixture) % (FRAME_MULTIPLE * HOP))))[None]
    with torch.autocast("cpu", enabled=has_fast_bfloat16()):
        mask = load_network(shipped("concert"))(describe(samples)).masks[0, 0]
    return istft((spectrogram(samples)[0, :, :BINS] * mask).numpy(), WINDOW, HOP, len(mixture))


def accompaniment(rng: Generator, parts: Parts, sung_hz: Floats, *, noise_share: float) -> Floats:
    """Noise, a pop backing or a concert's other players, at unit level."""
    length = len(sung_hz) * LABEL_HOP
    if rng.random() < noise_share:
        layers = [
            disturbance(rng, parts, length)
            if rng.random() < 0.4
            else stretch_of(rng, pick(rng, parts.noises), length, 7)
            for _ in range(rng.choice([1, 1, 2]))
        ]
    elif rng.random() < 0.5:
        layers = [stretch_of(rng, pick(rng, parts.backings), length, 4)]
    else:
        layers = [_drum(rng, parts, length), stretch_of(rng, pick(rng, parts.drones), length, 4)]
        if rng.random() < 0.7:
            layers.append(accompanists.shadow(rng, parts, sung_hz))
    mixed = sum(at_level(layer, rng.uniform(-10, 0)) for layer in layers)
    return at_level(mixed + at_level(effects.noise(rng, length), -60), 0)


def impostor(rng: Generator, parts: Parts, sung_hz: Floats) -> Floats:
    """Something with no voice in it that a separator might take for one, at unit level."""
    length = len(sung_hz) * LABEL_HOP
    kind = rng.random()
    if kind < 0.45:
        samples = accompanists.shadow(rng, parts, sung_hz)
    elif kind < 0.48:
        samples = _drum(rng, parts, length)
    elif kind < 0.53:
        samples = disturbance(rng, parts, length)
    else:
        clips = (
            parts.melodies
            if kind < 0.8
            else pick(rng, [parts.drones, parts.backings, parts.backings])
        )
        samples = stretch_of(rng, pick(rng, clips), length, 9)
    return at_level(at_level(samples, 0) + at_level(effects.noise(rng, length), -60), 0)


def perhaps_in_room(rng: Generator, samples: Floats, chance: float) -> Floats:
    if rng.random() >= chance:
        return samples
    return effects.in_room(rng, samples[None], rng.uniform(-22, -3, 1))[0]


def _drum(rng: Generator, parts: Parts, length: int) -> Floats:
    if rng.random() < 0.6:
        return drummers.recorded(rng, parts.tablas, length).samples
    return np.asarray(drummers.mridangam(rng, pick(rng, parts.mridangams), length).samples)
