"""A short stretch of a track's samples, read without decoding the rest.

They come from the stems, which sum to the recording. Unlike the original these can always be
sought in exactly, and unlike the playable copy they keep the phase.
"""

from collections.abc import Sequence

import av
import numpy as np
from av.container import InputContainer

from analysis.arrays import Floats
from analysis.audio import Audio
from analysis.results.stems import STEM_NAMES
from mirdb.catalog.models import Run
from mirdb.catalog.store import StoredFile, kept_sound
from mirdb.catalog.store.sounds import FULL_SCALE

_SETTLING_S = 0.05  # of the resampler


def samples_around(
    separation: Run, at_s: float, length: int, rate_hz: int, stems: Sequence[str] = STEM_NAMES
) -> Floats:
    """The sum of those stems in one channel. Element `length // 2` is at `at_s`."""
    at_s += getattr(separation.recording.specific, "start_s", 0)  # a piece's stems are its tape's
    kept = [kept_sound(separation.holder.manifest, name) for name in stems]
    layout, margin = kept[0][1], round(_SETTLING_S * rate_hz)
    start = round((at_s - (length // 2 + margin) / rate_hz) * layout.rate_hz)
    stop = start + round((length + 2 * margin) / rate_hz * layout.rate_hz)
    parts = [read_stretch(file, sound, start, stop) for file, sound in kept]
    mono = np.zeros(length, np.float32)
    for channels in {part.shape[1] for part in parts}:  # a remainder is kept in one channel
        summed = np.sum([part for part in parts if part.shape[1] == channels], axis=0)
        sound = Audio.from_array(summed, layout.rate_hz).mono(rate_hz)
        mono += sound.read(margin, margin + length)[:, 0]
    return mono


def read_stretch(stored: StoredFile, layout: Audio, start: int, stop: int) -> Floats:
    """(stop - start, channels), zero beyond the sound's ends."""
    samples = np.zeros((stop - start, layout.channels), np.float32)
    with stored.open() as file, av.open(file, "r") as container:
        _seek(container, min(start, layout.frames - 1))
        for frame in container.decode(audio=0):
            first = frame.pts or 0
            if first >= stop:
                break
            wanted = frame.to_ndarray().reshape(-1, layout.channels)[
                max(start - first, 0) : stop - first
            ]
            samples[max(first - start, 0) :][: len(wanted)] = wanted
    return samples * np.float32(stored.gain / FULL_SCALE)


def _seek(container: InputContainer, sample: int) -> None:
    """To that sample or before it. A search in FLAC's last frames fails, so it steps back."""
    step = 4096
    while True:
        try:
            container.seek(max(sample, 0), stream=container.streams.audio[0])
        except av.FFmpegError:
            if sample <= 0:
                raise
            sample, step = sample - step, 2 * step
        else:
            return
