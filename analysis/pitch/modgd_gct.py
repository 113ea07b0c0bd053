"""Pitch and its slope by the grating compression transform (Sebastian 2019, 4.2.4 and 4.2.5).

The source MODGDgram of a voice has ridges at the period and its multiples: a grating, which tilts
as the pitch moves. The 2-D Fourier transform of a patch of it, five frames long and three periods
high, gathers the grating into one peak. The peak's height is the f0, and its offset the slope.

As in the thesis no path is traced: a frame depends on its patch alone. The thesis leaves open where
a patch is centred and when it is voiced. Here each of a frame's best rough periods gets a patch,
and the line that is the most salient over the five frames wins.
"""

import numpy as np

from analysis.arrays import Floats, Integers
from analysis.audio import Audio
from analysis.dsp.framing import frames, map_blocks
from analysis.dsp.peaks import refine_peaks
from analysis.pitch import modgd
from analysis.pitch.modgd import HIGH_HZ, HOP, LAG_RATE_HZ, LOW_HZ, RATE_HZ, WINDOW
from analysis.results.pitch import Pitch
from analysis.results.stems import Stems

HOP_S = HOP / RATE_HZ
PATCH_FRAMES = np.arange(-2, 3)
PATCH_PERIODS = np.linspace(0.5, 3.5, 192)  # the lags, in rough periods
# Only this part of the transform can hold the peak, so only this part is computed.
CYCLES_PER_PERIOD = np.linspace(0.85, 1.15, 25)
CYCLES_PER_FRAME = np.linspace(-0.25, 0.25, 21)

# Chosen on train and valid singing and speech.
ROUGH_PERIODS = 3
SHARPENING = 6
OCTAVE_COST = 0.005
VOICING = 0.4


def track_pitch(separation: Stems, *, low_hz: float = LOW_HZ, high_hz: float = HIGH_HZ) -> Pitch:
    """The f0 of the vocal stem, and its slope."""
    pitch = gct_pitch(separation.vocals, low_hz=low_hz, high_hz=high_hz)
    return modgd.of_a_voice(pitch, separation)


def gct_pitch(voice: Audio, *, low_hz: float = LOW_HZ, high_hz: float = HIGH_HZ) -> Pitch:
    """The f0 and slope of a voice that sounds alone."""
    modgd.check_range(low_hz, high_hz)
    f0_hz, growth, strength, periodicity, level_db = map_blocks(
        voice.mono(RATE_HZ),
        lambda samples: _best_lines(samples, low_hz, high_hz),
        hop=HOP,
        context=PATCH_FRAMES[-1] + WINDOW // HOP,
        per_block=256,
    ).T
    faintness = modgd.faintness(level_db)
    voiced = strength > VOICING + faintness
    return Pitch(
        guess_hz=np.where(strength > 0, f0_hz, 0),
        voiced=voiced,
        confidence=np.clip(periodicity - faintness, 0, 1),
        hop_s=HOP_S,
        slope_cents_per_s=np.where(voiced, growth * (1200 / np.log(2) / HOP_S), 0),
    )


def grating_peaks(patches: Floats) -> tuple[Floats, Floats]:
    """For patches (count, frames, lags): the f0 in rough f0s, and its growth a frame as a share."""
    along_lags = np.exp(-2j * np.pi * np.outer(PATCH_PERIODS, CYCLES_PER_PERIOD))
    along_time = np.exp(-2j * np.pi * np.outer(CYCLES_PER_FRAME, PATCH_FRAMES))
    # Every grating has a ridge at lag 0, so its peak is real. The magnitude would not do for a low
    # voice, whose frame holds one clear ridge alone.
    transform = (along_time @ (patches @ along_lags.astype(np.complex64))).real
    each = np.arange(len(patches))
    row, column = np.divmod(transform.reshape(len(each), -1).argmax(axis=1), transform.shape[2])
    ratio = _peak_at(transform[each, row], column, CYCLES_PER_PERIOD)
    drift = _peak_at(transform[each, :, column], row, CYCLES_PER_FRAME)
    # The ridge at k periods moves k times as fast as the first, and the peak lies at their mean.
    profile = patches.sum(axis=1) + 1e-12
    return ratio, drift / (ratio * (profile @ PATCH_PERIODS) / profile.sum(axis=1))


def _best_lines(samples: Floats, low_hz: float, high_hz: float) -> Floats:
    """A row for each frame: f0, its growth, strength, periodicity, and the level."""
    evidence = modgd.evidence_in(frames(samples, WINDOW, HOP), low_hz)
    rough_hz, strength, _ = modgd.candidates(evidence, high_hz)
    ridges, salience = evidence.modgd**SHARPENING, evidence.salience
    each, lines = np.arange(len(strength)), []
    for choice in np.argsort(-strength)[:, :ROUGH_PERIODS].T:
        centre_hz = rough_hz[each, choice].clip(low_hz, high_hz)
        lags = (LAG_RATE_HZ / centre_hz)[:, None, None] * PATCH_PERIODS.astype(np.float32)
        ratio, growth = grating_peaks(_around(ridges, lags))
        f0_hz = (centre_hz * ratio).clip(low_hz, high_hz)
        line = (LAG_RATE_HZ / f0_hz[:, None] * np.exp(-growth[:, None] * PATCH_FRAMES))[..., None]
        support, periodicity = (
            _around(gram, line).mean(axis=(1, 2)) for gram in (salience, evidence.periodicity)
        )
        support = np.where(strength[each, choice] > 0, support, -1)
        support += OCTAVE_COST * np.log2(f0_hz / 200)
        lines.append(np.column_stack([f0_hz, growth, support, periodicity, evidence.level_db]))
    best = np.argmax([line[:, 2] for line in lines], axis=0)
    return np.array(lines, np.float32)[best, each]


def _around(gram: Floats, lags: Floats) -> Floats:
    """The values of (frames, lags) in each frame's patch, at lags (frames, 1 or 5, count)."""
    count, width = gram.shape
    rows = (np.arange(count)[:, None, None] + PATCH_FRAMES[:, None]).clip(0, count - 1)
    below = lags.astype(int).clip(0, width - 2)
    low, high = (gram.take(rows * width + below + step) for step in (0, 1))
    return low + (high - low) * (lags - below).clip(0, 1)


def _peak_at(curves: Floats, peaks: Integers, axis: Floats) -> Floats:
    places, _ = refine_peaks(curves, peaks[:, None])
    return np.interp(places[:, 0], np.arange(len(axis)), axis)
