"""The recipe of a track's stored contour. It imports Faiss and Numba, so only workers load it."""

from typing import Any

import numpy as np

from analysis.audio import Audio
from analysis.contours import Contour
from analysis.phrases.index import arrays_of
from analysis.results.pitch import Pitch
from analysis.results.tonic import Tonic


def stored_contour(audio: Audio, pitch: Pitch, tonic: Tonic | None) -> dict[str, Any]:
    contour = Contour(pitch.f0_hz, 1 / pitch.hop_s, tonic.tonic_hz if tonic else None)
    return {
        "indexed": arrays_of(contour),
        "f0_hz": contour.f0_hz.astype(np.float16),  # to within a cent
        "rate_hz": contour.rate_hz,
        "tonic_hz": contour.tonic_hz,
    }
