"""Damaged audio is mended with a warning, and what is not audio is refused with the cause."""

import os
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.errors import InputError
from analysis.io import audio as reader
from analysis.io.audio import MAX_AUDIO_BYTES, NotAudio, decode_audio, probe_audio
from tests.audio_files import encode, id3, lag_s, rewrite, sweep

RATE_HZ = 48_000
KINDS = {
    "wav": {},
    "flac": {"format": "flac", "codec": "flac"},
    "mp3": {"format": "mp3", "codec": "libmp3lame"},
    "bare-mp3": {"format": "mp3", "codec": "libmp3lame", "options": {"write_xing": "0"}},
    "adts": {"format": "adts", "codec": "aac"},
    "m4a": {"format": "ipod", "codec": "aac"},
    "opus": {"format": "opus", "codec": "libopus"},
    "webm": {"format": "webm", "codec": "libopus", "options": {"cluster_time_limit": "500"}},
}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """The bytes of a six-second sweep in each format."""
    folder, samples = tmp_path_factory.mktemp("whole"), sweep(6, RATE_HZ)
    return {
        kind: encode(folder / kind, samples, RATE_HZ, **each).read_bytes()
        for kind, each in KINDS.items()
    }


def saved(tmp_path, data, name="a.mp3"):
    (tmp_path / name).write_bytes(data)
    return tmp_path / name


def place_s(warning):
    return float(re.search(r"at ([\d.]+) s", warning)[1])


@pytest.mark.parametrize("filler", ["zeros", "noise"])
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "wav"])
def test_times_after_damage_stay_right_and_a_warning_says_where(tmp_path, whole, kind, filler):
    clean = decode_audio(saved(tmp_path, whole[kind])).read()[:, 0]
    data, at = bytearray(whole[kind]), len(whole[kind]) * 2 // 5
    data[at : at + 3000] = (
        bytes(3000) if filler == "zeros" else np.random.default_rng(1).bytes(3000)
    )
    audio = decode_audio(saved(tmp_path, data))
    last_second = clean[-RATE_HZ:]
    assert lag_s(audio.read()[:, 0], last_second, RATE_HZ) == pytest.approx(
        len(clean) / RATE_HZ - 1, abs=0.025 if kind == "adts" else 0.001
    )
    assert len(audio.warnings) == 1
    assert place_s(audio.warnings[0]) == pytest.approx(2.4, abs=0.7)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "m4a"])
def test_a_cut_off_file_is_read_as_far_as_it_goes(tmp_path, whole, kind):
    audio = decode_audio(saved(tmp_path, whole[kind][: len(whole[kind]) * 3 // 5 + 7]))
    assert audio.duration_s == pytest.approx(3.6, abs=0.7)
    assert "cut off" in audio.warnings[-1]
    assert place_s(audio.warnings[-1]) == pytest.approx(audio.duration_s, abs=0.01)


def test_nan_and_infinite_samples_are_filled_in(tmp_path):
    samples = sweep(3)
    samples[[22_050, 22_051, 88_200]] = np.nan, -np.inf, np.inf
    audio = decode_audio(encode(tmp_path / "a.wav", samples, codec="pcm_f32le"))
    np.testing.assert_allclose(audio.read()[:, 0], sweep(3), atol=0.01)
    assert audio.warnings == ("NaN or infinite samples at 0.50 s, 2.00 s were filled in.",)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(kind=st.sampled_from(list(KINDS)), at=st.integers(0, 400), junk=st.binary(max_size=8))
def test_a_damaged_header_gives_sound_or_a_refusal(tmp_path_factory, whole, kind, at, junk):
    data = bytearray(whole[kind][:20_000])
    data[at : at + len(junk)] = junk
    try:
        audio = decode_audio(saved(tmp_path_factory.getbasetemp(), data))
    except InputError as refusal:
        assert str(refusal).startswith("a.mp3: ")
    else:
        assert audio.frames > 0
        assert np.isfinite(audio.read()).all()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"%PDF-1.7\n" + bytes(range(256)) * 20, "PDF"),
        (b"\xef\xbb\xbf\n<!DOCTYPE html><html>Not found</html>", "web page"),
        (b"time,roi\n0,1\n", "text"),
        ("time,roi\n0,1\n".encode("utf-16") * 200, "text"),
        (np.random.default_rng(0).bytes(50_000), "not audio"),
        (bytes(5000), "not audio"),
        (id3((b"TIT2", b"\0Todi")), "header but no audio"),
    ],
    ids=range(8),
)
def test_what_is_not_audio_is_refused_with_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=rf"^a\.mp3: .*{cause}"):
        probe_audio(saved(tmp_path, content))


