"""Ordinary audio files give the sound that was put into them."""

import os

import numpy as np
import pytest

from analysis.io.audio import decode_audio, probe_audio
from tests.audio_files import encode, id3, lag_s, rewrite, sweep

MP3 = {"format": "mp3", "codec": "libmp3lame"}
FLAC = {"format": "flac", "codec": "flac"}
VORBIS = {"codec": "vorbis", "codec_options": {"strict": "experimental"}}
LOSSLESS = {
    "wav-8": {"codec": "pcm_u8"},
    "wav-16": {},
    "wav-24-extensible": {"codec": "pcm_s24le"},
    "wav-32": {"codec": "pcm_s32le"},
    "wav-64": {"codec": "pcm_s64le"},
    "wav-float": {"codec": "pcm_f32le"},
    "wav-double": {"codec": "pcm_f64le"},
    "rf64": {"options": {"rf64": "always"}},
    "w64": {"format": "w64"},
    "aiff": {"format": "aiff", "codec": "pcm_s16be"},
    "caf": {"format": "caf"},
    "flac": FLAC,
    "ogg-flac": {"format": "ogg", "codec": "flac"},
    "alac": {"format": "ipod", "codec": "alac"},
}
LOSSY = {
    "mp3": MP3,
    "aac": {"format": "ipod", "codec": "aac"},
    "vorbis": {"format": "ogg", **VORBIS},
    "opus": {"format": "opus", "codec": "libopus"},
    "mp4-video": {"format": "mp4", "codec": "aac", "video": "mpeg4"},
    "webm-video": {"format": "webm", "codec": "libopus", "video": "libvpx"},
    "webm-live": {"format": "webm", "codec": "libopus", "options": {"live": "1"}},
}


def stereo(samples):
    return np.column_stack([samples, 0.5 * samples])


@pytest.mark.parametrize("kind", LOSSLESS)
def test_a_lossless_file_gives_its_samples(tmp_path, kind):
    samples = stereo(sweep())
    audio = decode_audio(encode(tmp_path / "a", samples, **LOSSLESS[kind]))
    assert (audio.rate_hz, audio.warnings) == (44_100, ())
    np.testing.assert_allclose(audio.read(), samples, atol=0.01 if kind == "wav-8" else 1e-4)


@pytest.mark.parametrize("kind", LOSSY)
def test_a_lossy_file_is_not_shifted_by_its_encoder(tmp_path, kind):
    samples = sweep(rate_hz=48_000)
    path = encode(tmp_path / "a", stereo(samples), 48_000, **LOSSY[kind])
    audio = decode_audio(path)
    assert lag_s(audio.read()[:, 0], samples, 48_000) == pytest.approx(0, abs=1e-4)
    assert audio.duration_s == pytest.approx(2, abs=0.025)
    assert probe_audio(path).duration_s == pytest.approx(2, abs=0.05)
    assert (audio.channels, audio.warnings) == (2, ())


@pytest.mark.parametrize(("format", "codec"), [("asf", "wmav2"), ("adts", "aac")])
def test_a_format_that_declares_no_delay_is_off_by_one_frame_at_most(tmp_path, format, codec):
    audio = decode_audio(encode(tmp_path / "a", sweep(), format=format, codec=codec))
    assert probe_audio(tmp_path / "a").duration_s == pytest.approx(2, abs=0.1)
    assert abs(lag_s(audio.read()[:, 0], sweep(), 44_100)) <= 2048 / 44_100
    assert audio.warnings == ()


@pytest.mark.parametrize("rate_hz", [8_000, 11_025, 96_000, 192_000])
def test_every_rate_gives_the_same_sound_for_analysis(tmp_path, rate_hz):
    audio = decode_audio(encode(tmp_path / "a.wav", sweep(1, rate_hz), rate_hz))
    assert audio.rate_hz == rate_hz
    expected = sweep(1, 16_000)[200:-200]
    np.testing.assert_allclose(audio.mono().read()[200:-200, 0], expected, atol=0.005)


@pytest.mark.parametrize("channels", [6, 8])
def test_surround_channels_keep_their_order(tmp_path, channels):
    samples = np.zeros((44_100, channels), np.float32)
    samples[:, 2] = sweep(1)
    audio = decode_audio(encode(tmp_path / "a", samples, format="ipod", codec="aac"))
    assert (audio.read().std(axis=0) > 0.1).tolist() == [each == 2 for each in range(channels)]


@pytest.mark.parametrize(
    "name", ["a.mp3", "A.FLAC", "a", "a.m3u8", "a.csv", "concat:a|b", "%d.png", "ராகம்.wav"]
)
def test_content_decides_and_the_name_does_not(tmp_path, name):
    info = probe_audio(encode(tmp_path / name, sweep(), **FLAC))
    assert (info.format, info.duration_s, info.rate_hz, info.channels) == ("flac", 2, 44_100, 1)


def test_a_vbr_mp3_with_no_xing_header_has_its_whole_length(tmp_path):
    noise = np.random.default_rng(0).uniform(-0.5, 0.5, 44_100)
    samples = np.concatenate([noise, np.zeros(5 * 44_100)])
    settings = {"options": {"write_xing": "0"}, "codec_options": {"abr": "1"}}
    path = encode(tmp_path / "a.mp3", samples, **MP3, **settings)
    audio = decode_audio(path)
    assert (audio.duration_s, audio.warnings) == (pytest.approx(6, abs=0.06), ())
    assert probe_audio(path).duration_s == pytest.approx(6, abs=0.06)


