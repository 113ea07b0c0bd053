"""From stems at 16 kHz to stems at the recording's rate, which sum to it."""

from collections.abc import Iterator

import numpy as np
import soxr

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio, AudioWriter


class Widened(Audio):
    """A stem that follows from the recording, its own low band and its share of the top band.

    Later analyses want only the low band, so the whole is not made until it is read.
    """

    def __init__(self, low: Audio, top_shares: Floats, hop_s: float, audio: Audio) -> None:
        whole = Audio.deferred(lambda: _widen(low, top_shares, hop_s, audio), **audio.layout)
        super().__init__(whole.read, **audio.layout)
        self.low, self.top_shares, self.hop_s = low, top_shares, hop_s
        self.with_copy(low)


class Remainder(Audio):
    """What some stems leave of the recording."""

    def __init__(self, audio: Audio, *stems: Audio) -> None:
        def fetch(start: int, stop: int) -> Floats:
            return audio.read(start, stop) - sum(stem.read(start, stop) for stem in stems)

        super().__init__(fetch, **audio.layout)
        self.stems = stems
        lows = [stem.low for stem in stems if isinstance(stem, Widened)]
        if lows and len(lows) == len(stems):
            mixture = Audio.deferred(
                lambda: audio.centred().resampled(ANALYSIS_RATE_HZ), **lows[0].layout
            )
            self.with_copy(Remainder(mixture, *lows))


def remainder(audio: Audio, *stems: Audio) -> Audio:
    return Remainder(audio, *stems)


def at_full_bandwidth(low_stem: Audio, top_shares: Floats, hop_s: float, audio: Audio) -> Audio:
    """A network hears up to 8 kHz; above that a stem takes the share that it has just below.

    `top_shares` has that share every `hop_s`.
    """
    if audio.rate_hz == ANALYSIS_RATE_HZ:
        return low_stem
    return Widened(low_stem, top_shares, hop_s, audio)


def _widen(low_stem: Audio, top_shares: Floats, hop_s: float, audio: Audio) -> Audio:
    """Taking the share of the whole recording, and correcting the low band, resamples only once."""
    mixture = audio.centred()
    low_mixture = mixture.resampled(ANALYSIS_RATE_HZ)
    frame_times_s = np.arange(len(top_shares)) * hop_s

    def share_of(sound: Audio, start: int, stop: int) -> Floats:
        near = slice(int(start / sound.rate_hz / hop_s), int(stop / sound.rate_hz / hop_s) + 2)
        shares = np.interp(
            np.arange(start, stop, 1.0), frame_times_s[near] * sound.rate_hz, top_shares[near]
        )
        samples, gains = sound.read(start, stop), shares.astype("f")
        for channel in samples.T:
            channel *= gains
        return samples

    def corrections() -> Iterator[Floats]:
        stream = soxr.ResampleStream(ANALYSIS_RATE_HZ, audio.rate_hz, audio.channels)
        for block in low_stem.blocks(1 << 16):
            yield stream.resample_chunk(
                block.samples - share_of(low_mixture, block.start, block.stop)
            )
        # A little silence makes up for the frame that rounding the length can lose.
        yield stream.resample_chunk(np.zeros((4, audio.channels), np.float32), last=True)

    writer = AudioWriter(channels=audio.channels, rate_hz=audio.rate_hz)
    for correction in corrections():
        start, stop = writer.frames, min(writer.frames + len(correction), audio.frames)
        if stop > start:
            writer.write(correction[: stop - start] + share_of(mixture, start, stop))
    return writer.finish()
