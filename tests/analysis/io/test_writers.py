import csv
import hashlib
import io
import os
from dataclasses import replace
from xml.etree import ElementTree

import jams
import numpy as np
import pytest
from scipy.io import wavfile

from analysis.audio import Audio
from analysis.errors import InputError
from analysis.io.audacity import audacity_text
from analysis.io.audio import probe_audio
from analysis.io.jams import jams_text
from analysis.io.layers import LAYER_ANALYSES, layers
from analysis.io.sonic_visualiser import svl_text
from analysis.io.tables import table_columns, table_names, table_text
from analysis.io.wav import wav_bytes
from analysis.results.layers import Column, curve, instants, notes, regions
from analysis.traces import Traces
from tests import known_results as known

RESULTS = {
    "pitch": known.pitch(4, 200),
    "onsets": known.onsets(4),
    "strokes": known.strokes(4),
    "tala": known.metre(4, 60),
    "tonic": known.tonic(200, 0.7),
    "melody": known.melody(4, 200),
    "gender": known.gender(4, "mixed", 0.9),
    "nasality": known.nasality(4, "nasal", 0.8, 0.9),
}
LAYERS = layers(RESULTS, 4)


def lines(name, results=RESULTS):
    return "".join(table_text(name, results)).splitlines()


def spikes(counts, names):
    traces = Traces(np.zeros(counts.shape, np.float32), 10.0, names, start_s=2.0)
    return known.spikes(traces, counts)


@pytest.mark.parametrize(
    ("name", "header", "second_row", "rows"),
    [
        ("pitch.csv", "time_s,f0_hz,confidence", "0.0100,200.000,0.900", 400),
        ("onsets.csv", "time_s,strength,stroke", "1.0000,0.800,RT", 7),
        ("beats.csv", "time_s,beat", "1.5000,2", 4),
        ("notes.csv", "start_s,end_s,cents,svara", "1.0000,1.9000,200.0,R", 4),
        ("nasality.csv", "time_s,score", "0.0200,0.803", 200),
    ],
)
def test_each_table_has_its_columns_and_rows(name, header, second_row, rows):
    found = lines(name)
    assert (found[0], found[2], len(found) - 1) == (header, second_row, rows)


def test_every_file_is_byte_for_byte_what_the_release_wrote():
    texts = [*(table_text(name, RESULTS) for name in table_names(RESULTS)), jams_text(RESULTS, 4)]
    for layer in LAYERS.values():
        texts += [audacity_text(layer), svl_text(layer, 44100)]
    whole = "".join(piece for text in texts for piece in text)
    assert hashlib.sha256(whole.encode()).hexdigest()[:16] == "e9e4eeaab358a5e5"


def test_a_tables_columns_are_its_files_unrounded():
    columns = table_columns("pitch", RESULTS)
    assert [(each.name, each.unit) for each in columns] == [
        ("time_s", "s"),
        ("f0_hz", "Hz"),
        ("confidence", ""),
    ]
    assert columns[1].values[[95, 100]] == pytest.approx([0, 200 * 2 ** (2 / 12)], abs=1e-9)
    with pytest.raises(InputError, match=r"no table 'slope'\. They have: pitch, onsets, beats"):
        table_columns("slope", RESULTS)


def test_a_layer_that_its_analysis_does_not_declare_is_not_silently_left_out():
    class Restless:
        def layers(self):
            return [curve("vibrato", np.zeros(1), Column("depth", np.ones(1)))]

    with pytest.raises(LookupError, match=r"Output\('vibrato'\)"):
        layers({"pitch": Restless()}, 4)


def test_a_layer_draws_its_first_numbers_and_labels_with_its_first_text():
    times_s, name = np.array([1.0, 2.0]), Column("name", np.array(["a", "b"]))
    both = instants("x", times_s, name, Column("level", times_s * 3, unit="dB"))
    assert (both.values.tolist(), both.unit, both.labels) == ([3, 6], "dB", ("a", "b"))
    assert regions("x", times_s, times_s + 1, name).values.tolist() == [1, 1]
    assert notes("x", times_s, times_s + 1, times_s * 100).labels == ("", "")


def test_a_long_table_loses_no_row_between_pieces():
    found = lines("pitch.csv", {"pitch": known.pitch(500, 200)})
    assert (len(found), found[-1]) == (50_001, "499.9900,0.000,0.000")


def test_a_skipped_analysis_has_no_table():
    assert table_names({"pitch": None, "tala": RESULTS["tala"]}) == ["beats.csv"]


