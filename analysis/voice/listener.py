"""The gender network's pass over a recording: whether each step is a voice, and what it is like.

It hears the separated voice beside the mixture, and so can tell a singer from what merely leaked.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import torch
from scipy import fft, ndimage
from scipy.special import expit
from torch import Tensor
from torch.nn import functional

from analysis.arrays import Booleans, Floats
from analysis.audio import Audio
from analysis.dsp.framing import frames
from analysis.dsp.stft import hann
from analysis.errors import Skipped
from analysis.networks.frames import FrameNetwork
from analysis.results.pitch import Pitch
from analysis.voice.harmonics import FFT_SIZE, HOP, HOP_S, mel_bands, on_frames

BANDS = 96
STRIDE = 2

_WINDOW = 640
_FILTERS = mel_bands(60, 7400, BANDS)
_LEVEL_FRAMES = 75
_BLOCK_FRAMES = 1500
_MARGIN_FRAMES = 150  # the reach of the level, of the network and of _NEARBY_S

_SNIPPET_S = 4.0  # in a longer recording, a doubtful voice needs the pitch's agreement
_NEARBY_S = 3.0
_SURE = 0.8
_LEAST_SURE_S = 0.1
_SURE_ALONE_S = 1.4  # held vowels can pass for an instrument with the pitch, but not here
_LEAST_SHARE, _ALWAYS_ENOUGH_S = 0.05, 10.0


@dataclass(frozen=True)
class Listened:
    """Consecutive frames of 20 ms."""

    first: int
    is_voice: Booleans
    features: Floats  # (frames, dimensions)


def band_powers(samples: Floats) -> Floats:
    """Samples at 16 kHz to (frames, BANDS)."""
    spectra = fft.rfft(frames(samples, _WINDOW, HOP) * hann(_WINDOW), FFT_SIZE)
    powers: Floats = (spectra.real**2 + spectra.imag**2) @ _FILTERS
    return powers


def describe(voice: Tensor, mixture: Tensor) -> Tensor:
    """Two (batch, frames, BANDS) of power to the voice's spectrum and its share of each band."""
    loudness = (voice.mean(2) + 1e-3 * mixture.mean(2))[:, None]
    level = functional.avg_pool1d(loudness, _LEVEL_FRAMES, 1, _LEVEL_FRAMES // 2, False, False)
    level = level.transpose(1, 2) + 1e-24
    own, whole = ((power / level + 2e-5).log() for power in (voice, mixture))
    return torch.cat([(own + 4) / 3.5, (whole - own).clamp(0, 9) / 3], dim=2)


def listen(
    network: FrameNetwork, audio: Audio, vocals: Audio, pitch: Pitch | None
) -> Iterator[Listened]:
    """Both tags listen, and the second reuses the network's outputs."""
    if pitch:
        pitch.require_singer()
    voice, mixture = vocals.mono(), audio.mono()
    total = -(-voice.frames // HOP)
    for first in range(0, total, _BLOCK_FRAMES):
        last = min(first + _BLOCK_FRAMES, total)
        start = max(first - _MARGIN_FRAMES, 0)
        stop = -(-min(last + _MARGIN_FRAMES, total) // STRIDE) * STRIDE
        run = partial(_outputs, network, voice, mixture, start, stop)
        outputs = vocals.derived((network, start, stop), run).repeat(STRIDE, axis=0)
        voiced = on_frames(pitch, pitch.voiced, start, stop - start) if pitch else False
        kept = slice(first - start, last - start)
        is_voice = _is_voice(outputs[:, 0], voiced, snippet=audio.duration_s <= _SNIPPET_S)
        yield Listened(first, is_voice[kept], outputs[kept, 1:])


def require_voice(voice_s: float, duration_s: float) -> None:
    """The longer an instrument plays, the likelier some moment of it passes for a voice."""
    if not voice_s:
        raise Skipped("No voice was heard.")
    if voice_s < min(_LEAST_SHARE * duration_s, _ALWAYS_ENOUGH_S):
        raise Skipped("Too little voice was heard to tag the recording.")


def _outputs(network: FrameNetwork, voice: Audio, mixture: Audio, start: int, stop: int) -> Floats:
    powers = (band_powers(each.read(start * HOP, stop * HOP)[:, 0]) for each in (voice, mixture))
    return network.run(describe(*(torch.from_numpy(power)[None] for power in powers))[0].numpy())


def _is_voice(logits: Floats, voiced: Booleans | bool, *, snippet: bool) -> Booleans:
    """The pitch's voicing is a second opinion. An instrument seldom passes beyond doubt."""
    probability = expit(logits + np.where(voiced, 1.0, -0.5))
    sure = (probability > _SURE).astype(np.float32)
    sure_s = _NEARBY_S * ndimage.uniform_filter1d(sure, round(_NEARBY_S / HOP_S), mode="constant")
    believed = voiced | snippet | (sure_s >= _SURE_ALONE_S)
    return (probability > 0.5) & (sure_s >= _LEAST_SURE_S) & believed
