"""Frame selection and the seven nasality descriptors (Ramesh 2009, sections 3.3 and 4.1)."""

from collections.abc import Callable

import numpy as np
from scipy import fft

from analysis.arrays import Booleans, Complexes, Floats
from analysis.audio import Audio
from analysis.results.pitch import Pitch
from analysis.voice.harmonics import (
    BIN_HZ,
    FFT_SIZE,
    FREQUENCIES_HZ,
    VoicedFrames,
    harmonics,
    voiced_frames,
)

NAMES = ("en1000", "en2500", "n40", "spdev1000", "a1-h1max", "kurt1000", "teager")

_SILENT_DB = -60.0  # below the loudest frame, so that the recording's level does not matter
_PERCUSSIVE_FLATNESS = 0.6
_LEAST_HARMONIC_SHARE = 0.3
_TINY = 1e-20


def seven_descriptors(frames: VoicedFrames) -> Floats:
    """(frames, 7), in the order of NAMES. Energies are in dB of the frame's, spreads in Hz."""
    power = np.abs(frames.spectra) ** 2 + _TINY
    low, low_hz = band(power, 0, 1000), band(FREQUENCIES_HZ, 0, 1000)
    shares = low / low.sum(axis=1, keepdims=True)
    squares = (low_hz - (shares @ low_hz)[:, None]) ** 2
    variance = (shares * squares).sum(axis=1)
    inner = band(power, 0, 5000)
    peaks = (inner[:, 1:-1] > inner[:, :-2]) & (inner[:, 1:-1] >= inner[:, 2:])
    first_harmonic = np.abs(harmonics(frames.spectra, frames.f0_hz, 1)[:, 0]) ** 2
    strongest = band(power, 0, 800).max(axis=1)
    return np.column_stack(
        [
            decibels(band(power, 900, 1100).sum(axis=1) / power.sum(axis=1)),
            decibels(band(power, 2400, 2600).sum(axis=1) / power.sum(axis=1)),
            (peaks & (inner[:, 1:-1] > 1e-4 * inner.max(axis=1, keepdims=True))).sum(axis=1),
            np.sqrt(variance),
            -decibels(first_harmonic / strongest),
            np.log((shares * squares**2).sum(axis=1) / variance**2),
            _teager_difference(frames.spectra),
        ]
    )


def describe_voice(
    voice: Audio, pitch: Pitch, describe: Callable[[VoicedFrames], Floats] = seven_descriptors
) -> tuple[Floats, Floats]:
    """The times and descriptors of the frames that are not silent, percussive or inharmonic."""
    rows = []
    for frames in voiced_frames(voice, pitch, FFT_SIZE):
        peaks = band(np.abs(frames.spectra), 50, 8000).max(axis=1)  # an offset is not sound
        table = np.column_stack([frames.times_s, peaks, describe(frames)])
        rows.append(table[_is_tonal(frames)])
    if not sum(map(len, rows)):
        return np.zeros(0), np.zeros((0, 0))
    table = np.concatenate(rows)
    table = table[table[:, 1] > table[:, 1].max() * 10 ** (_SILENT_DB / 20)]
    return table[:, 0], table[:, 2:]


def medians(descriptors: Floats) -> tuple[tuple[str, float], ...]:
    if not len(descriptors):
        return ()
    return tuple(zip(NAMES, np.median(descriptors, axis=0).tolist(), strict=True))


def band(values: Floats, low_hz: float, high_hz: float) -> Floats:
    return values[..., round(low_hz / BIN_HZ) : round(high_hz / BIN_HZ) + 1]


def decibels(ratio: Floats) -> Floats:
    """Of a power ratio, floored at -80 dB, where a band that was filtered out would be."""
    return 10 * np.log10(ratio + 1e-8)


def flatness(magnitude: Floats) -> Floats:
    result: Floats = np.exp(np.log(magnitude + _TINY).mean(axis=1)) / (magnitude.mean(1) + _TINY)
    return result


def _is_tonal(frames: VoicedFrames) -> Booleans:
    magnitude = np.abs(frames.spectra)
    power, hz = band(magnitude, 0, 3000) ** 2, band(FREQUENCIES_HZ, 0, 3000)
    multiples = hz / frames.f0_hz[:, None]
    # Noise has half its energy this near a harmonic; the share counts what a frame has beyond it.
    near = (power * (np.abs(multiples - np.rint(multiples)) < 0.25)).sum(axis=1)
    share = 2 * near / (power.sum(axis=1) + _TINY) - 1
    percussive = flatness(band(magnitude, 200, 5000)) > _PERCUSSIVE_FLATNESS
    return (share > _LEAST_HARMONIC_SHARE) & ~percussive


def _teager_difference(spectra: Complexes) -> Floats:
    """One minus the correlation of the Teager energies below 1 kHz and around the first formant.

    An oral vowel has one resonance there, so the two agree; a nasal one has several.
    """
    low = spectra[:, : round(1000 / BIN_HZ)]
    hz = FREQUENCIES_HZ[: low.shape[1]]
    formant_hz = hz[(np.abs(low) * (hz > 250)).argmax(axis=1)]
    profiles = []
    for filtered in (low, low * (np.abs(hz - formant_hz[:, None]) < 200)):
        wave = fft.fftshift(fft.irfft(filtered, 256), axes=1)[:, 64:192].astype(float)
        window = np.hanning(257)[64:192]
        wave /= window  # or both profiles would follow the window, and always agree
        energy = wave[:, 1:-1] ** 2 - wave[:, :-2] * wave[:, 2:]
        energy -= energy.mean(axis=1, keepdims=True)
        profiles.append(energy / (np.linalg.norm(energy, axis=1, keepdims=True) + _TINY))
    result: Floats = 1 - (profiles[0] * profiles[1]).sum(axis=1)
    return result
