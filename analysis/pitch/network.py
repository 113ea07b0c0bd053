"""The pitch of the singer, or else of the lead instrument, from the concert network's heads."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from analysis.arrays import Booleans, Floats
from analysis.audio import Audio
from analysis.errors import Skipped
from analysis.networks.concert_features import HOP_S
from analysis.networks.concert_pass import hear
from analysis.results.pitch import NO_VOICE, Pitch
from analysis.results.sections import Sections

_STEP_S = 0.01
_SURE = 0.95
_NEARBY_S = 4.0
_LEAST_SURE_S = 0.15
# The longer an instrument plays, the likelier some moment of it passes for a voice.
_LEAST_SUNG_SHARE, _ALWAYS_SUNG_S = 0.08, 30.0
_LEAST_PLAYED_SHARE = 0.2
_DRONE_SHARE = 0.9  # of the time, on two notes in any octaves


def track_pitch(audio: Audio, sections: Sections | None = None, *, threshold: float = 0.5) -> Pitch:
    """A frame is voiced when its probability of holding a voice is above `threshold`.

    Each piece of a tape follows its own singer or instrument, and no announcer is followed.
    """
    hearing = hear(audio)
    times_s = np.arange(np.ceil(audio.duration_s / _STEP_S)) * _STEP_S
    music = ~sections.unmusical(times_s) if sections else np.ones(len(times_s), bool)
    sung = _line(hearing.f0_hz, hearing.f0_probability, hearing.voicing, times_s / HOP_S, threshold)
    sung = replace(sung, voiced=sung.voiced & music)
    if hearing.lead is not None:
        f0_hz, probability, voicing = hearing.lead.T
        line = _line(f0_hz, probability, voicing, times_s / HOP_S, threshold)
        line = replace(line, voiced=line.voiced & music)
        sure = hearing.voicing.take(np.rint(times_s / HOP_S).astype(int), mode="clip") > _SURE
        later_s = sections.piece_starts_s[1:] if sections else np.zeros(0)
        played = np.zeros(len(times_s), bool)
        for frames in np.split(np.arange(len(times_s)), np.searchsorted(times_s, later_s)):
            heard = frames[music[frames]]
            own = Pitch(line.guess_hz[heard], line.voiced[heard], line.confidence[heard], _STEP_S)
            played[frames] = _leads(own, surely_sung_s=float(sure[heard].sum()) * _STEP_S)
        if played.all():
            return replace(line, followed="instrument")
        if played.any():
            sung = Pitch(
                np.where(played, line.guess_hz, sung.guess_hz),
                np.where(played, line.voiced, sung.voiced),
                np.where(played, line.confidence, sung.confidence),
                _STEP_S,
                played=played,
            )
    if not sung.voiced.any():
        raise Skipped(NO_VOICE)
    return sung


def _line(
    f0_hz: Floats, probability: Floats, voicing: Floats, places: Floats, threshold: float
) -> Pitch:
    frames = np.arange(len(voicing))
    voicing = np.interp(places, frames, voicing)
    voiced = (voicing > threshold) & _near_sure_singing(voicing)
    confidence = voicing * np.interp(places, frames, probability)
    return Pitch(_between_frames(f0_hz, places), voiced, confidence, _STEP_S)


def _leads(played: Pitch, *, surely_sung_s: float) -> bool:
    if surely_sung_s >= min(_LEAST_SUNG_SHARE * played.voiced_s, _ALWAYS_SUNG_S):
        return False
    return bool(played.voiced.mean() >= _LEAST_PLAYED_SHARE) and not _is_a_drone(played)


def _is_a_drone(played: Pitch) -> bool:
    semitones = 12 * np.log2(played.guess_hz[played.voiced])
    tuning = np.angle(np.exp(2j * np.pi * semitones).sum()) / (2 * np.pi)
    counts = np.bincount(np.rint(semitones - tuning).astype(int) % 12, minlength=12)
    return bool(np.sort(counts)[-2:].sum() > _DRONE_SHARE * len(semitones))


def _near_sure_singing(voicing: Floats) -> Booleans:
    """An instrument can pass for a voice for a moment, but seldom beyond doubt."""
    width = round(_NEARBY_S / _STEP_S)
    sure_s = ndimage.uniform_filter1d((voicing > _SURE).astype(float), width, mode="constant")
    return sure_s * _NEARBY_S >= _LEAST_SURE_S


def _between_frames(f0_hz: Floats, places: Floats) -> Floats:
    """Interpolate a glide, but take the nearer side of a leap."""
    gliding = np.interp(places, np.arange(len(f0_hz)), f0_hz)
    before, after = (f0_hz.take(places.astype(int) + step, mode="clip") for step in (0, 1))
    leap = np.abs(np.log2(after / before)) > 0.25
    return np.where(leap, np.where(places % 1 < 0.5, before, after), gliding)
