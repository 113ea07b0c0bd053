"""Pitch from the modified group delay of the source spectrum (Sebastian 2019, 2.3.2.2 and 4.2).

Dividing a frame's spectrum by its envelope leaves a ripple whose rate is the pitch period. Read as
a signal, that ripple has a MODGD that peaks at the period and its multiples. The thesis leaves open
how to choose among the peaks and when a frame is voiced: here each peak is weighed by how well the
frame repeats at that period, and the smoothest strong path through them is taken.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d

from analysis.arrays import Floats, Integers
from analysis.audio import Audio
from analysis.dsp.framing import frame_blocks
from analysis.dsp.group_delay import modified_group_delay
from analysis.dsp.peaks import refine_peaks
from analysis.dsp.stft import hann
from analysis.errors import InputError, Skipped
from analysis.results.pitch import Pitch
from analysis.results.stems import Stems

RATE_HZ = 8000
HOP = 80
WINDOW = 400
N_FFT = 1024
LAG_RATE_HZ = 2 * RATE_HZ  # periods are found on a grid finer than the samples
SEARCH_LIMITS_HZ = (50.0, 1500.0)

LOW_HZ, HIGH_HZ = 55.0, 1100.0

ROOT = 0.5  # of the root cepstrum that gives the envelope
LIFTER = 10
ENVELOPE_FLOOR = 0.05

# Chosen on train and valid singing and speech. Costs are in units of one frame's salience, 0 to 1.
CANDIDATES = 8
MODGD_WEIGHT = 0.5
OCTAVE_COST = 0.03
JUMP_COST = 0.6  # per octave
SWITCH_COST = 0.3  # between voiced and unvoiced
VOICING = 0.4
QUIET_DB = 25.0

LEAST_VOICED_S = 0.2
LEAST_VOCAL_SHARE = 1e-3
# A voice fades in 45 to 70 % of its voiced frames, and a ringing tabla in 70 to 90 %.
STRUCK_FADING_SHARE = 0.75


@dataclass(frozen=True)
class Evidence:
    """What speaks for each period in each frame. Lags are in samples at LAG_RATE_HZ."""

    modgd: Floats  # (frames, N_FFT + 1): the source MODGDgram
    periodicity: Floats  # (frames, the lags searched)
    level_db: Floats

    @property
    def salience(self) -> Floats:
        modgd = self.modgd[:, : self.periodicity.shape[1]]
        return MODGD_WEIGHT * modgd + (1 - MODGD_WEIGHT) * self.periodicity.clip(max=1)


def track_pitch(separation: Stems, *, low_hz: float = LOW_HZ, high_hz: float = HIGH_HZ) -> Pitch:
    """The f0 of the vocal stem."""
    return of_a_voice(modgd_pitch(separation.vocals, low_hz=low_hz, high_hz=high_hz), separation)


def of_a_voice(pitch: Pitch, separation: Stems) -> Pitch:
    """The pitch of the vocal stem, unless what that holds is no voice."""
    if pitch.voiced_s < LEAST_VOICED_S or separation.shares()["vocals"] < LEAST_VOCAL_SHARE:
        raise Skipped("No voice was heard.")
    if _only_dies_away(separation.vocals, pitch):
        raise Skipped("No voice was heard: the pitched sounds all die away, as struck ones do.")
    return pitch


def check_range(low_hz: float, high_hz: float) -> None:
    if not SEARCH_LIMITS_HZ[0] <= low_hz <= high_hz / 1.5 <= SEARCH_LIMITS_HZ[1] / 1.5:
        raise InputError(
            f"low_hz and high_hz must lie between {SEARCH_LIMITS_HZ[0]:g} and "
            f"{SEARCH_LIMITS_HZ[1]:g} Hz, at least a fifth apart."
        )


def faintness(level_db: Floats) -> Floats:
    """0 to 1. A frame far below the loudest of the seconds around it is breath, echo or leakage."""
    below_db = maximum_filter1d(level_db, 601) - level_db
    return np.clip((below_db - QUIET_DB) / 20, 0, 1)


def modgd_pitch(voice: Audio, *, low_hz: float = LOW_HZ, high_hz: float = HIGH_HZ) -> Pitch:
    """The f0 of a voice that sounds alone."""
    check_range(low_hz, high_hz)
    heard = (
        evidence_in(frames, low_hz)
        for frames in frame_blocks(voice.mono(RATE_HZ), WINDOW, HOP, per_block=256)
    )
    blocks = [(*candidates(each, high_hz), each.level_db) for each in heard]
    f0_hz, strength, periodicity, level_db = map(np.concatenate, zip(*blocks, strict=True))
    unvoiced = VOICING + faintness(level_db)
    path = _best_path(np.log2(f0_hz), strength, unvoiced)
    voiced = path < CANDIDATES
    chosen = np.arange(len(path)), np.where(voiced, path, strength.argmax(axis=1))
    return Pitch(
        guess_hz=np.where(strength[chosen] > 0, f0_hz[chosen], 0),
        voiced=voiced,
        confidence=np.clip(periodicity[chosen] - (unvoiced - VOICING), 0, 1),
        hop_s=HOP / RATE_HZ,
    )


def _only_dies_away(voice: Audio, pitch: Pitch) -> bool:
    blocks = frame_blocks(voice.mono(RATE_HZ), WINDOW, HOP)
    energy = np.concatenate([np.square(frames) @ hann(WINDOW) for frames in blocks])
    fading = (energy[2:] < 0.99 * energy[:-2])[pitch.voiced[2:] & pitch.voiced[:-2]]
    # A word or two may fade throughout by chance.
    return bool(len(fading) * pitch.hop_s >= 1 and fading.mean() >= STRUCK_FADING_SHARE)


def evidence_in(frames: Floats, low_hz: float) -> Evidence:
    window = hann(WINDOW)
    frames = (frames - frames.mean(axis=1, keepdims=True)) * window
    energy = np.square(frames).sum(axis=1, keepdims=True) + np.float32(1e-20)
    magnitude = np.abs(fft.rfft(frames / np.sqrt(energy), N_FFT))
    longest = int(LAG_RATE_HZ / low_hz) + 2
    periodicity = _autocorrelation(magnitude**2)[:, :longest]
    periodicity /= _autocorrelation(np.abs(fft.rfft(window, N_FFT)) ** 2)[:longest]
    return Evidence(_source_modgd(magnitude), periodicity, 10 * np.log10(energy[:, 0]))


def candidates(evidence: Evidence, high_hz: float) -> tuple[Floats, Floats, Floats]:
    """Each frame's likeliest f0s, with their strengths and periodicities."""
    salience = evidence.salience
    is_peak = np.zeros(salience.shape, bool)
    is_peak[:, 1:-1] = (salience[:, 1:-1] > salience[:, :-2]) & (
        salience[:, 1:-1] >= salience[:, 2:]
    )
    is_peak[:, : int(LAG_RATE_HZ / high_hz)] = False
    # Whatever repeats at a period repeats at its multiples too, so shorter ones are favoured.
    octaves = np.log2(np.arange(salience.shape[1]).clip(1) * 200 / LAG_RATE_HZ, dtype=np.float32)
    scores = np.where(is_peak, salience - OCTAVE_COST * octaves, -1)
    peaks = np.argpartition(scores, -CANDIDATES, axis=1)[:, -CANDIDATES:]
    lags, _ = refine_peaks(salience, peaks)
    return (
        (LAG_RATE_HZ / lags.clip(1)).astype(np.float32),
        np.take_along_axis(scores, peaks, axis=1),
        np.take_along_axis(evidence.periodicity, peaks, axis=1),
    )


