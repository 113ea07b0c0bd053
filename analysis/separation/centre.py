"""The voice from the centre of the stereo image (Ramesh 2009, section 3.2).

Median filtering takes the percussion out first (FitzGerald 2010), since drums are often centred
too. The paper's filters then choose the voice from what is left.
"""

import numpy as np
from scipy import fft

from analysis.arrays import Booleans, Complexes, Floats
from analysis.audio import CENTRE_CHANNEL, SURROUND_CHANNELS, Audio, AudioWriter
from analysis.dsp.stft import istft, stft
from analysis.results.stems import Stems
from analysis.separation.bandwidth import remainder

CENTRE_WINDOW_S = 8192 / 44_100
STROKE_WINDOW_S = 0.046
BAND_HZ = (200.0, 5000.0)
PHASE_TOLERANCE_RAD = 0.2
PAN_RANGE = (0.4, 0.6)

_MEDIAN_POINTS = 9
_STROKE_MARGIN = 2.0  # a bin is percussion where it is this much broader than it is long
_BLOCK_WINDOWS = 48
_NO_CUE = (
    "The recording has no stereo cue, so the vocal stem also holds the other pitched instruments."
)


def separate(audio: Audio, *, band: bool = True, phase: bool = True, pan: bool = True) -> Stems:
    """Each option turns one of the paper's three filters on or off."""
    stroke_hop = fft.next_fast_len(round(STROKE_WINDOW_S * audio.rate_hz / 4), real=True)
    centre_hop = stroke_hop * round(CENTRE_WINDOW_S / STROKE_WINDOW_S)
    balance = audio.balance()
    has_cue = _has_stereo_cue(audio)
    writers = [AudioWriter(channels=audio.channels, rate_hz=audio.rate_hz) for _ in range(2)]
    margin = 8 * centre_hop  # the reach of both windows and of the median, in whole hops of each
    for block in audio.blocks(4 * centre_hop * _BLOCK_WINDOWS, margin=margin):
        samples = (block.samples - balance.offset).T  # (channels, time)
        samples[:, : max(margin - block.start, 0)] = 0
        samples[:, margin + audio.frames - block.start :] = 0
        percussion = _percussion(samples, stroke_hop)
        spectra = stft(samples - percussion, 4 * centre_hop, centre_hop)
        mask = np.ones(spectra.shape, bool)
        if band:
            frequencies_hz = fft.rfftfreq(4 * centre_hop, 1 / audio.rate_hz)
            mask &= (frequencies_hz >= BAND_HZ[0]) & (frequencies_hz <= BAND_HZ[1])
        if has_cue:
            mask &= _centred(spectra, np.sign(balance.weights), phase=phase, pan=pan)
        vocals = istft(spectra * mask, 4 * centre_hop, centre_hop, samples.shape[1])
        for writer, stem in zip(writers, (vocals, percussion), strict=True):
            writer.write(stem[:, margin:-margin].T)
    voice, drums = (writer.finish() for writer in writers)
    rest = remainder(audio, voice, drums)
    # The method has no measure of its own success; these only rank its two cases.
    return Stems(voice, drums, rest, 0.5 if has_cue else 0.1, "" if has_cue else _NO_CUE)


def _has_stereo_cue(audio: Audio) -> bool:
    """Whether the channels differ by more than a gain, as copies of a mono recording do not."""
    if audio.channels < 2:
        return False
    second, first = np.linalg.eigvalsh(audio.balance().covariance)[-2:]
    return bool(second > 1e-3 * first)


def _percussion(samples: Floats, hop: int) -> Floats:
    spectra = stft(samples, 4 * hop, hop)  # (channels, frames, bins)
    magnitude = np.abs(spectra).mean(axis=0)
    lasting = (_STROKE_MARGIN * _median(magnitude, axis=0)) ** 2
    broad = _median(magnitude, axis=1) ** 2
    mask = broad / (broad + lasting + np.finfo(np.float32).tiny)
    return istft(spectra * mask, 4 * hop, hop, samples.shape[1])


def _median(values: Floats, *, axis: int) -> Floats:
    """A running median, by a sorting network: several times quicker than scipy's at this size."""
    values = np.moveaxis(values, axis, 0)
    padded = np.pad(values, ((_MEDIAN_POINTS // 2,) * 2, (0, 0)), mode="reflect")
    rows = [padded[shift : shift + len(values)] for shift in range(_MEDIAN_POINTS)]
    for turn in range(_MEDIAN_POINTS):
        for low in range(turn % 2, _MEDIAN_POINTS - 1, 2):
            pair = rows[low], rows[low + 1]
            rows[low], rows[low + 1] = np.minimum(*pair), np.maximum(*pair)
    return np.moveaxis(rows[_MEDIAN_POINTS // 2], 0, axis)


def _centred(spectra: Complexes, polarity: Floats, *, phase: bool, pan: bool) -> Booleans:
    """Which bins of (channels, frames, bins) sound from straight ahead."""
    left, right = spectra[0] * polarity[0], spectra[1] * polarity[1]
    front = np.ones(left.shape, bool)
    if phase:
        front &= np.abs(np.angle(left * right.conj())) <= PHASE_TOLERANCE_RAD
    if pan:
        position = np.arctan2(np.abs(right), np.abs(left)) * (2 / np.pi)
        front &= (position >= PAN_RANGE[0]) & (position <= PAN_RANGE[1])
    mask = np.zeros(spectra.shape, bool)
    if len(spectra) in SURROUND_CHANNELS and polarity[CENTRE_CHANNEL]:
        mask[CENTRE_CHANNEL] = True
    else:
        mask[:] = front
    return mask
