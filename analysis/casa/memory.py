"""A mask remembered from clean sound (5.2).

The paper takes the mask of the very same performance without its noise. Few recordings come with
one, so there is a second kind of memory, of the recording's own past: each note gets the mask that
it had when it was heard most clearly.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from analysis.audio import Audio
from analysis.casa.binary import ENERGY, binary_mask
from analysis.casa.correlogram import HIGHEST_F0_HZ, LOWEST_F0_HZ
from analysis.casa.cues import LAGS, Ear, Hearing, hear
from analysis.casa.periphery import CHANNELS, HIGH_HZ, LOW_HZ, filterbank
from analysis.casa.scene import Decision, scene_of
from analysis.errors import InputError
from analysis.io.audio import decode_audio
from analysis.results.casa import Scene

EAR = Ear(filterbank(CHANNELS, LOW_HZ, HIGH_HZ), LAGS)
SAME_LENGTH_S = 0.1  # an encoder's padding is less
NOTES_PER_OCTAVE = 24
CLARITY_POWER = 4  # a frame of twice the salience is remembered 16 times as well


def segregate(audio: Audio, *, clean: str = "") -> Scene:
    """`clean` names a file of the same performance with no background."""
    if clean:
        return with_mask_of(decode_audio(Path(clean), name=clean), audio)
    hearing = hear(audio, EAR)
    return scene_of(audio, hearing, _from_earlier_notes(hearing))


def with_mask_of(clean: Audio, audio: Audio) -> Scene:
    if abs(clean.duration_s - audio.duration_s) > SAME_LENGTH_S:
        raise InputError(
            f"The clean recording lasts {clean.duration_s:.1f} s and this one "
            f"{audio.duration_s:.1f} s. They must be one performance, starting together."
        )
    hearing, remembered = hear(audio, EAR), hear(clean, EAR)

    def decisions() -> Iterator[Decision]:
        start = 0
        for cues, _ in hearing.stretches():
            stop = start + len(cues.f0_hz)
            yield {"mask": binary_mask(remembered.read(start, stop))}
            start = stop

    return scene_of(audio, hearing, decisions())


def _from_earlier_notes(hearing: Hearing) -> Iterator[Decision]:
    count = round(NOTES_PER_OCTAVE * np.log2(HIGHEST_F0_HZ / LOWEST_F0_HZ)) + 1
    votes = np.zeros((count, CHANNELS))  # for keeping each channel of each note, less those against
    for cues, _ in hearing.stretches():
        notes = np.rint(NOTES_PER_OCTAVE * np.log2(cues.f0_hz / LOWEST_F0_HZ)).astype(int)
        heard, mask = binary_mask(cues), np.zeros(cues.power.shape, np.float32)
        for frame in np.flatnonzero(EAR.pitched(cues.salience)):
            votes[notes[frame]] += cues.salience[frame] ** CLARITY_POWER * (2 * heard[frame] - 1)
            mask[frame] = votes[notes[frame]] > 0
        yield {"mask": mask * (cues.cochleagram > ENERGY)}
