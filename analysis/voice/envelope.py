"""`gender=envelope`: one hidden layer on the pitch and spectral envelope of voiced frames."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

import numpy as np
from scipy import fft

from analysis.arrays import Floats
from analysis.audio import Audio
from analysis.networks.weights import read_weights, shipped
from analysis.results.gender import Gender
from analysis.results.pitch import Pitch
from analysis.results.stems import Stems
from analysis.voice.gender_tag import Heard, gender_of, segments_of
from analysis.voice.harmonics import (
    HOP_S,
    VoicedFrames,
    between_harmonics,
    harmonics,
    mel_spaced_hz,
    voiced_frames,
)
from analysis.voice.stage import Stage

WINDOW = 640
_GRID_HZ = mel_spaced_hz(250, 4800, 48)  # inside the band that `separation=centre` keeps
_CEPSTRA = 24


def classify(separation: Stems, pitch: Pitch) -> Gender:
    pitch.require_singer()
    arrays, settings = _model()
    segments = segments_of(hear(separation.vocals, pitch, arrays), separation.vocals.duration_s)
    return gender_of(segments, Stage.from_json(settings["stage"]))


def describe(frames: VoicedFrames) -> Floats:
    """Octaves of pitch, then the cepstrum of the line through the harmonics' peaks.

    That line is the vocal tract's, whatever the pitch, and it passes over most accompaniment.
    """
    amplitudes = np.abs(harmonics(frames.spectra, frames.f0_hz, 80))
    levels = np.log(amplitudes / (amplitudes.max(axis=1, keepdims=True) + 1e-12) + 1e-3)
    cepstra = fft.dct(between_harmonics(levels, frames.f0_hz, _GRID_HZ), norm="ortho")
    return np.column_stack([np.log2(frames.f0_hz / 200), cepstra[:, 1 : 1 + _CEPSTRA]])


def hear(voice: Audio, pitch: Pitch, arrays: Mapping[str, Floats]) -> Iterator[Heard]:
    for frames in voiced_frames(voice, pitch, WINDOW):
        hidden = np.tanh(describe(frames) @ arrays["weights"] + arrays["offsets"])
        yield Heard(frames.times_s, np.full(len(hidden), HOP_S), hidden - arrays["centre"])


@cache
def _model() -> tuple[dict[str, Floats], dict[str, Any]]:
    return read_weights(shipped("gender-envelope"))
