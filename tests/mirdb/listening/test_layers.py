import json

import numpy as np
import pytest

from analysis.results.strokes import Strokes
from analysis.results.tala import Metre
from mirdb.listening.cycle import fold
from mirdb.listening.layers import LAYERS, View, onsets_layer, pitch_layer
from tests import known_results

THREE_HOURS_S = 3 * 3600


def results_of(duration_s):
    return {
        "pitch": known_results.pitch(duration_s, 200),
        "melody": known_results.melody(duration_s, 200),
        "onsets": known_results.onsets(duration_s),
        "strokes": known_results.strokes(duration_s),
        "tala": known_results.metre(duration_s, 120),
        "gender": known_results.gender(duration_s, "mixed", 0.9),
        "nasality": known_results.nasality(duration_s, "nasal", 0.8, 0.9),
    }


def test_no_layer_of_a_three_hour_concert_has_more_values_than_the_plot_has_points():
    for name, result in results_of(THREE_HOURS_S).items():
        layer = LAYERS[name](result, View(0, THREE_HOURS_S, 1000))
        lengths = {len(each) for each in layer.values() if isinstance(each, list)}
        assert len(lengths) == 1 and 0 < lengths.pop() <= 1000, name
        json.dumps(layer, allow_nan=False)


def test_a_stretch_with_nothing_in_it_gives_empty_layers():
    for name, result in results_of(4).items():
        layer = LAYERS[name](result, View(100, 101, 1000))
        assert not any(each for each in layer.values() if isinstance(each, list)), name


def test_zooming_in_gives_every_frame_and_breaks_the_line_at_a_breath():
    layer = pitch_layer(known_results.pitch(THREE_HOURS_S, 200), View(7200.8, 7201.1, 1000))

    gap = layer["values"].index(None)
    assert layer["times_s"][gap - 1 : gap + 2] == pytest.approx([7200.89, 7200.945, 7201], abs=1e-3)
    assert set(layer["values"][:gap]) == {200}
    assert layer["values"][gap + 1] == pytest.approx(200 * 2 ** (2 / 12))


def test_an_overview_of_pitch_gives_the_spread_of_what_was_sung():
    layer = pitch_layer(known_results.pitch(4000, 200), View(0, 4000, 1000))
    assert set(layer["low"]) == {200}
    assert layer["high"] == pytest.approx([200 * 2 ** (7 / 12)] * 1000)


def test_onsets_too_close_to_draw_become_a_rate():
    layer = onsets_layer(known_results.onsets(THREE_HOURS_S), View(0, THREE_HOURS_S, 1000))
    assert layer["form"] == "density"
    assert layer["values"] == pytest.approx([2] * 250, abs=0.05)


def metre_of(times_s, beats, cycle_beats):
    tempi = np.full(len(beats), 60.0)
    return Metre(np.array(times_s, float), np.array(beats), tempi, 60, cycle_beats, "", 0.9)


def test_strokes_fold_onto_their_places_in_the_cycle():
    metre = metre_of([1, 2, 3, 4, 5, 20, 21], [1, 2, 3, 1, 2, 1, 2], 3)
    heard = {0.5: "D", 1.0: "B", 2.5: "D", 3.99: "B", 12.0: "D", 20.0: "B", 30.0: "D"}
    strokes = Strokes("tabla", np.array(list(heard)), np.array(list(heard.values())), 0.9)

    counts = fold(metre, strokes)["strokes"]

    # Those before the first beat, in the free passage and after the last beat have no place.
    places = {name: {at: n for at, n in enumerate(each) if n} for name, each in counts.items()}
    assert places == {"B": {0: 3}, "D": {18: 1}}


def test_nothing_is_folded_where_the_cycle_is_unknown():
    wheel = fold(metre_of([1, 2, 3], [0, 0, 0], None), known_results.strokes(4))
    assert (wheel["strokes"], wheel["joined"]) == ({}, [False] * 3)
    assert fold(None, None)["cycle_beats"] is None
