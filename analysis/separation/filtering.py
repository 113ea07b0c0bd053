"""Running a filter that works on 16 kHz samples over a whole recording, and naming its stems."""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import uniform_filter1d

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio, AudioWriter
from analysis.dsp.framing import frame_blocks
from analysis.dsp.stft import stft
from analysis.results.stems import Stems
from analysis.separation.bandwidth import at_full_bandwidth, remainder

# From a guide (time,) and channels (channels, time) to what is kept of the channels.
Filter = Callable[[Floats, Floats], Floats]

BLOCK_S = 30.0
_MARGIN_S = 2.0
_WINDOW, _HOP = 1024, 512
_TOP_BINS = slice(5000 * _WINDOW // ANALYSIS_RATE_HZ, 7500 * _WINDOW // ANALYSIS_RATE_HZ)
_LEVEL_HOP = ANALYSIS_RATE_HZ // 10
_LEVEL_POINTS = 61
_DEEPEST_LEVEL = 1e-4  # of the loudest stretch's power, so that a silence is not turned up


def low_band(audio: Audio) -> Audio:
    return audio.centred().resampled(ANALYSIS_RATE_HZ)


def levelled(audio: Audio) -> Audio:
    """The downmix at unit power over any six seconds, which is how the networks learnt to hear."""
    mono = audio.mono()
    blocks = frame_blocks(mono, _LEVEL_HOP, _LEVEL_HOP)
    power = np.concatenate([np.square(each, dtype=float).mean(axis=1) for each in blocks])
    power = uniform_filter1d(power, _LEVEL_POINTS)
    gains = np.maximum(power, _DEEPEST_LEVEL * power.max() + 1e-30) ** -0.5

    def fetch(start: int, stop: int) -> Floats:
        gain = np.interp(np.arange(start, stop) / _LEVEL_HOP, np.arange(len(gains)), gains)
        return mono.read(start, stop) * gain.astype(np.float32)[:, None]

    return Audio(fetch, frames=mono.frames, channels=1, rate_hz=ANALYSIS_RATE_HZ)


def stretches(length: int, hop: int, block_s: float = BLOCK_S) -> list[tuple[int, int, slice]]:
    """The start and stop of overlapping stretches on a grid of `hop`, and what to keep of each."""
    size, margin = (hop * round(each * ANALYSIS_RATE_HZ / hop) for each in (block_s, _MARGIN_S))
    found = []
    for first in range(0, length, size):
        start, last = max(first - margin, 0), min(first + size, length)
        found.append((start, min(last + margin, length), slice(first - start, last - start)))
    return found


def filtered(sound: Audio, guide: Audio, keep: Filter, hop: int, block_s: float = BLOCK_S) -> Audio:
    """What a filter with frames `hop` apart keeps of a 16 kHz sound."""
    writer = AudioWriter(channels=sound.channels, rate_hz=ANALYSIS_RATE_HZ)
    for start, stop, kept in stretches(sound.frames, hop, block_s):
        stop += hop  # the last samples need a frame on either side too
        writer.write(keep(guide.read(start, stop)[:, 0], sound.read(start, stop).T).T[kept])
    return writer.finish()


def voice_and_rest(audio: Audio, low_voice: Audio) -> Stems:
    voice, certainty = widened(audio, low_voice)
    note = "This method finds two sources: percussion is left empty, and any drums are in other."
    return Stems(voice, _silence(audio), remainder(audio, voice), certainty, note, "percussion")


def drum_and_rest(audio: Audio, low_drum: Audio) -> Stems:
    drum, certainty = widened(audio, low_drum)
    note = "This method finds two sources: other is left empty, and all but the drum is in vocals."
    return Stems(remainder(audio, drum), drum, _silence(audio), certainty, note, "other")


def widened(audio: Audio, low_stem: Audio) -> tuple[Audio, float]:
    """A 16 kHz stem at the recording's rate, and how unevenly it shares its bins, 0 to 1."""
    shares, decided, energy = [], 0.0, 1e-30
    for start, stop, kept in stretches(low_stem.frames, _HOP):
        frames = slice(kept.start // _HOP, -(-kept.stop // _HOP))
        samples = low_stem.read(start, stop).T
        stem, rest = (
            np.linalg.norm(stft(each, _WINDOW, _HOP)[:, frames], axis=0).astype(float)
            for each in (samples, low_band(audio).read(start, stop).T - samples)
        )
        whole = stem + rest
        decided += float((np.abs(stem - rest) * whole).sum())
        energy += float(np.square(whole).sum())
        stem, whole = stem[:, _TOP_BINS], whole[:, _TOP_BINS]
        shares.append((stem * whole).sum(axis=1) / (np.square(whole).sum(axis=1) + 1e-30))
    wide = at_full_bandwidth(low_stem, np.concatenate(shares), _HOP / ANALYSIS_RATE_HZ, audio)
    return wide, decided / energy


def _silence(like: Audio) -> Audio:
    return Audio(
        lambda start, stop: np.zeros((stop - start, like.channels), np.float32),
        frames=like.frames,
        channels=like.channels,
        rate_hz=like.rate_hz,
    )
