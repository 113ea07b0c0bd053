"""What a tāla's theka and sections lead one to expect on each beat."""

import re
from functools import lru_cache

import numpy as np

from analysis.arrays import Floats
from analysis.rhythm.talas import Tala

# A bol that begins with a voiced stop has the open bass in it.
_BASS = re.compile(r"dh|g|ध|ग|घ")
_RINGING = re.compile(r"dh[aiu]|di|na|t[au]|t[ie]+n|ti$|धा|धि|धी|दि|ना|ता|तू|तिं|ती")
_CLOSED_PAIR = re.compile(r"t[ie] ?[rt]")  # tirakiṭa and tiṭa, whose "ti" does not ring


def head_sounds(bols: str) -> tuple[bool, bool]:
    """Whether the bass head and the treble head ring on the first of these bols."""
    text = bols.casefold().strip()
    first = text.partition(" ")[0]
    return bool(_BASS.match(first)), bool(_RINGING.match(first) and not _CLOSED_PAIR.match(text))


@lru_cache(maxsize=256)
def theka_sounds(tala: Tala) -> Floats:
    """(beats, 3): whether the bass and the treble ring, and how many strokes there are."""
    rows = [(*head_sounds(bols), len(bols.replace("-", " ").split())) for bols in tala.theka]
    return np.array(rows, dtype=float) if rows else np.zeros((tala.beats, 3))


@lru_cache(maxsize=256)
def theka_pattern(tala: Tala) -> Floats:
    """`theka_sounds`, each centred and of unit variance, or zero."""
    return standardised(theka_sounds(tala))


@lru_cache(maxsize=256)
def stress_pattern(tala: Tala) -> Floats:
    """(beats,) centred: sama is the heaviest, and then the first beat of each section."""
    stress = np.zeros(tala.beats)
    stress[np.array(tala.section_starts) - 1] = 0.4
    stress[0] = 1
    return standardised(stress)


def standardised(values: Floats) -> Floats:
    """Along the first axis; what does not vary becomes zero."""
    centred = values - values.mean(axis=0)
    result: Floats = centred / (centred.std(axis=0) + 1e-6)
    return result
