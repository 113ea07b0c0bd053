"""The default melody: notes from syllables and the pitch contour, named as svaras."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.signal import find_peaks

from analysis.arrays import Floats, Integers
from analysis.errors import InputError, Skipped
from analysis.melody.complexity import complexity, interval_counts, semitones
from analysis.melody.contour import SHORTEST_NOTE_S, split_contours
from analysis.networks.syllables import HOP_S, onset_probability
from analysis.raga.grammar import given_raga, in_raga
from analysis.results.melody import SVARAS, Melody
from analysis.results.pitch import Pitch
from analysis.results.sections import Sections
from analysis.results.stems import Stems
from analysis.results.tonic import Tonic

SYLLABLE_THRESHOLD = 0.35
BRIDGED_GAP_S = 0.05  # the tracker's dropouts within a note
CONSONANT_S = 0.16  # how long the voice may sound before its syllable's vowel
LONGEST_BREATH_S = 2.0


def sung_notes(
    separation: Stems,
    pitch: Pitch,
    tonic: Tonic,
    sections: Sections | None = None,
    *,
    raga: str | Mapping[str, Any] | None = None,
    tradition: str = "",
) -> Melody:
    """The singer's or lead instrument's notes, their svaras, and how complex a melody they make.

    With `raga`, a name or `Raga.as_json()`, the notes are named by its grammar. A name that both
    traditions use needs `tradition`.
    """
    known = given_raga(raga, tradition) if raga else None
    if raga and not known:
        raise InputError(
            f"No one rāga is known as “{raga}”. Check its spelling, or give the tradition too."
        )
    if sections:
        sections.require_music()
    sung = pitch.followed == "voice"
    probability = onset_probability(separation.vocals if sung else separation.other)
    peaks = find_peaks(probability, height=SYLLABLE_THRESHOLD, distance=0.1 / HOP_S)[0]
    melody = transcribe(pitch, tonic, peaks * HOP_S)
    return in_raga(melody, known) if known else melody


def transcribe(pitch: Pitch, tonic: Tonic, syllables_s: Floats) -> Melody:
    """A note begins at each syllable, after each rest, and where the pitch moves on and settles."""
    syllables = np.round(syllables_s / pitch.hop_s).astype(int)
    starts, contours = [], []
    for start, stop in _sung_spans(pitch, syllables):
        frames = start + np.flatnonzero(pitch.voiced[start:stop])
        if len(frames) * pitch.hop_s >= SHORTEST_NOTE_S:
            heard = _without_spikes(1200 * np.log2(pitch.guess_hz[frames] / tonic.tonic_hz))
            starts.append(start)
            contours.append(np.interp(np.arange(start, stop), frames, heard))
    notes = [
        ((start + first) * pitch.hop_s, (start + end) * pitch.hop_s, level)
        for start, found in zip(starts, split_contours(contours, pitch.hop_s), strict=True)
        for first, end, level in found
    ]
    if not notes:
        raise Skipped(
            f"The {'singer' if pitch.followed == 'voice' else 'instrument'} holds no note."
        )
    starts_s, ends_s, cents = np.array(notes).T
    durations_s = ends_s - starts_s
    classes = semitones(cents) % 12
    shares = np.bincount(classes, durations_s, minlength=12) / durations_s.sum()
    breaths_s = np.minimum(starts_s[1:] - ends_s[:-1], LONGEST_BREATH_S)
    return Melody(
        starts_s=starts_s,
        ends_s=ends_s,
        cents=cents,
        svaras=np.array(SVARAS)[classes],
        svara_shares=shares,
        complexity=complexity(cents, durations_s, float(durations_s.sum() + breaths_s.sum())),
        features=_features(cents, shares),
        tonic_hz=tonic.tonic_hz,
        confidence=tonic.confidence * float(pitch.confidence[pitch.voiced].mean()),
    )


def _without_spikes(cents: Floats) -> Floats:
    """The median of each three, in place."""
    lower, higher = np.minimum(cents[:-2], cents[2:]), np.maximum(cents[:-2], cents[2:])
    cents[1:-1] = np.minimum(np.maximum(cents[1:-1], lower), higher)
    return cents


def _sung_spans(pitch: Pitch, syllables: Integers) -> list[tuple[int, int]]:
    """The frames of each syllable, parted at rests."""
    edges = np.flatnonzero(np.diff(pitch.voiced, prepend=False, append=False))
    if not len(edges):
        return []
    rests = (edges[2::2] - edges[1:-1:2]) * pitch.hop_s > BRIDGED_GAP_S
    phrases = edges[np.r_[True, rests.repeat(2), True]].reshape(-1, 2).tolist()
    spans: list[tuple[int, int]] = []
    for start, stop in phrases:
        earliest = start - round(BRIDGED_GAP_S / pitch.hop_s)
        cuts = syllables[slice(*np.searchsorted(syllables, [earliest, stop]))].tolist()
        if not cuts or (cuts[0] - start) * pitch.hop_s > CONSONANT_S:
            cuts.insert(0, start)
        spans += pairwise([*cuts, stop])
    return spans


def _features(cents: Floats, shares: Floats) -> Floats:
    """Which svaras are sung, which follows which, and by what intervals: a unit vector."""
    classes = semitones(cents) % 12
    moves = np.bincount(12 * classes[:-1] + classes[1:], minlength=144).astype(float)
    moves[::13] = 0  # a repeated note says more of the words than of the rāga
    parts = ((0.55, shares), (0.35, moves), (0.1, interval_counts(cents)))
    vector = np.sqrt(np.concatenate([weight * part / (part.sum() or 1) for weight, part in parts]))
    unit: Floats = vector / np.linalg.norm(vector)
    return unit
