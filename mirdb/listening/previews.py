"""What the worker prepares, so that a track of any length and format opens at once."""

from dataclasses import replace
from typing import Any

from analysis.audio import Audio
from analysis.results.stems import Stems
from analysis.separation.bandwidth import Remainder, Widened
from mirdb.catalog.assets import AssetRecipe
from mirdb.catalog.models import Kind
from mirdb.listening import playable, spectrogram, waveform

RECORDING = "preview"
STEMS = "stems-preview"
_STEM_SAMPLES_PER_ROW = 64  # 4 ms

RECIPES = (
    AssetRecipe(RECORDING, f"{__name__}:of_recording", kind=Kind.TRACK, version=1),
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
    return {"sound": playable.stems_copy(audio, _in_mono(audio, separation)), "waveforms": outlines}


def _in_mono(audio: Audio, stems: Stems) -> Stems:
    """Widening one channel, straight to the player's rate, is half the work of widening all."""
    if not (isinstance(stems.vocals, Widened) and isinstance(stems.percussion, Widened)):
        return stems
    mixture = audio.mono(playable.OPUS_RATE_HZ)
    vocals, percussion = (
        Widened(stem.low.mixed_like(audio), stem.top_shares, stem.hop_s, mixture)
        for stem in (stems.vocals, stems.percussion)
    )
    other = Remainder(mixture, vocals, percussion)
    return replace(stems, vocals=vocals, percussion=percussion, other=other)
