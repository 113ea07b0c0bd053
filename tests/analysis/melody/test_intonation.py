from dataclasses import replace

import numpy as np
import pytest

from analysis.melody.intonation import BINS_CENTS, intonation, sung_in
from analysis.results.pitch import Pitch
from tests import known_results

NOTE_S = np.arange(100) / 100


def sung(notes, tonic_hz=150):
    """Each note is a svara and its second of cents."""
    cents = np.concatenate([np.broadcast_to(each, 100) for _, each in notes])
    pitch = Pitch(tonic_hz * 2 ** (cents / 1200), np.isfinite(cents), np.ones(len(cents)))
    starts_s = np.arange(len(notes), dtype=float)
    melody = replace(
        known_results.melody(len(notes), tonic_hz),
        starts_s=starts_s,
        ends_s=starts_s + 1,
        cents=np.nanmedian(cents.reshape(-1, 100), axis=1),
        svaras=np.array([name for name, _ in notes]),
    )
    return sung_in(pitch, melody)


def test_octaves_and_tonics_fold_together():
    low = sung([("G", 386), ("G", 386 - 1200), ("S", -10), ("P", 702)], 130)
    high = sung([("G", 1586), ("S", 1190), ("S", -10), ("G", 386)], 210)
    found = intonation([low, high])
    shares = dict(zip(BINS_CENTS.tolist(), found.histogram.tolist(), strict=True))
    assert [shares[-10], shares[390], shares[700]] == pytest.approx([3 / 8, 4 / 8, 1 / 8])
    assert [(each.name, each.notes) for each in found.svaras] == [("S", 3), ("G", 4)]
    assert [each.quartiles_cents[1] for each in found.svaras] == pytest.approx([-10, 386], abs=0.01)


def test_oscillations_out_of_phase_do_not_cancel_in_the_typical_gamaka():
    swinging = [("g", 280 + 100 * np.sin(2 * np.pi * (4 * NOTE_S + at / 6))) for at in range(6)]
    (ga,) = intonation([sung([("g", 280)]), sung(swinging)]).svaras
    assert ga.gamaka.piece == 1
    assert np.ptp(ga.gamaka.cents) == pytest.approx(200, abs=3)
    assert ga.gamaka.swing_cents == pytest.approx(190, abs=6)


def test_a_note_that_is_half_unheard_gives_a_pitch_but_no_shape():
    (pa,) = intonation([sung([("P", np.where(NOTE_S < 0.5, 702, np.nan))] * 3)]).svaras
    assert (round(pa.quartiles_cents[1]), pa.gamaka) == (702, None)
