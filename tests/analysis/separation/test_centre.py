import numpy as np
import pytest

from analysis.audio import Audio
from analysis.separation import centre
from analysis.separation.centre import separate
from tests.sounds import sound, strokes, voice

VOICE, VIOLIN = voice(262, 3), voice(370, 3)
DRUM = strokes([0.5, 1.0, 1.5, 2.0, 2.5])


def share(stem, source):
    """How much of the source is in the stem's first channel."""
    return stem.read()[:, 0] @ source / (source @ source)


@pytest.mark.parametrize(("rate_hz", "channels"), [(8000, 1), (44_100, 2), (48_000, 6)])
def test_the_stems_have_the_inputs_shape_and_sum_to_it(rate_hz, channels):
    samples = np.random.default_rng(0).normal(0.1, 0.1, (rate_hz + 7, channels))
    stems = separate(Audio.from_array(samples, rate_hz)).named().values()
    assert {stem.rate_hz for stem in stems} == {rate_hz}
    np.testing.assert_allclose(sum(stem.read() for stem in stems), samples, atol=1e-6)


@pytest.mark.parametrize("polarity", [1, -1])
def test_the_centre_is_the_voice_and_a_side_is_the_rest(polarity):
    stems = separate(sound(np.column_stack([VOICE + VIOLIN, polarity * (VOICE + 0.2 * VIOLIN)])))
    assert share(stems.vocals, VOICE) > 0.9
    assert share(stems.other, VIOLIN) > 0.9
    assert stems.note == ""


def test_each_filter_can_be_turned_off():
    audio = sound(np.column_stack([VOICE + VIOLIN, VOICE + 0.2 * VIOLIN]))
    assert share(separate(audio, pan=False).vocals, VIOLIN) > 0.9
    late = sound(np.column_stack([VOICE + VIOLIN, VOICE + np.roll(VIOLIN, 5)]))
    assert share(separate(late).vocals, VIOLIN) < 0.1
    assert share(separate(late, phase=False).vocals, VIOLIN) > 0.9
    bass = voice(100, 3)
    assert share(separate(sound(bass)).vocals, bass) < 0.5
    assert share(separate(sound(bass), band=False).vocals, bass) > 0.9


def test_attacks_go_to_the_percussion_and_held_notes_do_not():
    percussion = separate(sound(VOICE + DRUM)).percussion
    attacks = DRUM * (np.arange(len(DRUM)) % 8000 < 80)
    assert share(percussion, attacks) > 0.5
    assert share(percussion, VOICE) < 0.05


@pytest.mark.parametrize("gains", [[1], [1, 1], [1, -1], [1, 0], [1, 0.3]])
def test_mono_in_any_guise_says_that_it_had_no_stereo_cue(gains):
    stems = separate(sound(VOICE[:, None] * gains))
    assert "no stereo cue" in stems.summary()["note"]
    assert share(stems.vocals, VOICE) > 0.9


def test_blocks_leave_no_seams(monkeypatch):
    audio = sound(np.column_stack([VOICE + DRUM, VOICE + VIOLIN]))
    whole = separate(audio)
    monkeypatch.setattr(centre, "_BLOCK_WINDOWS", 3)
    for name, stem in separate(audio).named().items():
        np.testing.assert_allclose(stem.read(), whole.named()[name].read(), atol=1e-5)
