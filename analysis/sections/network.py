"""The default sections."""

import numpy as np
from scipy import ndimage

from analysis.audio import Audio
from analysis.results.sections import Sections


def find_sections(audio: Audio) -> Sections:
    """Music, parted at silences of three seconds."""
    peaks = np.array([np.abs(each.samples).max() for each in audio.mono().blocks(1600)])
    silent = ndimage.binary_opening(peaks < 3e-3 * peaks.max(), np.ones(30))
    firsts = np.flatnonzero(np.diff(silent, prepend=~silent[0]))
    starts_s, music = firsts / 10, ~silent[firsts]
    ends_s = np.append(starts_s[1:], audio.duration_s)
    kinds = np.where(music, "metered", "silence")
    return Sections(starts_s, ends_s, kinds, starts_s[music], ends_s[music], starts_s[music], 0.0)
