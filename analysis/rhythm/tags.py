"""What a tāla tag says besides the name: the tempo range, and the gait."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from analysis.rhythm.talas import Tala, find_tala, spelling_key

_LAYAS_BPM = ((r"vilambit", (10, 60)), (r"madhya", (60, 170)), (r"dh?rut", (150, 420)))
_GAITS = {"tisra": 3, "trisra": 3, "catusra": 2, "caturasra": 2, "kanda": 5}


def tagged_tala(tag: str | Mapping[str, Any]) -> Tala | None:
    """From a name as a tag spells it, or from `Tala.as_json()`."""
    if isinstance(tag, Mapping):
        return Tala.from_json(tag)
    found, words = find_tala(str(tag)), str(tag).casefold()
    if found and found.tradition == "carnatic" and re.search(r"(2|two|rendu)\W*ka[lḷ]ai", words):
        return replace(found, tempo_bpm=(found.tempo_bpm[0] / 2, found.tempo_bpm[1] / 2))
    layas = [tempo_bpm for pattern, tempo_bpm in _LAYAS_BPM if re.search(pattern, words)]
    if found and found.tradition == "hindustani" and len(layas) == 1:
        return replace(found, tempo_bpm=layas[0])
    return found


def tagged_gait(tag: str | Mapping[str, Any]) -> int | None:
    """What a beat divides into, where the tag names a naḍai, as in "Ādi (tiśra gati)"."""
    named = isinstance(tag, str) and re.search(
        f"({'|'.join(_GAITS)})(nadai|gati)", spelling_key(tag)
    )
    return _GAITS[named[1]] if named else None