def test_strokes_stay_with_their_onsets_after_an_edit():
    edited = replace(RESULTS["onsets"], times_s=np.array([0.7, 1.0, 3.5]), strength=np.ones(3))
    found = lines("onsets.csv", {**RESULTS, "onsets": edited})
    assert [line.split(",")[2] for line in found[1:]] == ["", "RT", "RB"]


def test_spikes_have_a_column_for_each_roi_and_keep_their_gaps():
    result = spikes(np.array([[0, 2], [1, 0]]), ("a", "b"))
    result.expected[1, 1] = np.nan
    assert lines("spikes.csv", {"spikes": result}) == [
        "time_s,a,b",
        "2.000000,0,1",
        "2.100000,2,nan",
    ]


def test_no_roi_name_becomes_a_formula():
    names = ("=1+1", "+x", "-x", "@x", " =x", "＝x", "a;=x", 'a,"b"', "C01")
    header = lines("spikes.csv", {"spikes": spikes(np.ones((9, 2), int), names)})[0]
    expected = ["'=1+1", "'+x", "'-x", "'@x", "' =x", "'＝x", "a;'=x", 'a,"b"', "C01"]
    assert next(csv.reader([header]))[1:] == expected


@pytest.mark.parametrize("channels", [1, 6])
def test_a_wav_keeps_every_sample_even_beyond_full_scale(channels):
    samples = np.random.default_rng(0).normal(size=(300_000, channels)).astype(np.float32)
    rate_hz, found = wavfile.read(io.BytesIO(b"".join(wav_bytes(Audio.from_array(samples, 8000)))))
    assert rate_hz == 8000
    np.testing.assert_array_equal(found.reshape(samples.shape), samples)


def test_a_wav_over_4_gb_is_rf64_with_its_true_length(tmp_path):
    frames = 4 * 3600 * 48_000
    header = next(wav_bytes(Audio(None, frames=frames, channels=2, rate_hz=48_000)))
    path = tmp_path / "long.wav"
    path.write_bytes(header)
    os.truncate(path, len(header) + frames * 8)
    assert header[:4] == b"RF64"
    assert wavfile.read(path, mmap=True)[1].shape == (frames, 2)
    assert probe_audio(path).duration_s == 4 * 3600


@pytest.mark.parametrize(
    ("name", "first"),
    [
        ("pitch", "0.000000\t0.890000\t200 Hz\n"),
        ("onsets", "0.500000\t0.500000\t\n"),
        ("strokes", "0.500000\t0.500000\tD\n"),
        ("beats", "0.500000\t0.500000\t1\n"),
        ("notes", "0.000000\t0.900000\tS\n"),
        ("tonic", "0.000000\t4.000000\tSa 200.0 Hz\n"),
        ("voice", "0.000000\t1.800000\tfemale\n"),
    ],
)
def test_audacity_labels_are_start_end_and_text(name, first):
    assert next(audacity_text(LAYERS[name])) == first


@pytest.mark.parametrize(
    ("name", "display", "second"),
    [
        ("pitch", "timevalues", {"frame": "10", "value": "200.0", "label": ""}),
        ("strokes", "timeinstants", {"frame": "1000", "label": "RT"}),
        (
            "voice",
            "regions",
            {"frame": "2000", "value": "0.1", "duration": "1800", "label": "male"},
        ),
        (
            "notes",
            "notes",
            {"frame": "1000", "value": "224.4924", "duration": "900", "level": "1", "label": "R"},
        ),
    ],
)
def test_a_sonic_visualiser_layer_counts_time_in_samples(name, display, second):
    root = ElementTree.fromstring("".join(svl_text(LAYERS[name], 1000)))
    assert root.find("data/model").get("sampleRate") == "1000"
    assert root.find("display/layer").get("type") == display
    assert root.findall("data/dataset/point")[1].attrib == second


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_jams_passes_the_validator_and_holds_every_layer():
    no_cycle = replace(RESULTS["tala"], beats=np.array([0, 0, 1, 2]))
    results = {**RESULTS, "tala": no_cycle, "sections": known.sections([(0, 4)])}
    text = jams_text(results, 4, title='"தோடி"', sources={"tonic": "curator"})
    document = jams.load(io.StringIO("".join(text)), validate=True, strict=True)
    found = {each.sandbox.name: each for each in document.annotations}
    assert list(found) == list(LAYER_ANALYSES)
    assert document.file_metadata.title == '"தோடி"'
    assert found["pitch"].data[100].value["frequency"] == pytest.approx(224.492)
    assert [each.value for each in found["beats"].data] == [None, None, 1, 2]
    assert [each.value for each in found["voice"].data] == ["female", "male"]
    assert tuple(found["tonic"].data[0]) == (0, 4, 200, 0.7)
    assert found["tonic"].annotation_metadata.data_source == "curator"
