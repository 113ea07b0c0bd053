"""Frames centred on 0, `hop`, 2 `hop` and so on, from an array or block by block from a sound."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.arrays import Booleans, Floats
from analysis.audio import Audio


def frame_count(length: int, hop: int) -> int:
    """How many frames have their centre inside a signal of that length."""
    return -(-length // hop)


def frames(samples: Floats, size: int, hop: int) -> Floats:
    """A read-only view (..., frames, size) of samples (..., time), which are zero beyond the ends.

    A frame's centre is its element `size // 2`.
    """
    padded = np.pad(samples, [(0, 0)] * (samples.ndim - 1) + [(size // 2, size)])
    windows = sliding_window_view(padded, size, axis=-1)[..., ::hop, :]
    return windows[..., : frame_count(samples.shape[-1], hop), :]


def frame_blocks(mono: Audio, size: int, hop: int, *, per_block: int = 1024) -> Iterator[Floats]:
    """The `frames` of a one-channel sound, as consecutive views of shape (per_block, size)."""
    total = frame_count(mono.frames, hop)
    for first in range(0, total, per_block):
        count = min(per_block, total - first)
        start = first * hop - size // 2
        samples = mono.read(start, start + (count - 1) * hop + size)[:, 0]
        yield sliding_window_view(samples, size)[::hop]


def map_blocks(
    mono: Audio,
    function: Callable[[Floats], Floats],
    *,
    hop: int,
    context: int,
    per_block: int = 1024,
) -> Floats:
    """What `function` gives for a whole one-channel sound, computed a block at a time.

    `function` takes samples (time,) and returns one row for every `hop` of them. A row may depend
    on the samples up to `context` hops away; the sound is silent beyond its ends.
    """
    rows = [
        function(block.samples[:, 0])[context:][: frame_count(block.stop - block.start, hop)].copy()
        for block in mono.blocks(per_block * hop, margin=context * hop)
    ]
    return np.concatenate(rows) if rows else np.zeros(0, np.float32)


def around_events(mono: Audio, times_s: Floats) -> Iterator[tuple[Booleans, Floats, Floats]]:
    """Half a minute at a time: which events lie in it, its samples, and their times in those.

    The samples reach half a second beyond each event.
    """
    size, margin = 30 * mono.rate_hz, mono.rate_hz // 2
    blocks = (times_s * mono.rate_hz // size).astype(int)
    for block in np.unique(blocks).tolist():
        start, chosen = block * size - margin, blocks == block
        samples = mono.read(start, start + size + 2 * margin)[:, 0]
        yield chosen, samples, times_s[chosen] - start / mono.rate_hz
