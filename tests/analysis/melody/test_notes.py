import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.errors import Skipped
from analysis.evaluation.table import BenchOptions
from analysis.evaluation.tasks.melody import note_scores
from analysis.melody.notes import transcribe
from analysis.results.tonic import Tonic
from tests.analysis.melody.sounds import held, sung


def melody_of(*contours, syllables_s=(), tonic_hz=200.0):
    return transcribe(sung(tonic_hz, *contours), Tonic(tonic_hz, 1.0), np.array(syllables_s))


def test_a_scale_is_named_from_sa_in_every_octave():
    melody = melody_of(held([-100, 0, 100, 400, 500, 700, 800, 1200]))
    assert "".join(melody.svaras) == "NSrGmPdS"
    assert melody.starts_s == pytest.approx(np.arange(8) * 0.5, abs=0.02)
    assert melody.summary()["svara_shares"]["S"] == pytest.approx(0.25, abs=0.01)


@pytest.mark.parametrize(("swing_cents", "rate_hz"), [(40, 6), (100, 5), (160, 3)])
def test_a_kampita_is_one_note(swing_cents, rate_hz):
    kampita = 300 + swing_cents * np.sin(2 * np.pi * rate_hz * np.arange(200) / 100)
    assert "".join(melody_of(held(-200), kampita, held(700)).svaras) == "ngP"


@pytest.mark.parametrize("frames", [10, 40, 90])
def test_a_slide_adds_no_notes(frames):
    assert "".join(melody_of(held(0), np.linspace(0, 700, frames), held(700)).svaras) == "SP"


def test_a_quick_run_keeps_its_notes():
    run = held([200, 400, 500, 700, 900, 1100], 0.12)
    assert "".join(melody_of(held(0), run, held(1200)).svaras) == "SRGmPDNS"


def test_a_syllable_or_a_rest_repeats_a_note_but_a_dropout_does_not():
    gaps = held(0), held(np.nan, 0.02), held(0, 0.98), held(np.nan), held(0)
    assert melody_of(*gaps, syllables_s=[1.0]).starts_s == pytest.approx([0, 1, 2])


def test_a_corrected_tonic_renames_the_svaras():
    pitch = sung(150, held([0, 700, 1200]))
    assert "".join(transcribe(pitch, Tonic(225, 1.0), np.zeros(0)).svaras) == "mSm"


def test_a_blip_is_no_melody():
    with pytest.raises(Skipped):
        melody_of(held(np.nan), held(0, 0.03), held(np.nan))


def test_one_raga_at_two_tonics_is_more_alike_than_two_ragas():
    mohana = melody_of(held([0, 200, 400, 700, 900, 1200, 900, 700]), tonic_hz=130)
    again = melody_of(held([400, 700, 900, 700, 400, 200, 0]), tonic_hz=210)
    hindola = melody_of(held([0, 300, 500, 800, 1000, 1200, 1000, 800]), tonic_hz=130)
    assert mohana.features @ mohana.features == pytest.approx(1)
    assert mohana.features @ again.features > 0.7 > 0.4 > mohana.features @ hindola.features


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    st.lists(
        st.tuples(st.floats(-1200, 2400) | st.just(np.nan), st.floats(0.01, 0.4)), max_size=20
    ),
    st.lists(st.floats(0, 6), max_size=10),
)
def test_notes_are_in_order_and_never_overlap(steps, syllables_s):
    contours = [held(0, 1), *(held(*step) for step in steps)]
    melody = melody_of(*contours, syllables_s=sorted(syllables_s))
    assert (melody.starts_s < melody.ends_s).all()
    assert (melody.ends_s[:-1] <= melody.starts_s[1:] + 1e-9).all()
    assert np.isfinite([*vars(melody.complexity).values(), *melody.features]).all()


def test_real_sight_singing_is_cut_into_its_notes(corpus):
    assert note_scores(BenchOptions(corpus, "valid", quick=True))[0] >= 0.75
