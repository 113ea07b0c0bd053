"""Synthetic melodies, and tracks that hold them."""

import numpy as np

from analysis.results.pitch import Pitch
from mirdb.catalog.saving import save_asset
from mirdb.phrases.contours import RECIPE
from tests import known_results
from tests.rows import track_row

SVARAS, CENTS = "G3 M1 P D2 N3 P G3 R2", [400, 500, 700, 900, 1100, 700, 400, 200]


def wandering(seed, duration_s):
    """Cents at 100 frames a second: a new note every fifth of a second."""
    return np.repeat(np.random.default_rng(seed).integers(0, 12, duration_s * 5) * 100.0, 20)


def with_phrase(seed, at_s):
    """Twenty seconds, with the phrase for 3.2 s of them."""
    cents = wandering(seed, 20)
    cents[at_s * 100 : at_s * 100 + 320] = np.repeat(CENTS, 40)
    return cents


def pitch_of(cents, tonic_hz):
    voiced = np.isfinite(cents)
    return Pitch(tonic_hz * 2 ** (np.nan_to_num(cents) / 1200), voiced, voiced * 0.9)


def sing(track, cents, tonic_hz=220.0):
    value = RECIPE.load()(None, pitch_of(cents, tonic_hz), known_results.tonic(tonic_hz, 0.9))
    save_asset(track, RECIPE.name, value, version=RECIPE.version, fingerprint=str(cents.sum()))
    return track


def sung_track(title, cents, tonic_hz=220.0, **columns):
    track = track_row(title, duration_s=len(cents) / 100, tonic_hz=tonic_hz, **columns)
    return sing(track, cents, tonic_hz)
