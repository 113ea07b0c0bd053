"""The voice as what is left without tabla and tanpura (Deshpande 2020, section 6.3).

The paper marks a stretch of tanpura by hand and gives it to an editor's noise reduction. Here the
singer's pauses are found by their level, and a spectral gate does the reducing.
"""

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter, uniform_filter

from analysis.arrays import Floats, Integers
from analysis.audio import Audio
from analysis.dsp.framing import frame_blocks
from analysis.dsp.stft import hann, istft, stft
from analysis.errors import InputError
from analysis.networks import umx
from analysis.networks.separator import load_separator, masked
from analysis.networks.weights import shipped
from analysis.results.stems import Stems
from analysis.separation.bandwidth import remainder
from analysis.separation.filtering import filtered, levelled, low_band, widened

WINDOW, HOP = 2048, 512
SUPPRESSION_DB = 20.0  # this and GATE_DB were chosen on valid
QUIET_PERCENTILE = 5
PAUSE_RANGE_DB = 3.0  # a pause is within this of that percentile's level
GATE_DB = 12.0  # a bin this far above the drone's spectrum holds something else
_SILENT_DB = 50.0  # this far below the loudest frame, not even the drone sounds
_MOST_PAUSES = 512


def separate(audio: Audio, *, suppression_db: float = SUPPRESSION_DB) -> Stems:
    """The drone goes to `other`, as far as `suppression_db` takes it out of the voice."""
    if not 0 <= suppression_db <= 100:
        raise InputError("suppression_db must lie between 0 and 100.")
    low_tabla = filtered(low_band(audio), levelled(audio), _wiener_tabla, umx.HOP)
    low_voice = without_drone(remainder(low_band(audio), low_tabla), suppression_db)
    (voice, certainty), (tabla, _) = widened(audio, low_voice), widened(audio, low_tabla)
    return Stems(voice, tabla, remainder(audio, voice, tabla), certainty)


def _wiener_tabla(mono: Floats, channels: Floats) -> Floats:
    """Each bin is shared by the powers of the network's tabla and of what that leaves over."""
    tabla = load_separator(umx.Unmix, shipped("umx")).mask(mono).clamp(max=1)
    return masked(channels, tabla**2 / (tabla**2 + (1 - tabla) ** 2), umx.WINDOW, umx.HOP)


def without_drone(sound: Audio, suppression_db: float) -> Audio:
    """A 16 kHz sound, turned down wherever it is no louder than in its pauses."""
    mono = sound.mono()
    starts = HOP * pause_frames(mono) - WINDOW // 2
    pauses = np.array([mono.read(start, start + WINDOW)[:, 0] for start in starts])
    # The median, since the end of a phrase or of a stroke reaches into some of the pauses.
    gate = 10 ** (GATE_DB / 20) * np.median(np.abs(fft.rfft(pauses * hann(WINDOW))), axis=0)

    def gated(guide: Floats, channels: Floats) -> Floats:
        magnitude = uniform_filter(np.abs(stft(guide, WINDOW, HOP)), (3, 1))
        # Opening early and closing softly spares the edges of the voice's partials.
        opened = uniform_filter(maximum_filter(magnitude > gate, (1, 3)).astype(np.float32), 3)
        gains = 10 ** ((opened - 1) * suppression_db / 20)
        return istft(stft(channels, WINDOW, HOP) * gains, WINDOW, HOP, len(guide))

    return filtered(sound, mono, gated, HOP)


def pause_frames(mono: Audio) -> Integers:
    """Frames, HOP apart, in which only the drone sounds: the quietest that are not silent."""
    power = [np.square(each).mean(axis=1) for each in frame_blocks(mono, WINDOW, HOP)]
    level_db = 10 * np.log10(np.concatenate(power) + 1e-30)
    quiet_db = np.percentile(
        level_db[level_db > level_db.max() - _SILENT_DB], QUIET_PERCENTILE, method="nearest"
    )
    frames = np.flatnonzero(np.abs(level_db - quiet_db) < PAUSE_RANGE_DB)
    return frames[:: len(frames) // _MOST_PAUSES + 1]
