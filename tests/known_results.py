"""A plausible typed result for each analysis, simple enough to assert on."""

import numpy as np

from analysis.audio import Audio
from analysis.results.gender import Gender
from analysis.results.melody import Complexity, Melody
from analysis.results.nasality import Nasality, Passage
from analysis.results.onsets import Onsets
from analysis.results.pitch import Pitch
from analysis.results.sections import Sections
from analysis.results.spikes import Spikes
from analysis.results.stems import Stems
from analysis.results.strokes import TABLA_STROKES, Strokes
from analysis.results.tala import Metre
from analysis.results.tonic import Tonic

CENTS = np.array([0.0, 200.0, 400.0, 700.0])  # sung over and over, one note a second


def stems(audio):
    parts = (Audio.from_array(audio.read() * share, audio.rate_hz) for share in (0.6, 0.3, 0.1))
    return Stems(*parts, confidence=0.8)


def pitch(duration_s, tonic_hz):
    """Voiced for the first 0.9 of each second."""
    frames = np.arange(round(duration_s * 100))
    voiced = frames % 100 < 90
    return Pitch(tonic_hz * 2 ** (CENTS[frames // 100 % 4] / 1200), voiced, voiced * 0.9)


def sections(pieces):
    """Metered music in those stretches, and applause between them."""
    starts_s, ends_s = np.array(pieces, float).T
    edges_s = np.unique([0, *starts_s, *ends_s])
    kinds = np.where(np.isin(edges_s[:-1], starts_s), "metered", "applause")
    return Sections(edges_s[:-1], edges_s[1:], kinds, starts_s, ends_s, starts_s[1:], 0.9)


def onsets(duration_s):
    """One every half second, from 0.5 s."""
    times_s = np.arange(0.5, duration_s, 0.5)
    return Onsets(times_s, np.full(len(times_s), 0.8), confidence=0.9)


def strokes(duration_s):
    times_s = onsets(duration_s).times_s
    return Strokes("tabla", times_s, np.resize(TABLA_STROKES, len(times_s)), confidence=0.8)


def metre(duration_s, tempo_bpm):
    """Cycles of eight beats, with the first sama at 0.5 s and no name."""
    times_s = np.arange(0.5, duration_s, 60 / tempo_bpm)
    return Metre(
        beat_times_s=times_s,
        beats=np.arange(len(times_s)) % 8 + 1,
        local_tempo_bpm=np.full(len(times_s), float(tempo_bpm)),
        tempo_bpm=tempo_bpm,
        cycle_beats=8,
        tala="",
        confidence=0.8,
    )


def tonic(tonic_hz, confidence):
    return Tonic(tonic_hz, confidence, runners_up_hz=(tonic_hz * 0.75, tonic_hz / 2))


def melody(duration_s, tonic_hz):
    starts_s = np.arange(int(duration_s), dtype=float)
    shares = np.bincount([0, 2, 4, 7], minlength=12) / 4
    return Melody(
        starts_s=starts_s,
        ends_s=starts_s + 0.9,
        cents=np.resize(CENTS, len(starts_s)),
        svaras=np.resize(["S", "R", "G", "P"], len(starts_s)),
        svara_shares=shares,
        complexity=Complexity(2.0, 1.5, 0.0, 0.0, 1.0, 0.5, 0.25),
        features=shares / np.linalg.norm(shares),
        tonic_hz=tonic_hz,
        confidence=0.8,
    )


def gender(duration_s, label, confidence):
    """Two voice segments, one in each half."""
    female = {"female": (0.9, 0.9), "male": (0.1, 0.1), "mixed": (0.9, 0.1)}.get(label, (0.5, 0.5))
    starts_s = np.array([0, 0.5]) * duration_s
    return Gender(
        label=label,
        confidence=confidence,
        starts_s=starts_s,
        ends_s=starts_s + 0.45 * duration_s,
        female_probability=np.array(female),
        features=np.array([*female, 1.0]) - 0.5,
    )


def nasality(duration_s, label, score, confidence):
    score = {"nasal": 0.8, "oral": 0.2}.get(label, 0.5) if score is None else score
    times_s = np.arange(0, duration_s, 0.02)
    return Nasality(
        label=label,
        score=score,
        confidence=confidence,
        times_s=times_s,
        scores=np.clip(score + 0.1 * np.sin(2 * np.pi * times_s / duration_s), 0, 1),
        most_nasal=(Passage(0.1 * duration_s, 0.4 * duration_s, min(score + 0.1, 1)),),
        least_nasal=(Passage(0.6 * duration_s, 0.9 * duration_s, max(score - 0.1, 0)),),
        features=np.array([score, 1 - score]),
    )


def spikes(traces, counts):
    """The given spike counts, of shape (rois, frames), as a perfect inference."""
    rois, frames = np.nonzero(counts)
    repeats = counts[rois, frames]
    return Spikes(
        expected=counts.astype(np.float32),
        bin_rate_hz=traces.frame_rate_hz,
        start_s=traces.start_s,
        event_rois=np.repeat(rois, repeats),
        event_times_s=traces.start_s + np.repeat(frames, repeats) / traces.frame_rate_hz,
        roi_names=traces.roi_names,
        noise=1 + np.arange(len(counts), dtype=float),
        frames=counts.shape[1],
        frame_rate_hz=traces.frame_rate_hz,
        confidence=0.9,
    )
