"""Chained Ogg, several sound tracks, polarity that flips, and tags of every age."""

import struct

import numpy as np
import pytest

from analysis.audio import Audio
from analysis.errors import InputError
from analysis.io.audio import decode_audio, probe_audio
from tests.audio_files import encode, id3, lag_s, sweep, video
from tests.sounds import error_db

OPUS = {"format": "ogg", "codec": "libopus"}
OGG_FLAC = {"format": "ogg", "codec": "flac"}
MP3 = {"format": "mp3", "codec": "libmp3lame", "options": {"id3v2_version": "0"}}


@pytest.mark.parametrize(
    ("rate_hz", "channels", "form"), [(48_000, 1, OPUS), (48_000, 2, OPUS), (22_050, 2, OGG_FLAC)]
)
def test_every_link_of_a_chained_ogg_is_read(tmp_path, rate_hz, channels, form):
    first = encode(tmp_path / "a", sweep(3, 48_000)[::-1], 48_000, **OPUS)
    second = encode(tmp_path / "b", np.tile(sweep(2, rate_hz)[:, None], channels), rate_hz, **form)
    (path := tmp_path / "chain.ogg").write_bytes(first.read_bytes() + second.read_bytes())
    audio = decode_audio(path)
    assert [audio.duration_s, probe_audio(path).duration_s] == pytest.approx([5, 5], abs=0.03)
    assert lag_s(audio.read()[:, 0], sweep(2, 48_000), 48_000) == pytest.approx(3, abs=0.02)
    assert not any("cut off" in warning for warning in audio.warnings)

    path.write_bytes(path.read_bytes()[:-300])
    assert "cut off" in decode_audio(path).warnings[-1]


@pytest.mark.parametrize(("form", "codec"), [("mp4", "aac"), ("mxf", "pcm_s16le")])
def test_the_first_sound_track_that_is_not_silent_is_read_unless_one_is_chosen(
    tmp_path, form, codec
):
    hiss, tone = np.random.default_rng(0).normal(0, 3e-4, 48_000), sweep(1, 48_000)
    path = video(tmp_path / "film", [hiss, tone / 2, tone], form, codec)
    audio = decode_audio(path)
    assert audio.read().std() == pytest.approx(tone.std() / 2, rel=0.1)
    assert "3 sound tracks, and track 2 was read" in audio.warnings[0]
    assert decode_audio(path, sound_track=3).read().std() == pytest.approx(tone.std(), rel=0.1)
    with pytest.raises(InputError, match=r"no sound track 4.*1, 2, 3"):
        probe_audio(path, sound_track=4)


@pytest.mark.parametrize(("start_s", "stop_s"), [(6, 12), (0, 3), (4, 7), (3, 12)])
def test_a_channel_whose_polarity_flips_cancels_nothing(start_s, stop_s):
    left = sweep(12, 16_000)
    right = 0.9 * left
    right[start_s * 16_000 : stop_s * 16_000] *= -1
    mono = Audio.from_array(np.stack([left, right], axis=1), 16_000).mono().read()[:, 0]
    levels = mono.reshape(12, -1).std(axis=1) / left.std()
    assert levels.min() > 0.8 and np.median(levels) == pytest.approx(0.95, abs=0.01)


def test_unrelated_channels_are_only_averaged():
    noise = np.random.default_rng(0).normal(0, 0.1, (60 * 16_000, 2))
    assert error_db(Audio.from_array(noise, 16_000).mono().read()[:, 0], noise.mean(axis=1)) < -40


def id3v1(title, artist, album):
    fields = (each.encode("cp1252").ljust(30, b"\0") for each in (title, artist, album))
    return b"TAG" + b"".join(fields) + bytes(34) + b"\xff"


def ape(**tags):
    items = b"".join(
        struct.pack("<II", len(text.encode()), 0) + f"{key}\0{text}".encode()
        for key, text in tags.items()
    )
    return items + struct.pack("<8sIII12x", b"APETAGEX", 2000, len(items) + 32, len(tags))


def id3v24(*frames):
    return b"ID3\x04" + id3(*frames)[4:]


@pytest.mark.parametrize(
    ("front", "back", "tags"),
    [
        (id3v24((b"TPE1", b"\3Amara\0Bhavani")), b"", {"artist": "Amara; Bhavani"}),
        (id3((b"TPE1", b"\0Amara"), (b"TPE1", b"\0Uma")), b"", {"artist": "Amara; Uma"}),
        (id3((b"TPE1", b"\0AC/DC")), id3v1("", "Somebody", ""), {"artist": "AC/DC"}),
        (
            id3((b"TIT2", b"\0New")),
            id3v1("Old", "Désirée", "Tape 5"),
            {"title": "New", "artist": "Désirée", "album": "Tape 5"},
        ),
        (b"", ape(Title="தோடி", Artist="Esha\0Uma"), {"title": "தோடி", "artist": "Esha; Uma"}),
        (
            b"",
            ape(Title="The whole title") + id3v1("The whole", "Devika", ""),
            {"title": "The whole title", "artist": "Devika"},
        ),
        (id3((b"TPE1", b"\0T. N. Rao/L. Uma")), b"", {"artist": "T. N. Rao; L. Uma"}),
        (id3v24((b"TPE1", b"\3Either/Orchestra")), b"", {"artist": "Either/Orchestra"}),
        (
            id3v24((b"TPE1", b"\3Amara feat. Uma"), (b"TXXX", b"\3ARTISTS\0Amara\0Uma")),
            b"",
            {"artist": "Amara; Uma"},
        ),
        (
            b"",
            ape(Artist="Esha") + b"LYRICSBEGIN000011LYRICS200" + id3v1("Old", "", ""),
            {"title": "Old", "artist": "Esha"},
        ),
        (id3((b"TIT2", b"\0New")), id3v1("", "Devika", "") + ape(Gain="1"), {"artist": "Devika"}),
    ],
    ids=[
        *("two values", "two frames", "one name", "id3v1", "ape", "ape and id3v1", "slash"),
        *("slash in a name", "credit", "lyrics", "id3v1 before ape"),
    ],
)
def test_every_tag_of_an_mp3_is_read_and_the_newest_wins(tmp_path, front, back, tags):
    path = encode(tmp_path / "a.mp3", sweep(1), **MP3)
    path.write_bytes(front + path.read_bytes() + back)
    assert tags.items() <= probe_audio(path).tags.items()
    assert decode_audio(path).warnings == ()


def test_the_header_of_an_ape_tag_is_not_taken_for_id3v1(tmp_path):
    path, tag = encode(tmp_path / "a.mp3", sweep(1), **MP3), ape(Title="x" * 53)
    tag = tag[-32:] + tag
    assert tag[-128:].startswith(b"TAG")
    path.write_bytes(path.read_bytes() + tag)
    assert probe_audio(path).title == "x" * 53


def test_a_wavpack_file_keeps_every_artist(tmp_path):
    path = encode(tmp_path / "a.wv", sweep(1), format="wv", codec="wavpack")
    path.write_bytes(path.read_bytes().partition(b"APETAGEX")[0] + ape(Artist="Esha\0Uma"))
    assert probe_audio(path).tags["artist"] == "Esha; Uma"
