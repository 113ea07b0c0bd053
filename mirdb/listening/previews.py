"""What the worker prepares, so that a track of any length and format opens at once."""

from typing import Any

from analysis.audio import Audio
from analysis.results.stems import Stems
from mirdb.catalog.assets import AssetRecipe
from mirdb.catalog.models import Kind
from mirdb.listening import playable, spectrogram, waveform

RECORDING = "preview"
STEMS = "stems-preview"
_STEM_SAMPLES_PER_ROW = 64  # 4 ms

RECIPES = (
    AssetRecipe(RECORDING, f"{__name__}:of_recording", kind=Kind.TRACK, version=2),
    AssetRecipe(STEMS, f"{__name__}:of_stems", kind=Kind.TRACK, version=2, needs=("separation",)),
)


def of_recording(audio: Audio) -> dict[str, Any]:
    return {
        "sound": playable.recording_copy(audio),
        "waveform": waveform.build(audio.mono()),
        "spectrogram": spectrogram.build(audio.mono()),
    }


def of_stems(audio: Audio, separation: Stems) -> dict[str, Any]:
    outlines = {
        name: waveform.build(stem.mono(), samples_per_row=_STEM_SAMPLES_PER_ROW)
        for name, stem in separation.named().items()
    }
    return {"sound": playable.stems_copy(audio, separation), "waveforms": outlines}
