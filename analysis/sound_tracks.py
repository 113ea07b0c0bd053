"""Choosing among a video's sound tracks, such as a drum's microphone and the singer's."""

from pathlib import Path

import numpy as np

from analysis.audio import Audio
from analysis.errors import InputError
from analysis.io.audio import decode_audio, probe_audio
from analysis.results.pitch import Pitch
from analysis.suite import run_suite

_EXCERPTS, _EXCERPT_S = 8, 8
_LEAST_VOICED_SHARE = 0.2


def likeliest_sound_track(path: Path, name: str) -> int:
    """The first that has a melody, or else the first that is not silent."""
    info = probe_audio(path, name=name)
    heard = info.usable_tracks[info.usable_tracks.index(info.sound_track) :]
    melodic = (each for each in heard if len(heard) > 1 and _has_melody(path, name, each))
    return next(melodic, info.sound_track)


def _has_melody(path: Path, name: str, sound_track: int) -> bool:
    try:
        sample = _sample_of(decode_audio(path, name=name, sound_track=sound_track))
    except InputError:
        return False
    *_, outcome = run_suite(sample, only=["pitch"])
    pitch = outcome.result
    return isinstance(pitch, Pitch) and pitch.voiced_s >= _LEAST_VOICED_SHARE * sample.duration_s


def _sample_of(audio: Audio) -> Audio:
    """About a minute, from all over it."""
    length = _EXCERPT_S * audio.rate_hz
    if audio.frames <= _EXCERPTS * length:
        return audio
    starts = np.linspace(0, audio.frames - length, _EXCERPTS).astype(int).tolist()
    return Audio.from_array(
        np.concatenate([audio.read(at, at + length) for at in starts]), audio.rate_hz
    )
