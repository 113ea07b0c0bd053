"""`tala=pulse-and-cycle`, which is frozen."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.audio import Audio
from analysis.errors import InputError, Skipped
from analysis.rhythm.accents import CHROMA_HOP_S, Accents
from analysis.rhythm.tags import tagged_gait, tagged_tala
from analysis.rhythm.tala import metre_of, track_tala
from analysis.rhythm.talas import Tala, find_tala

# Each beat's first stroke, written out here so as not to lean on the shipped thekas.
JHAPTAL = ["B", "RT", "B", "B", "RT", "RT", "RT", "B", "B", "RT"]
RUPAK = ["RT", "RT", "RT", "B", "RT", "B", "RT"]
EKTAL = ["B", "B", "B+RB", "D+D+D+D", "RT", "RT", "D", "RT", "B+RB", "D+D+D+D", "B", "RT"]


def struck(times_s, labels, loudness=None):
    bass, ring = (np.isin(labels, [name, "B"]).astype(float) for name in ("RB", "RT"))
    loudness = 0.4 + 0.3 * (bass + ring) if loudness is None else loudness
    nothing = np.zeros(0)
    return Accents(
        times_s, loudness, bass, ring, times_s, loudness, nothing, nothing, np.zeros((1, 12))
    )


def theka(pattern, beats_s):
    """The times and classes of a pattern's strokes, on all but the last of these beats."""
    places, labels = [], []
    for beat in range(len(beats_s) - 1):
        strokes = pattern[beat % len(pattern)].split("+")
        places += [beat + index / len(strokes) for index in range(len(strokes))]
        labels += strokes
    times_s = np.interp(places, np.arange(len(beats_s)), beats_s)
    return times_s + np.random.default_rng(0).normal(0, 0.005, len(places)), labels


def kriti(ticks_s, line_ticks, entry=0):
    """One line sung over and over, and from the tick `entry` a drummer who keeps no pattern."""
    random = np.random.default_rng(0)
    places = np.arange(len(ticks_s)) % line_ticks
    sung = (random.random(line_ticks) < 0.4)[places]
    svaras = random.integers(12, size=line_ticks)[places]
    sounding = ticks_s.searchsorted(np.arange(0, ticks_s[-1] + 1, CHROMA_HOP_S)) - 1
    played = struck(ticks_s[entry:], random.choice(["D", "RT", "B"], len(ticks_s) - entry))
    notes_s, chroma = ticks_s[sung], np.eye(12)[svaras[sounding]]
    return replace(played, notes_s=notes_s, note_strength=np.ones(len(notes_s)), chroma=chroma)


def even(tempo_bpm, beats, start_s=1.0):
    return start_s + np.arange(beats + 1) * 60 / tempo_bpm


@pytest.mark.parametrize(
    ("pattern", "tempo_bpm", "cycles", "name"),
    [(JHAPTAL, 110, 5, "jhaptāl"), (RUPAK, 90, 6, "rūpak"), (EKTAL, 330, 8, "ektāl")],
)
def test_a_theka_gives_its_tala_tempo_and_sama(pattern, tempo_bpm, cycles, name):
    beats_s = even(tempo_bpm, cycles * len(pattern))
    metre = metre_of(struck(*theka(pattern, beats_s)), "tabla")
    assert (metre.tala, metre.cycle_beats) == (name, len(pattern))
    assert metre.tempo_bpm == pytest.approx(tempo_bpm, rel=0.02)
    samas_s = metre.beat_times_s[metre.beats == 1]
    assert samas_s == pytest.approx(beats_s[: -1 : len(pattern)], abs=0.04)
    assert json.loads(json.dumps(metre.summary()))["tala"] == name


def test_a_vilambit_ektal_is_followed_at_fourteen_beats_a_minute():
    filled = [beat if beat.count("+") == 3 else f"{beat.split('+')[0]}+D+D+D" for beat in EKTAL]
    beats_s = even(14, 48)
    metre = metre_of(struck(*theka(filled, beats_s)), "tabla")
    assert metre.cycle_beats == 12
    assert metre.beat_times_s == pytest.approx(beats_s[:-1], abs=0.07)


