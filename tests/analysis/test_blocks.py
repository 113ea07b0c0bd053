"""Sound that is handled a stretch at a time comes out as if it had been handled whole."""

import numpy as np
import soxr
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.audio import Audio, AudioWriter

SEEDED = settings(derandomize=True, max_examples=15, deadline=None)


def noise(frames, channels):
    return np.random.default_rng(frames).normal(0.05, 0.1, (frames, channels)).astype(np.float32)


@SEEDED
@given(
    cuts=st.lists(st.integers(0, 500), max_size=5),
    channels=st.integers(1, 3),
    size=st.integers(1, 600),
    margin=st.integers(0, 600),
)
def test_any_blocks_of_a_scratch_file_are_slices_of_the_whole(cuts, channels, size, margin):
    whole, writer = noise(500, channels), AudioWriter(channels=channels, rate_hz=8000)
    for piece in np.split(whole, sorted(cuts)):
        writer.write(piece)
    padded, blocks = (
        np.pad(whole, ((margin, margin), (0, 0))),
        writer.finish().blocks(size, margin=margin),
    )
    starts = []
    for block in blocks:
        np.testing.assert_array_equal(block.samples, padded[block.start : block.stop + 2 * margin])
        starts.append(block.start)
    assert starts == list(range(0, 500, size))


@SEEDED
@given(
    frames=st.integers(250_000, 600_000), rate_hz=st.sampled_from([8000, 22_050, 44_100, 48_000])
)
def test_the_downmix_in_blocks_is_that_of_the_whole(frames, rate_hz):
    samples = noise(frames, 2)
    whole = soxr.resample(
        (samples - samples.mean(axis=0, dtype=float)).mean(axis=1), rate_hz, 16_000
    )
    found = Audio.from_array(samples, rate_hz).mono(16_000).read()[:, 0]
    np.testing.assert_allclose(found, whole, atol=1e-4)
