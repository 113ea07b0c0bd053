"""From stems at 16 kHz to stems at the recording's rate, which sum to it."""

from collections.abc import Iterator

import numpy as np
import soxr

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio, AudioWriter


def remainder(audio: Audio, *stems: Audio) -> Audio:
    return Audio(
        lambda start, stop: audio.read(start, stop) - sum(stem.read(start, stop) for stem in stems),
        frames=audio.frames,
        channels=audio.channels,
        rate_hz=audio.rate_hz,
    )


def at_full_bandwidth(low_stem: Audio, top_shares: Floats, hop_s: float, audio: Audio) -> Audio:
    """A network hears up to 8 kHz; above that a stem takes the share that it has just below.

    `top_shares` has that share every `hop_s`.
    Taking that share of the whole recording, and correcting the low band, resamples only once.
    """
    if audio.rate_hz == ANALYSIS_RATE_HZ:
        return low_stem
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
    return writer.finish().with_copy(low_stem)