@pytest.mark.parametrize(("kind", "size"), [("wav", 78), ("wav", 20), ("flac", 42), ("opus", 47)])
def test_a_header_with_no_audio_is_refused(tmp_path, whole, kind, size):
    with pytest.raises(InputError, match="header but no audio"):
        probe_audio(saved(tmp_path, whole[kind][:size]))


def test_an_mp4_without_its_index_is_refused_as_cut_short(tmp_path, whole):
    with pytest.raises(InputError, match="cut short"):
        probe_audio(saved(tmp_path, whole["m4a"][:30_000]))


@pytest.mark.parametrize("prefix", [b"", id3((b"TIT2", b"\0Todi"))], ids=["plain", "tagged"])
@pytest.mark.parametrize(
    "script",
    [
        "ffconcat version 1.0\nfile other.mp3\n",
        "#EXTM3U\n#EXT-X-TARGETDURATION:6\n#EXTINF:6,\nother.mp3\n#EXT-X-ENDLIST\n",
        "[playlist]\nFile1=other.mp3\n",
    ],
    ids=["concat", "hls", "pls"],
)
def test_a_file_that_points_to_another_is_refused(tmp_path, whole, monkeypatch, prefix, script):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, whole["mp3"], "other.mp3")
    with pytest.raises(NotAudio, match="points to other files"):
        decode_audio(saved(tmp_path, prefix + script.encode(), "list.m3u8"))


def test_a_missing_file_a_folder_and_a_pipe_are_refused(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name, cause in (("gone", "No such file"), ("", "folder"), ("pipe", "a pipe or")):
        with pytest.raises(InputError, match=cause):
            probe_audio(tmp_path / name)


def test_an_error_calls_a_temporary_copy_by_the_users_name(tmp_path):
    with pytest.raises(InputError, match=r"^Todi\.wav: "):
        probe_audio(saved(tmp_path, b""), name="Todi.wav")


def sparse_wav(path, size, rate_hz):
    def forget_length(data):
        at = data.index(b"data") + 4
        data[at : at + 4] = bytes(4)

    os.truncate(rewrite(encode(path, sweep(1, rate_hz), rate_hz), forget_length), size)
    return path


def test_the_limits_are_stated_in_the_refusal(tmp_path):
    with pytest.raises(InputError, match="limit of 12 hours"):
        decode_audio(sparse_wav(tmp_path / "long.wav", 13 * 3600 * 16_000, 8_000))
    with pytest.raises(InputError, match="limit of 8 GB"):
        decode_audio(sparse_wav(tmp_path / "large.wav", MAX_AUDIO_BYTES + 1, 192_000))
    with pytest.raises(InputError, match="limits of 4000 to 384000 Hz"):
        decode_audio(encode(tmp_path / "slow.wav", sweep(), 100))


def test_a_wav_past_4_gb_and_6_hours_is_accepted_whole(tmp_path):
    path = sparse_wav(tmp_path / "a.wav", 7 * 3600 * 192_000, 96_000)
    assert probe_audio(path).duration_s == pytest.approx(7 * 3600, abs=0.01)


def test_the_limit_holds_for_a_file_that_states_no_length(tmp_path, whole, monkeypatch):
    monkeypatch.setattr(reader, "MAX_AUDIO_S", 5)
    with pytest.raises(InputError, match="longer than the limit"):
        probe_audio(saved(tmp_path, whole["bare-mp3"]))