def test_the_tempo_is_followed_as_it_rises():
    beats_s = 1 + np.cumsum(60 / np.linspace(90, 140, 301))
    metre = metre_of(struck(*theka(JHAPTAL, beats_s)), "tabla")
    assert metre.beat_times_s == pytest.approx(beats_s[:-1], abs=0.05)
    assert metre.local_tempo_bpm[[10, -10]] == pytest.approx([91.7, 138.3], rel=0.03)


def test_an_alap_between_two_compositions_gets_no_beats():
    first, second = theka(RUPAK, even(90, 42)), theka(RUPAK, even(130, 70, start_s=90))
    metre = metre_of(struck(np.r_[first[0], second[0]], first[1] + second[1]), "tabla")
    assert len(metre.beats) == 112
    assert not ((metre.beat_times_s > 29) & (metre.beat_times_s < 89.9)).any()


@pytest.mark.parametrize("per_second", [1, 3, 8])
def test_strokes_at_random_times_get_no_beats(per_second):
    random = np.random.default_rng(per_second)
    times_s = np.cumsum(0.04 + random.exponential(1 / per_second - 0.04, 60 * per_second))
    with pytest.raises(Skipped, match="no steady pulse"):
        metre_of(struck(times_s, random.choice(["D", "RT", "B"], len(times_s))), "tabla")


@pytest.mark.parametrize("drum", ["tabla", "kit"])
def test_a_pulse_with_no_cycle_keeps_its_beats_and_names_no_tala(drum):
    beats_s = even(90, 60)
    metre = metre_of(struck(*theka(["B+D+D+D"], beats_s)), drum)
    assert metre.beat_times_s == pytest.approx(beats_s[:-1], abs=0.03)
    assert (metre.cycle_beats, metre.tala, metre.beats.any()) == (None, "", False)


@pytest.mark.parametrize("drum", ["mridangam", "unknown"])
def test_beats_that_cannot_be_told_from_off_beats_are_given_with_them(drum):
    beats_s = even(80, 60)
    accents = struck(*theka(["D+D+B+D"], beats_s))
    metre = metre_of(accents, drum)
    assert metre.beat_times_s == pytest.approx(even(160, 119), abs=0.03)
    assert metre.tempo_bpm == pytest.approx(80, rel=0.02)
    assert (metre.half_beats, metre.beats.any(), metre.tala) == (True, False, "")
    assert "off-beats" in metre.note

    marked = metre_of(accents, drum, sama_s=beats_s[8])
    assert marked.beat_times_s == pytest.approx(beats_s[:-1], abs=0.03)
    assert not marked.half_beats


def test_off_beats_on_which_nothing_is_played_are_not_given():
    beats_s = even(90, 60)
    metre = metre_of(struck(*theka(["B"], beats_s)), "mridangam")
    assert metre.beat_times_s == pytest.approx(beats_s[:-1], abs=0.03)


@pytest.mark.parametrize(
    ("drum", "tick_s", "line_ticks", "expected"),
    [
        ("mridangam", 0.18, 32, (83, 8, "ādi")),
        ("mridangam", 0.18, 28, (167, 7, "miśra cāpu")),
        ("unknown", 0.18, 32, (83, 8, "")),
    ],
)
def test_a_line_that_returns_gives_the_cycle_and_only_the_drum_its_name(
    drum, tick_s, line_ticks, expected
):
    metre = metre_of(kriti(1 + tick_s * np.arange(8 * line_ticks), line_ticks), drum)
    assert (round(metre.tempo_bpm), metre.cycle_beats, metre.tala) == expected


def test_a_theka_on_a_drum_that_is_not_known_for_a_tabla_names_no_tala():
    assert metre_of(struck(*theka(JHAPTAL, even(110, 50))), "unknown").tala == ""


def test_the_count_holds_through_the_drummers_rest():
    beats_s = even(80, 96)
    times_s, labels = theka(["B+D+D+D"], beats_s)
    playing = (times_s < 30) | (times_s > 39)
    accents = struck(times_s[playing], np.array(labels)[playing])
    metre = metre_of(accents, "mridangam", find_tala("adi"), sama_s=beats_s[0])
    assert metre.beat_times_s[metre.beats == 1] == pytest.approx(beats_s[:-1:8], abs=0.05)