@pytest.mark.parametrize("settings", [MP3, FLAC, {}, {"format": "adts", "codec": "aac"}])
def test_an_id3_tag_with_a_large_cover_changes_nothing(tmp_path, settings):
    path = encode(tmp_path / "a", sweep(), options={"id3v2_version": "0"}, **settings)
    expected = decode_audio(path).read()
    cover = b"\0image/jpeg\0\x03\0\xff\xd8\xff" + np.random.default_rng(0).bytes(6_000_000)
    path.write_bytes(id3((b"TIT2", b"\0Todi"), (b"APIC", cover)) + path.read_bytes())
    audio = decode_audio(path)
    np.testing.assert_array_equal(audio.read(), expected)
    assert (audio.warnings, probe_audio(path).title) == ((), "Todi")


@pytest.mark.parametrize("settings", [MP3, FLAC, {}], ids=["mp3", "flac", "wav"])
@pytest.mark.parametrize(
    "trailer", [b"TAG" + b"Todi".ljust(125, b"\0"), b"APETAGEX" + b"\xd0\x07" * 90]
)
def test_a_tag_at_the_end_is_neither_sound_nor_damage(tmp_path, settings, trailer):
    path = rewrite(encode(tmp_path / "a", sweep(), **settings), lambda data: data.extend(trailer))
    audio = decode_audio(path)
    assert (audio.duration_s, audio.warnings) == (pytest.approx(2, abs=0.001), ())


@pytest.mark.parametrize("stated", [0, 1000, 0x7FFFF000, 0x7FFFFFFF, 0xFFFFFFFF])
@pytest.mark.parametrize(
    ("settings", "chunk", "order"),
    [({}, b"data", "little"), (LOSSLESS["aiff"], b"SSND", "big")],
    ids=["wav", "aiff"],
)
def test_a_wrong_length_field_loses_no_audio(tmp_path, stated, settings, chunk, order):
    def misstate(data):
        at = data.index(chunk) + 4
        data[4:8] = data[at : at + 4] = stated.to_bytes(4, order)

    path = rewrite(encode(tmp_path / "a", sweep(), **settings), misstate)
    audio = decode_audio(path)
    np.testing.assert_allclose(audio.read()[:, 0], sweep(), atol=1e-4)
    assert len(audio.warnings) == (stated == 1000)


def test_an_interrupted_rf64_recording_loses_no_audio(tmp_path):
    def forget_sizes(data):
        data[20:44] = bytes(24)

    path = rewrite(encode(tmp_path / "a", sweep(), **LOSSLESS["rf64"]), forget_sizes)
    assert decode_audio(path).duration_s == probe_audio(path).duration_s == 2


def test_a_chunk_after_the_audio_is_not_played(tmp_path):
    chunk = b"cue " + (400).to_bytes(4, "little") + b"\x7f" * 400
    path = rewrite(encode(tmp_path / "a", sweep()), lambda data: data.extend(chunk))
    assert decode_audio(path).duration_s == 2


def test_joined_files_of_different_rates_and_channels_play_in_turn(tmp_path):
    bare = {**MP3, "options": {"write_xing": "0"}}
    first = encode(tmp_path / "a", np.zeros(22_050), 22_050, **bare).read_bytes()
    second = encode(tmp_path / "b", stereo(sweep()), **bare).read_bytes()
    (tmp_path / "c").write_bytes(first + second)
    audio = decode_audio(tmp_path / "c")
    assert (audio.rate_hz, audio.channels) == (44_100, 2)
    # Each part keeps its encoder's undeclared delay and padding.
    assert lag_s(audio.read()[:, 0], sweep(), 44_100) == pytest.approx(1.1, abs=0.03)
    assert len(audio.warnings) == 1
    assert "change at 1." in audio.warnings[0]


@pytest.mark.parametrize("kind", ["opus", "vorbis"])
def test_a_chained_ogg_plays_to_its_end(tmp_path, kind):
    parts = [
        encode(tmp_path / name, stereo(sweep(2, 48_000)), 48_000, **LOSSY[kind]) for name in "ab"
    ]
    (tmp_path / "c").write_bytes(b"".join(part.read_bytes() for part in parts))
    audio = decode_audio(tmp_path / "c")
    assert (audio.duration_s, audio.warnings) == (pytest.approx(4, abs=0.06), ())


@pytest.mark.parametrize("settings", [MP3, FLAC, LOSSY["opus"], LOSSY["aac"], {}])
def test_tags_in_indian_scripts_are_read(tmp_path, settings):
    tags = {"title": "எந்தரோ மஹானுபாவுலு", "artist": "किशोरी आमोणकर"}
    info = probe_audio(encode(tmp_path / "a", sweep(1, 48_000), 48_000, tags=tags, **settings))
    assert (info.title, info.tags["artist"]) == (tags["title"], tags["artist"])


@pytest.mark.parametrize(
    ("title", "code_page"), [("Café à Madrás", "cp1252"), ("Рага Тоди", "cp1251"), ("राग", "utf-8")]
)
def test_a_legacy_title_is_readable_in_a_name_and_in_tags(tmp_path, title, code_page):
    raw = title.encode(code_page)
    assert probe_audio(encode(tmp_path / os.fsdecode(raw + b".wav"), sweep(1))).title == title

    wav = encode(tmp_path / "riff", sweep(1), tags={"title": "x" * len(raw)})
    wav.write_bytes(wav.read_bytes().replace(b"x" * len(raw), raw, 1))
    assert probe_audio(wav).title == title

    mp3 = encode(tmp_path / "id3", sweep(1), options={"id3v2_version": "0"}, **MP3)
    mp3.write_bytes(id3((b"TIT2", b"\0" + raw)) + mp3.read_bytes())
    assert probe_audio(mp3).title == title
