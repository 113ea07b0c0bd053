"""What the section network sees: the concert network's curves, and a little of the spectrum."""

import numpy as np
from scipy import fft, ndimage

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.dsp.stft import hann
from analysis.networks.concert_features import HOP, HOP_S, ONSET_STEPS
from analysis.networks.concert_pass import Hearing

FOLD = 4  # frames of the concert network in a step
STEP_S = FOLD * HOP_S
INPUTS = 38
_SIZE = FOLD * HOP
_BAND_EDGES = np.rint(np.geomspace(60, 7000, 11) * _SIZE / ANALYSIS_RATE_HZ).astype(int)
_TONAL_BINS = slice(8, 224)  # 125 to 3,500 Hz
_BLOCK_STEPS = 512


def describe(audio: Audio, hearing: Hearing) -> Floats:
    """(steps, INPUTS), each within a few units of zero, whatever the recording's level."""
    mono = audio.mono()
    steps = -(-mono.frames // _SIZE)
    sound = np.concatenate([_of_sound(mono, first) for first in range(0, steps, _BLOCK_STEPS)])
    power, texture = sound[:steps, 0], sound[:steps, 1:]
    floor = 1e-7 * np.percentile(power, 98) + 1e-30
    stems = [
        (_power(stem, steps) + floor) / (power + 30 * floor)
        for stem in (hearing.vocals, hearing.percussion)
    ]
    level = np.log10(power / floor + 1) - 7

    def folded(curve: Floats, each: int = FOLD) -> Floats:
        return np.resize(curve, steps * each).reshape(steps, each).astype(np.float32)

    lead = np.ones((len(hearing.voicing), 3)) if hearing.lead is None else hearing.lead
    onsets = folded(hearing.onsets, FOLD * ONSET_STEPS).max(axis=1)
    columns = (
        level / 2 + 1,
        np.diff(level, prepend=level[0]).clip(-2, 2) * 2,
        *(np.log10(each).clip(-4, 0) / 2 + 1 for each in stems),
        *(each.clip(0, 1) for each in stems),
        texture,
        *_of_line(folded(hearing.f0_hz), folded(hearing.voicing), folded(hearing.f0_probability)),
        *_of_line(folded(lead[:, 0]), folded(lead[:, 2]), folded(lead[:, 1])),
        2 * onsets,
        np.log10(onsets + 1e-3) / 2 + 1,
    )
    return np.column_stack(columns).astype(np.float32)


def _of_line(f0_hz: Floats, voicing: Floats, probability: Floats) -> tuple[Floats, ...]:
    """Speech glides all the time, and song holds notes or swings about them."""
    semitones = 12 * np.log2(f0_hz)
    moves = np.diff(semitones.ravel(), prepend=semitones[0, 0]).reshape(semitones.shape)
    voiced, middle = voicing.mean(axis=1), np.median(semitones, axis=1)
    around, weight = (ndimage.uniform_filter1d(each, 31) for each in (middle * voiced, voiced))
    spread = ndimage.maximum_filter1d(middle, 3) - ndimage.minimum_filter1d(middle, 3)
    return (
        2 * voiced - 1,
        np.ptp(voicing, axis=1),
        voiced * probability.mean(axis=1),
        voiced * np.tanh(moves.sum(axis=1)) * 2,
        (voicing * np.tanh(2 * np.abs(moves))).mean(axis=1) * 2,
        voiced * np.tanh((middle - around / (weight + 1e-3)) / 4) * 2,
        voiced * np.exp(-2 * spread) * 2,
        voiced * np.exp(-spread / 2),
    )


def _of_sound(mono: Audio, first: int) -> Floats:
    """Each step's power, its bands' shares, and how tonal, lasting and crackling it is."""
    samples = mono.read((first - 4) * _SIZE, (first + _BLOCK_STEPS) * _SIZE).reshape(-1, _SIZE)
    spectra = np.abs(fft.rfft(samples * hann(_SIZE))) ** 2
    spectra = spectra / (spectra.mean(axis=1, keepdims=True) + 1e-30) + 1e-6
    bands = np.log10(np.add.reduceat(spectra, _BAND_EDGES, axis=1)[:, :-1]) / 2 - 0.5
    fine = np.log(spectra[:, _TONAL_BINS])
    fine -= ndimage.uniform_filter1d(fine, 15, axis=1)
    depth = fine.std(axis=1) + 1e-6
    fine /= depth[:, None]
    lasting = [3 * (fine * np.roll(fine, lag, axis=0)).mean(axis=1) for lag in (1, 4)]
    sharp = np.square(np.diff(samples, prepend=samples[:, :1])).reshape(len(samples), 32, -1)
    envelope = sharp.mean(axis=2) + 1e-30
    crackle = np.log(envelope.mean(axis=1)) - np.log(envelope).mean(axis=1)
    described = np.column_stack(
        [samples.var(axis=1), bands, 2 * depth - 2.5, *lasting, np.log(crackle.clip(0.02, 5)) + 1.5]
    )
    return described[4:].astype(np.float32)


def _power(stem: Audio, steps: int) -> Floats:
    blocks = (
        stem.read(first * _SIZE, (first + _BLOCK_STEPS) * _SIZE).reshape(_BLOCK_STEPS, -1)
        for first in range(0, steps, _BLOCK_STEPS)
    )
    return np.concatenate([np.square(each).mean(axis=1) for each in blocks])[:steps]
