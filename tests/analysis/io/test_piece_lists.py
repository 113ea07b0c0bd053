import json
from fractions import Fraction

import av
import numpy as np
import pytest

from analysis.errors import InputError
from analysis.io.clock import clock, seconds_in
from analysis.io.piece_lists import embedded_pieces, read_piece_list

CUE = """REM DATE 1984
PERFORMER "Everyone"
TITLE "The concert"
FILE "side a.wav" WAVE
  TRACK 01 AUDIO
    TITLE "Varṇam"
    INDEX 01 00:05:00
  TRACK 02 AUDIO
    TITLE "Tōḍi"
    INDEX 01 125:30:15
"""
ATOM = "<ChapterAtom><ChapterTimeStart>{}</ChapterTimeStart><ChapterString>{}</ChapterString>"
LISTS = {
    "cue sheet": CUE,
    "point labels": "5.000000\t5.000000\tVarṇam\n\\\t100\t2000\n7530,2\t7530,2\tTōḍi\n",
    "ffmetadata": ";FFMETADATA1\ntitle=All\n[CHAPTER]\nTIMEBASE=1/1000\nSTART=5000\ntitle=Varṇam\n"
    "[CHAPTER]\nTIMEBASE=1/10\nSTART=75302\ntitle=Tōḍi\n",
    "ogm": "CHAPTER01=00:00:05\nCHAPTER01NAME=Varṇam\nCHAPTER02=02:05:30.200\nCHAPTER02NAME=Tōḍi",
    "matroska": ATOM.format("00:00:05.000000000", "Varṇam") + ATOM.format("02:05:30.2", "Tōḍi"),
    "podcast": json.dumps(
        {"chapters": [{"startTime": 5, "title": "Varṇam"}, {"startTime": 7530.2, "title": "Tōḍi"}]}
    ),
    "time first": "0:05 - Varṇam\n\n[2:05:30.2] Tōḍi\n",
    "time last": "1. Varṇam 0:05\n2. Tōḍi (2:05:30.2)\n",
}


def read(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "list").write_bytes(text.encode(encoding))
    listed = read_piece_list(path)
    return listed and [(each["start_s"], each.get("end_s"), each.get("title")) for each in listed]


@pytest.mark.parametrize("kind", LISTS)
def test_every_kind_of_list_gives_the_same_pieces_however_it_is_saved(tmp_path, kind):
    for encoding, ending in (("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r")):
        pieces = read(tmp_path, LISTS[kind].replace("\n", ending), encoding)
        assert pieces == [(5, None, "Varṇam"), (7530.2, None, "Tōḍi")]


def test_ends_come_from_a_cue_sheets_gap_a_label_and_a_caption(tmp_path):
    gapped = CUE.replace("    INDEX 01 125", "    INDEX 00 01:00:00\n    INDEX 01 125")
    for text in (gapped, "5\t60\tVarṇam", "WEBVTT\n\n1\n00:05.000 --> 01:00.000\nVarṇam\n"):
        assert read(tmp_path, text)[0] == (5, 60, "Varṇam")


def test_a_fault_names_its_line_and_a_table_is_no_list(tmp_path):
    for text, cause in [
        (CUE + 'FILE "side b.wav" WAVE\n', "line 11: it names a second file"),
        (CUE.replace("00:05:00", "5"), "line 7: write an index as"),
        (CUE.replace("    INDEX 01 00:05:00\n", ""), "line 5: this track has no INDEX 01"),
        ("0:05 Varṇam\nTōḍi\n", "line 2: it has no time"),
    ]:
        with pytest.raises(InputError, match=f"list: {cause}"):
            read(tmp_path, text)
    assert read(tmp_path, "start,title\n0:05,Varṇam\n") is None


@pytest.mark.parametrize(
    ("name", "codec"), [("a.mka", "aac"), ("a.m4a", "aac"), ("a.flac", "flac")]
)
def test_pieces_are_read_from_inside_a_sound_file(tmp_path, name, codec):
    with av.open(tmp_path / name, "w") as file:
        stream = file.add_stream(codec, rate=8000, layout="mono")
        if name.endswith("flac"):
            file.metadata["CUESHEET"] = CUE.replace("00:05", "00:00").replace(
                "125:30:15", "0:02:00"
            )
        else:
            times = {"time_base": Fraction(1, 1000)}
            file.set_chapters(
                [
                    {"id": 1, "start": 0, "end": 2000, "metadata": {"title": "Varṇam"}, **times},
                    {"id": 2, "start": 2000, "end": 4000, "metadata": {"title": "Tōḍi"}, **times},
                ]
            )
        frame = av.AudioFrame.from_ndarray(np.zeros((1, 32000), np.int16), "s16", "mono")
        frame.sample_rate, frame.pts = 8000, 0
        file.mux([*stream.encode(frame), *stream.encode(None)])
    found = [(each["start_s"], each["title"]) for each in embedded_pieces(tmp_path / name)]
    assert found == [(0, "Varṇam"), (2, "Tōḍi")]


def test_a_time_is_read_as_it_is_written():
    for time_s in np.random.default_rng(0).uniform(0, 20_000, 200).round(1).tolist():
        assert seconds_in(clock(time_s)) == pytest.approx(time_s)
    assert [seconds_in(each) for each in ("1h 2m 3s", "62:03", "3723,0")] == [3723] * 3
    for wrong in ("", "1:75", "-3", "nan", True, None, float("inf")):
        with pytest.raises(InputError, match="is not a time"):
            seconds_in(wrong)
