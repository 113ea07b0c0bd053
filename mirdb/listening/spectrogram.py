"""A spectrogram on a logarithmic frequency axis, stored in decibels and served as a picture."""

import struct
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.fft

from analysis.arrays import Floats
from analysis.audio import Audio
from analysis.dsp.framing import frame_blocks
from mirdb.listening import pyramid
from mirdb.listening.waveform import peak_of

LOWEST_HZ, HIGHEST_HZ = 62.5, 8000.0
BANDS = 168  # two to a semitone
WINDOW, HOP = 1024, 512  # 64 ms and 32 ms
STEPS_PER_DB = 2  # 255 is a sinusoid as large as the recording's peak
TILT_DB_PER_OCTAVE = 3  # in the picture only; without it the upper partials are lost in the dark
SHOWN_DB = 50
# From night blue to cream, ever lighter, so that it reads without colour too.
PALETTE = (
    (13, 12, 30),
    (43, 33, 100),
    (120, 50, 130),
    (212, 95, 90),
    (250, 175, 90),
    (255, 250, 215),
)


def build(mono: Audio) -> dict[str, Any]:
    window = np.hanning(WINDOW)
    window = (window * 2 / window.sum()).astype(np.float32)
    weights = _band_weights(mono.rate_hz)
    peak = peak_of(mono) or 1.0

    def rows(frames: Floats) -> pyramid.Rows:
        power = np.square(np.abs(scipy.fft.rfft(frames / peak * window))) @ weights
        steps = 255 + STEPS_PER_DB * 10 * np.log10(power + 1e-20)
        return np.rint(steps.clip(0, 255)).astype(np.uint8)

    # Frames are centred on the middle of their row's time, not on its start.
    later = Audio(
        lambda start, stop: mono.read(start + HOP // 2, stop + HOP // 2),
        frames=mono.frames,
        channels=1,
        rate_hz=mono.rate_hz,
    )
    blocks = map(rows, frame_blocks(later, WINDOW, HOP))
    return pyramid.build(blocks, width=BANDS, step_s=HOP / mono.rate_hz, pool=np.mean)


def picture(stored: Mapping[str, Any], start_s: float, end_s: float, width: int) -> bytes:
    """A PNG of exactly that stretch: `width` by BANDS pixels, the lowest band at the bottom."""
    excerpt = pyramid.read(stored, start_s, end_s, width, np.mean)
    if not excerpt.rows.any():
        return _png(np.zeros((BANDS, width), np.uint8))
    times_s = start_s + (np.arange(width) + 0.5) * (end_s - start_s) / width
    places = (times_s - excerpt.start_s) / excerpt.step_s - 0.5
    known = np.arange(len(excerpt.rows))
    level_db = np.stack([np.interp(places, known, band) for band in excerpt.rows.T]) / STEPS_PER_DB
    level_db += TILT_DB_PER_OCTAVE * np.log2(_centres_hz() / LOWEST_HZ)[:, None]
    brightness = 1 + (level_db - np.percentile(level_db, 99.9)) / SHOWN_DB
    return _png((brightness.clip(0, 1) ** 1.3 * 255).astype(np.uint8)[::-1])


def _centres_hz() -> Floats:
    return LOWEST_HZ * (HIGHEST_HZ / LOWEST_HZ) ** ((np.arange(BANDS) + 0.5) / BANDS)


def _band_weights(rate_hz: int) -> Floats:
    """(bins, bands) triangles, each at least wide enough to interpolate between two bins."""
    centres_hz = _centres_hz()
    reach_hz = np.maximum(np.gradient(centres_hz), rate_hz / WINDOW)
    distance_hz = np.abs(np.fft.rfftfreq(WINDOW, 1 / rate_hz)[:, None] - centres_hz)
    weights = np.maximum(1 - distance_hz / reach_hz, 0)
    return (weights / weights.sum(axis=0)).astype(np.float32)


def _png(pixels: pyramid.Rows) -> bytes:
    stops = np.linspace(0, 255, len(PALETTE))
    colours = [np.interp(np.arange(256), stops, channel) for channel in np.transpose(PALETTE)]
    height, width = pixels.shape
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", width, height, 8, 3, 0, 0, 0),  # 8 bits, with a palette
        b"PLTE": np.stack(colours, axis=1).astype(np.uint8).tobytes(),
        b"IDAT": zlib.compress(np.pad(pixels, ((0, 0), (1, 0))).tobytes(), 1),  # 0: no row filter
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        for kind, body in chunks.items()
    )
