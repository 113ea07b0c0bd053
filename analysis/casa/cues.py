"""All that the masks are decided from, for a recording of any length."""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from analysis.arrays import Booleans, Floats, Integers
from analysis.audio import Audio, AudioWriter
from analysis.casa import correlogram
from analysis.casa.periphery import (
    FRAME_RATE_HZ,
    HOP,
    RATE_HZ,
    in_hops,
    nerve_response,
    unit_means,
    unit_products,
)
from analysis.dsp.framing import frame_count
from analysis.dsp.gammatone import Filterbank, erb_hz
from analysis.errors import InputError

LAGS, MOST_LAGS = 5, 8
STRETCH_FRAMES = 500
# Half of the longest lag, a frame, and the ringing of the lowest filter.
MARGIN_HOPS = 16
_BLOCK_HOPS = 168


@dataclass(frozen=True)
class Cues:
    """Consecutive frames. The first four are (frames, channels), and the others (frames,)."""

    cochleagram: Floats  # the mean nerve response, with the recording's peak taken as 1
    power: Floats  # of the filter's output
    cross_channel: Floats
    agreement: Floats  # with the frame's f0
    f0_hz: Floats
    salience: Floats  # the summary autocorrelation at the multiples of that period


@dataclass(frozen=True)
class Ear:
    bank: Filterbank
    lags: int  # how many evenly spaced lags decide the f0, and the agreement with it
    by_loudness: bool = False  # in the paper's summary autocorrelation all channels weigh the same

    def __post_init__(self) -> None:
        if not 1 <= self.lags <= MOST_LAGS:
            raise InputError(f"lags must be from 1 to {MOST_LAGS}.")

    def pitched(self, salience: Floats) -> Booleans:
        """White noise seldom reaches these, and a voice at its level mostly does."""
        return salience >= (0.2 if self.by_loudness else 0.08)

    def summary(self, standard: Floats, power: Floats, frames: Integers) -> Floats:
        """(frames, lags), from the standardised response and the power of every unit."""
        if self.by_loudness:
            # Per hertz, so that in white noise all channels still weigh the same.
            loudness = np.sqrt(power / erb_hz(self.bank.centres_hz).astype(np.float32)).T + 1e-12
            weights = loudness / loudness.mean(axis=0)
            gains = np.sqrt((weights + np.roll(weights, -1, axis=1)) / 2)
            standard = (in_hops(standard) * gains[..., None]).reshape(standard.shape)
        lags = correlogram.lags_needed(self.lags)
        return correlogram.summary_autocorrelation(standard, frames, lags)


@dataclass(frozen=True)
class Hearing:
    """A recording's cues, which wait in a scratch file."""

    ear: Ear
    rows: Audio  # one for each frame

    def read(self, start: int, stop: int) -> Cues:
        rows = self.rows.read(start, stop)
        cochleagram, power, cross_channel, agreement = np.split(rows[:, :-2], 4, axis=1)
        return Cues(cochleagram, power, cross_channel, agreement, rows[:, -2], rows[:, -1])

    def stretches(self, context: int = 0) -> Iterator[tuple[Cues, slice]]:
        """Cues with up to `context` more frames on either side, and the slice that drops those."""
        total = self.rows.frames
        for start in range(0, total, STRETCH_FRAMES):
            stop, first = min(start + STRETCH_FRAMES, total), max(start - context, 0)
            yield self.read(first, min(stop + context, total)), slice(start - first, stop - first)


def hear(audio: Audio, ear: Ear) -> Hearing:
    return audio.derived(ear, lambda: _hear(audio.mono(RATE_HZ), ear))


def correlogram_of(samples: Floats, ear: Ear) -> tuple[Floats, Floats]:
    """The correlogram (channels, lags) and its summary, in the middle of 2 MARGIN_HOPS hops."""
    outputs = ear.bank.filtered(samples / (np.abs(samples).max() or 1.0))
    standard = correlogram.standardised(nerve_response(outputs))
    summary = ear.summary(standard, unit_products(outputs, outputs), np.array([MARGIN_HOPS]))[0]
    return correlogram.correlogram(standard, MARGIN_HOPS, len(summary)), summary


def _hear(mono: Audio, ear: Ear) -> Hearing:
    peak = max(float(np.abs(block.samples).max()) for block in mono.blocks()) or 1.0
    writer = AudioWriter(channels=4 * ear.bank.channels + 2, rate_hz=FRAME_RATE_HZ)
    total = frame_count(mono.frames, HOP)
    for first in range(0, total, _BLOCK_HOPS):
        # Every block is read whole, so that all share one set of frequency responses.
        samples = mono.read((first - MARGIN_HOPS) * HOP, (first + _BLOCK_HOPS + MARGIN_HOPS) * HOP)
        cues = _cues(samples[:, 0] / peak, ear, min(_BLOCK_HOPS, total - first))
        writer.write(np.column_stack([getattr(cues, each.name) for each in fields(cues)]))
    return Hearing(ear, writer.finish())


def _cues(samples: Floats, ear: Ear, count: int) -> Cues:
    frames = MARGIN_HOPS + np.arange(count)
    outputs = ear.bank.filtered(samples)[:, : (count + 2 * MARGIN_HOPS) * HOP]
    power, response = unit_products(outputs, outputs), nerve_response(outputs)
    standard = correlogram.standardised(response)
    periods, salience = correlogram.dominant_period(ear.summary(standard, power, frames), ear.lags)
    return Cues(
        cochleagram=unit_means(response)[frames],
        power=power[frames],
        cross_channel=correlogram.cross_channel_correlation(standard)[frames],
        agreement=correlogram.agreement(standard, frames, periods, ear.lags),
        f0_hz=RATE_HZ / periods,
        salience=salience,
    )
