"""`gender=cnn1` and `gender=cnn2`: a denoiser, then a network on the raw waveform (Sebastian).

As in the thesis, they are made for speech, and hear the recording itself rather than its stem.
"""

from collections.abc import Iterator

import numpy as np
import torch

from analysis.arrays import Floats
from analysis.audio import Audio
from analysis.dsp.framing import frames
from analysis.networks.waveform_gender import (
    RATE_HZ,
    SHIFT,
    WINDOW,
    WaveformCnn,
    load_cnn,
    load_denoiser,
)
from analysis.results.gender import Gender
from analysis.results.pitch import Pitch
from analysis.voice.gender_tag import Heard, gender_of, segments_of

_BLOCK = 300 * SHIFT
_MARGIN = 20 * SHIFT


def cnn1(audio: Audio, pitch: Pitch, *, denoise: bool = True) -> Gender:
    return _classify("cnn1", audio, pitch, denoise)


def cnn2(audio: Audio, pitch: Pitch, *, denoise: bool = True) -> Gender:
    return _classify("cnn2", audio, pitch, denoise)


@torch.inference_mode()
def votes(network: WaveformCnn, samples: Floats, *, denoise: bool) -> Floats:
    """For windows centred on every SHIFT: the posterior of female, less that of male."""
    if denoise:
        samples = load_denoiser().clean(torch.from_numpy(samples)[None])[0].numpy()
    windows = torch.from_numpy(frames(samples, WINDOW, SHIFT).copy())
    return (network(windows) / 2).tanh().numpy()


def _classify(name: str, audio: Audio, pitch: Pitch, denoise: bool) -> Gender:
    pitch.require_singer()
    network, stage = load_cnn(name)

    def hear() -> Iterator[Heard]:
        for block in audio.mono(RATE_HZ).blocks(_BLOCK, margin=_MARGIN):
            times_s = np.arange(block.start, block.stop, SHIFT) / RATE_HZ
            kept = np.flatnonzero(
                pitch.voiced.take((times_s / pitch.hop_s).astype(int), mode="clip")
            )
            if len(kept):
                cast = votes(network, block.samples[:, 0], denoise=denoise)[_MARGIN // SHIFT + kept]
                yield Heard(times_s[kept], np.full(len(kept), SHIFT / RATE_HZ), cast[:, None])

    return gender_of(segments_of(hear(), audio.duration_s), stage)
