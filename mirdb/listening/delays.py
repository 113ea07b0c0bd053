"""One moment of a track as a magnitude spectrum and three kinds of group delay."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from analysis.dsp.group_delay import group_delay, minimum_phase_group_delay, modified_group_delay
from analysis.dsp.stft import hann
from analysis.results.stems import STEM_NAMES
from mirdb.catalog.models import Run
from mirdb.listening.moments import samples_around

RATE_HZ, N_FFT, HOP = 10_000, 1024, 100
HIGHEST_HZ = 4000  # well below the resampler's edge
FRAMES_AROUND = 50
SILENCE = 1e-6  # of a frame's peak


def delays_at(
    separation: Run,
    *,
    at: float,
    stem: str | None = None,
    window_ms: float,
    alpha: float,
    gamma: float,
    lifter: int,
    smoothing: float,
) -> dict[str, Any]:
    """Group delay counts from the frame's start, so a steady partial has half of the window's."""
    size = round(window_ms * RATE_HZ / 1000)
    length = 2 * FRAMES_AROUND * HOP + size
    samples = samples_around(separation, at, length, RATE_HZ, [stem] if stem else STEM_NAMES)
    frames = sliding_window_view(samples.astype(float), size)[::HOP] * hann(size)
    frames[np.abs(frames).max(axis=1) < SILENCE] = 0
    frame = frames[FRAMES_AROUND]

    frequencies_hz = fft.rfftfreq(N_FFT, 1 / RATE_HZ)
    shown = frequencies_hz <= HIGHEST_HZ
    magnitude = np.abs(fft.rfft(frame, N_FFT))
    gram = modified_group_delay(frames, N_FFT, alpha=alpha, gamma=gamma, lifter=lifter)[:, shown]
    sharpened = minimum_phase_group_delay(magnitude, smoothing) * (N_FFT / 2 / np.pi)  # in samples
    curves = {
        "frequencies_hz": frequencies_hz,
        "magnitude_db": 20 * np.log10(magnitude * 4 / size + 1e-8),  # 0 is a full-scale sinusoid
        "group_delay_ms": group_delay(frame, N_FFT) * 1000 / RATE_HZ,
        "minimum_phase_ms": sharpened * 1000 / RATE_HZ,
    }
    # Frame by frame, or with a large alpha the loudest would hide the others.
    relative = gram / (np.abs(gram).max(axis=1, keepdims=True) + 1e-30)
    return {name: curve[shown].round(4).tolist() for name, curve in curves.items()} | {
        "at_s": at,
        "silent": not frame.any(),
        "modgd": gram[FRAMES_AROUND].tolist(),
        "times_s": (at + (np.arange(len(frames)) - FRAMES_AROUND) * HOP / RATE_HZ)
        .round(4)
        .tolist(),
        "modgdgram": relative.T.round(2).tolist(),
    }
