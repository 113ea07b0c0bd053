"""One melody in every format: 200 Hz from 0.1 to 0.4 s, a rest, then 300 Hz from 0.6 to 0.9 s."""

import json
import struct

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.io.pitch_tracks import read_pitch_track

TIMES_S = (np.arange(200) * 0.005).round(3).tolist()
FRAMES = [(t, 200 * (0.1 <= t < 0.4) + 300 * (0.6 <= t < 0.9)) for t in TIMES_S]
VOICED = [each for each in FRAMES if each[1]]


def lines(form, rows):
    return "".join(form.format(*row) + "\n" for row in rows)


def praat(kind, body):
    return f'File type = "ooTextFile"\nObject class = "{kind}"\n\n{body}'


TIER = praat(
    "PitchTier",
    f"xmin = 0\nxmax = 1\npoints: size = {len(VOICED)}\n"
    + lines("points [1]:\n    number = {}\n    value = {}", VOICED),
)
FILES = {
    "Tony": lines("{},{}", VOICED),
    "Tony's layer": '<?xml version="1.0"?><sv><data><model sampleRate="44100"/><dataset>'
    + lines('<point frame="{:.0f}" value="{}"/>', [(t * 44100, hz) for t, hz in VOICED])
    + "</dataset></data></sv>",
    "Dunya": lines("{}\t{}", FRAMES),
    "Dunya's JSON": json.dumps(FRAMES),
    "Melodia": lines("{} {}", [(t, hz or -220) for t, hz in FRAMES]),
    "a German sheet": "Zeit (s);F0 (Hz)\r\n" + lines("{};{}\r", FRAMES).replace(".", ","),
    "Praat's listing": "Time_s   F0_Hz\n"
    + lines("{}   {}", [(t, hz or "--undefined--") for t, hz in FRAMES]),
    "PitchTier": TIER,
    "PitchTier in UTF-16": TIER.encode("utf-16"),
    "binary PitchTier": b"ooBinaryFile\x09PitchTier"
    + struct.pack(">ddi", 0, 1, len(VOICED))
    + np.array(VOICED, ">f8").tobytes(),
    "short Pitch": praat(
        "Pitch 1",
        "0 1 200 0.005 0 600 2\n" + lines("0.9 2 {1} 0.8 111 0.3", FRAMES),
    ),
}


def read(tmp_path, content, duration_s=1.0):
    path = tmp_path / "pitch.txt"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_pitch_track(path, duration_s)


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_frames(tmp_path, name):
    expected = np.repeat([0, 200, 0, 300, 0], [10, 30, 20, 30, 10])
    assert read(tmp_path, FILES[name]).f0_hz == pytest.approx(expected)


def test_a_stylised_tier_is_joined_by_lines(tmp_path):
    contour = read(tmp_path, praat("PitchTier", "0 1 2 0.2 200 0.8 260"))
    assert contour.f0_hz[[10, 20, 50, 80, 90]] == pytest.approx([0, 200, 230, 260, 0])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no numbers"),
        (lines("{1}", FRAMES), "one column"),
        (lines("{},0", FRAMES), "no pitch"),
        (lines("{},{}", VOICED[::-1]), "times go back"),
        (lines("{},{}", [(1000 * t, hz) for t, hz in VOICED]), "recording lasts 1.0 s"),
        (lines("{},{}", [(t - 5, hz) for t, hz in VOICED]), "ends before 0 s"),
        ("time,pitch (cents)\n" + lines("{},{}", VOICED), "in hertz"),
        ("0.1,200,0.3\n0.6,300,0.3\n", "as notes would be"),
        (TIER[:900], "cut off"),
        (json.dumps(FRAMES)[:-9], "not a whole list"),
        (praat("TextGrid", "0 1"), "Praat TextGrid"),
        (b"BZh91AY", "Export Pitch Track Data"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_wrong_file_is_refused_with_its_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"^pitch.txt: .*{cause}"):
        read(tmp_path, content)