def test_a_sama_marked_before_the_drum_joins_is_counted_on_by_the_returning_line():
    # The singer opens slower than the drum then plays, by two ticks in all.
    ticks_s = 1 + np.cumsum(np.r_[0, np.full(48, 0.1875), np.full(208, 0.18)])
    accents = kriti(ticks_s, 32, entry=48)
    blurred = accents.notes_s + np.random.default_rng(0).normal(0, 0.03, len(accents.notes_s))
    accents = replace(accents, notes_s=blurred, note_strength=0.4 * accents.note_strength)
    metre = metre_of(accents, "mridangam", find_tala("adi"), sama_s=1.0)
    assert metre.beat_times_s[metre.beats == 1] == pytest.approx(ticks_s[::32], abs=0.06)


@pytest.mark.parametrize(
    ("tag", "tempo_bpm"),
    [("Ādi (tiśra naḍai)", 100), ("adi thisra gathi", 100), ("Adi, chatusra nadai", 75)],
)
def test_a_gait_in_the_tag_says_how_many_pulses_make_a_beat(tag, tempo_bpm):
    accents = struck(*theka(["B"], even(300, 200)))
    metre = metre_of(accents, "mridangam", tagged_tala(tag), gait=tagged_gait(tag))
    assert (metre.tala, round(metre.tempo_bpm)) == ("ādi", tempo_bpm)


def test_a_marked_sama_wins_over_accents_that_lie_off_the_beat():
    beats_s = even(85, 64)
    accents = struck(*theka(["D+D+B+D"], beats_s))
    metre = metre_of(accents, "mridangam", find_tala("adi"), sama_s=beats_s[19] + 0.04)
    assert metre.beat_times_s[metre.beats == 1] == pytest.approx(beats_s[3::8], abs=0.03)
    assert metre.cycle_confidence > 0.9


def test_an_unmarked_carnatic_sama_is_called_an_estimate():
    metre = metre_of(struck(*theka(["B+D"], even(85, 64))), "mridangam", find_tala("adi"))
    assert max(metre.confidence, metre.cycle_confidence) < 0.5
    assert "estimate" in metre.note


@pytest.mark.parametrize("factor", [0.5, 2.0, 4.0])
def test_the_tempo_is_halved_and_doubled(factor):
    accents = struck(*theka(JHAPTAL, even(110, 60)))
    metre = metre_of(accents, "tabla", tempo_factor=factor)
    assert metre.tempo_bpm == pytest.approx(110 * factor, rel=0.02)


def test_a_curators_tala_is_counted_from_its_theka():
    matta = Tala("matta", 9, theka=("dha", "na", "na", "dha", "dha", "ka", "na", "ka", "na"))
    beats_s = even(100, 45)
    played = struck(*theka(["RT", "RT", "B", "RT", "RT", "B", "B", "D", "RT"], beats_s))
    metre = metre_of(played, "tabla", replace(matta, tempo_bpm=(60, 160)))
    assert metre.beat_times_s[metre.beats == 1] == pytest.approx(beats_s[2::9], abs=0.03)


@pytest.mark.parametrize(
    "options", [{"tempo_factor": 0}, {"sama_s": -1}, {"sama_s": np.nan}, {"tala": {"name": "x"}}]
)
def test_an_impossible_option_is_refused(options):
    with pytest.raises(InputError):
        track_tala(Audio.from_array(np.zeros(32_000), 16_000), None, None, **options)


@settings(derandomize=True, deadline=None, max_examples=12)
@given(
    st.floats(60, 300),
    st.integers(36, 60),
    st.sampled_from([None, find_tala("ata"), Tala("long", 128)]),
    st.none() | st.floats(0, 40),
    st.sampled_from([0.125, 1.0, 2.0]),
)
def test_beats_ascend_and_stay_within_the_cycle(tempo_bpm, beats, tala, sama_s, factor):
    metre = metre_of(struck(*theka(EKTAL, even(tempo_bpm, beats))), "tabla", tala, sama_s, factor)
    assert (np.diff(metre.beat_times_s) > 0).all()
    assert metre.beats.max() <= (metre.cycle_beats or 0)
    assert 0 <= metre.confidence <= 1
    assert 0 <= metre.cycle_confidence <= 1
