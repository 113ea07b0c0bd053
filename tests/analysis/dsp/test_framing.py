import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.audio import Audio
from analysis.dsp.framing import frame_blocks, frames, map_blocks
from analysis.dsp.peaks import pick_peaks, refine_peaks
from analysis.dsp.stft import istft, stft

quickly = settings(max_examples=50, derandomize=True, deadline=None)
lengths, small = st.integers(1, 500), st.integers(1, 20)


def noise(length):
    return np.random.default_rng(length).normal(size=length).astype(np.float32)


def test_frames_are_centred_on_multiples_of_the_hop():
    assert frames(np.arange(1, 6), 3, 2).tolist() == [[0, 1, 2], [2, 3, 4], [4, 5, 0]]


@quickly
@given(length=lengths, size=small, hop=small, per_block=small)
def test_frames_in_blocks_are_the_frames_of_the_whole(length, size, hop, per_block):
    blocks = frame_blocks(Audio.from_array(noise(length), 100), size, hop, per_block=per_block)
    np.testing.assert_array_equal(np.concatenate(list(blocks)), frames(noise(length), size, hop))


@quickly
@given(length=lengths, hop=small, per_block=small)
def test_a_spectrogram_in_blocks_is_that_of_the_whole(length, hop, per_block):
    def spectrogram(samples):
        return np.abs(stft(samples, 4 * hop, hop))

    audio = Audio.from_array(noise(length), 100)
    found = map_blocks(audio, spectrogram, hop=hop, context=2, per_block=per_block)
    np.testing.assert_allclose(found, spectrogram(noise(length)), atol=1e-4)


@quickly
@given(length=lengths, hop=small, extra=small)
def test_the_inverse_stft_gives_the_signal_back(length, hop, extra):
    size, samples = 4 * hop + extra - 1, np.stack([noise(length), -noise(length)])
    np.testing.assert_allclose(
        istft(stft(samples, size, hop), size, hop, length), samples, atol=1e-4
    )


def test_a_unit_sinusoid_peaks_in_its_bin_at_a_quarter_of_the_window():
    spectrum = np.abs(stft(np.cos(2 * np.pi * 10 * np.arange(1024) / 128), 128, 32))[16]
    assert (spectrum.argmax(), spectrum.max()) == (10, pytest.approx(32))


def test_low_peaks_close_peaks_and_the_rest_of_a_plateau_are_dropped():
    curve = np.array([0, 5, 0, 4, 0, 0, 0, 1, 0, 0, 3, 3, 0])
    assert pick_peaks(curve, threshold=2, spacing=2).tolist() == [1, 10]
    assert pick_peaks(np.zeros(0), threshold=0).tolist() == []


def test_the_top_of_a_parabola_is_found_between_points():
    places, heights = refine_peaks(7 - (np.arange(9) - 4.3) ** 2, np.array([4]))
    assert (places[0], heights[0]) == pytest.approx((4.3, 7))