def _source_modgd(magnitude: Floats) -> Floats:
    """The MODGD of the flattened spectra at each lag; about 1 at the period of a clean voice."""
    cepstrum = fft.irfft(magnitude**ROOT)
    taper = np.zeros(N_FFT, np.float32)
    taper[: 2 * LIFTER] = hann(2 * LIFTER)
    envelope = fft.rfft(cepstrum * np.roll(taper, -LIFTER)).real.clip(0) ** (1 / ROOT)
    # The floor keeps empty bands, which hold only noise, from being raised to the harmonics' level.
    source = magnitude / (envelope + ENVELOPE_FLOOR * envelope.max(axis=1, keepdims=True) + 1e-9)
    # Read from its top end, the spectrum gives the low, clear harmonics the longest delay.
    delay = modified_group_delay(source[:, ::-1], 2 * N_FFT, alpha=0.5, gamma=0.9, lifter=2)
    relative: Floats = (delay / (delay[:, :1] + 1e-9)).clip(0, 1)
    return relative


def _autocorrelation(power: Floats) -> Floats:
    lags: Floats = fft.irfft(power, N_FFT * LAG_RATE_HZ // RATE_HZ)
    return lags / (lags[..., :1] + 1e-20)


def _best_path(octaves: Floats, strength: Floats, unvoiced: Floats) -> Integers:
    """Each frame's candidate on the best path (Viterbi); CANDIDATES stands for unvoiced."""
    gains = np.column_stack([strength, unvoiced])
    came_from = np.zeros(gains.shape, np.int8)
    best = np.zeros(CANDIDATES + 1)
    for start in range(0, len(gains), 1024):
        frames = np.arange(start, min(start + 1024, len(gains)))
        costs = np.full((len(frames), CANDIDATES + 1, CANDIDATES + 1), SWITCH_COST)  # (to, from)
        jumps = octaves[frames, :, None] - octaves[(frames - 1).clip(0), None, :]
        costs[:, :-1, :-1] = JUMP_COST * np.abs(jumps)
        costs[:, -1, -1] = 0
        for frame, step in zip(frames, gains[frames, :, None] - costs, strict=True):
            step += best
            came_from[frame], best = step.argmax(axis=1), step.max(axis=1)
    path = np.full(len(gains), best.argmax())
    for later in range(len(gains) - 1, 0, -1):
        path[later - 1] = came_from[later, path[later]]
    return path
