import io
import struct
import zlib
from types import SimpleNamespace

import av
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.audio import Audio
from analysis.results.stems import Stems
from mirdb.listening import playable, pyramid, spectrogram, waveform


def tone(hz, *, duration_s=2.0, rate_hz=16_000, level=0.4):
    return level * np.sin(2 * np.pi * hz * np.arange(round(duration_s * rate_hz)) / rate_hz)


def as_stored(built):
    built["file"].file.seek(0)
    content = built["file"].file.read()
    return built | {"file": SimpleNamespace(open=lambda: io.BytesIO(content))}


def decoded(blob):
    """(frames, channels) at 48 kHz."""
    blob.file.seek(0)
    with av.open(blob.file, "r") as container:
        return np.hstack([frame.to_ndarray() for frame in container.decode(audio=0)]).T


def level_at(samples, hz):
    steady = samples[24_000:72_000]
    return 2 * abs(np.mean(steady * np.exp(-2j * np.pi * hz * np.arange(48_000) / 48_000)))


def pixels(png):
    width, height = struct.unpack(">II", png[16:24])
    rows = zlib.decompress(png[png.index(b"IDAT") + 4 :])
    return np.frombuffer(rows, np.uint8).reshape(height, width + 1)[:, 1:]


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.integers(1, 80_000), st.floats(0, 1), st.floats(0, 1), st.integers(10, 2000))
def test_a_lone_peak_is_in_its_place_in_every_view_of_a_pyramid(count, where, reach, points):
    rows, peak = np.zeros((count, 1), np.uint8), int(where * (count - 1))
    rows[peak] = 200
    stored = as_stored(pyramid.build(np.array_split(rows, 3), width=1, step_s=1.0, pool=np.max))
    start_s, end_s = peak * (1 - reach), peak + 1 + (count - peak - 1) * reach

    excerpt = pyramid.read(stored, start_s, end_s, points, np.max)

    assert np.flatnonzero(excerpt.rows).tolist() == [(peak - excerpt.start_s) // excerpt.step_s]
    assert len(excerpt.rows) <= 2 * points + 2


def test_the_waveform_places_a_click_within_two_milliseconds():
    samples = np.zeros(16_000 * 30)
    samples[round(17.3011 * 16_000)] = -0.02
    stored = as_stored(waveform.build(Audio.from_array(samples, 16_000)))

    outline = waveform.outline(stored, 17, 18, 1000)

    found_s = outline["start_s"] + (np.argmin(outline["low"]) + 0.5) * outline["step_s"]
    assert found_s == pytest.approx(17.3011, abs=0.001)
    assert (min(outline["low"]), max(outline["high"])) == (-1, 0)
    assert outline["peak"] == pytest.approx(0.02)


@pytest.mark.parametrize("level", [0.5, 1e-4])
def test_the_spectrogram_shows_a_tone_at_its_time_and_frequency(level):
    samples = np.concatenate(
        [np.zeros(32_000), tone(1000, duration_s=1, level=level), np.zeros(16_000)]
    )
    stored = as_stored(spectrogram.build(Audio.from_array(samples, 16_000)))

    picture = pixels(spectrogram.picture(stored, 0, 4, 400))

    # 1000 Hz is four of the seven octaves above 62.5 Hz.
    assert len(picture) - picture[:, 250].argmax() - 0.5 == pytest.approx(168 * 4 / 7, abs=1)
    lit = np.flatnonzero(picture.max(axis=0) > 200)
    assert (lit[0], lit[-1]) == pytest.approx((200, 299), abs=2)


def test_silence_has_a_flat_waveform_and_a_dark_spectrogram():
    silence = Audio.from_array(np.zeros(5000), 16_000)
    assert not any(waveform.outline(as_stored(waveform.build(silence)), 0, 0.3, 100)["high"])
    assert not pixels(spectrogram.picture(as_stored(spectrogram.build(silence)), 0, 0.3, 50)).any()


@pytest.mark.parametrize(
    ("rate_hz", "channels"), [(8000, 1), (44_100, 2), (192_000, 2), (48_000, 6)]
)
def test_the_playable_copy_keeps_the_time_of_the_recording(rate_hz, channels):
    samples = np.concatenate([np.zeros(rate_hz), tone(1000, duration_s=1, rate_hz=rate_hz)])
    audio = Audio.from_array(np.tile(samples[:, None], channels), rate_hz)

    copy = decoded(playable.recording_copy(audio))

    assert len(copy) / 48_000 == pytest.approx(2, abs=0.005)
    assert np.argmax(np.abs(copy[:, 0]) > 0.2) / 48_000 == pytest.approx(1, abs=0.002)


@pytest.mark.parametrize(("level", "heard"), [(0.001, 0.5), (0.3, 0.3), (32_768, 1.0)])
def test_only_a_faint_or_overloaded_recording_changes_level(level, heard):
    copy = decoded(playable.recording_copy(Audio.from_array(tone(440, level=level), 16_000)))
    assert level_at(copy[:, 0], 440) == pytest.approx(heard, rel=0.05)


def test_each_stem_has_a_channel_of_its_own():
    pitches = (300, 700, 1100)
    parts = [Audio.from_array(tone(hz, level=0.2), 16_000) for hz in pitches]
    mixture = Audio.from_array(sum(part.read() for part in parts), 16_000)

    copy = decoded(playable.stems_copy(mixture, Stems(*parts, confidence=1.0)))

    levels = [[level_at(channel, hz) for hz in pitches] for channel in copy.T]
    assert levels == pytest.approx(0.2 * np.eye(3), abs=0.01)
