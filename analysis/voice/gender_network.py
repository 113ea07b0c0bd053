"""`gender=network`, the default."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from analysis.audio import Audio
from analysis.networks.frames import load_frame_network
from analysis.results.gender import Gender
from analysis.results.pitch import Pitch
from analysis.results.stems import Stems
from analysis.voice.gender_tag import Heard, Segments, gender_of, segments_of
from analysis.voice.harmonics import HOP_S
from analysis.voice.listener import Listened, listen, require_voice
from analysis.voice.stage import stage_in_use

_SAME_VOICE_COSINE = 0.35  # on `valid`, a singer's registers are more alike, and 3 duets in 20


def classify(
    audio: Audio,
    separation: Stems,
    pitch: Pitch | None = None,
    *,
    stage: Mapping[str, Any] | None = None,
) -> Gender:
    """`stage` is a refitted last stage. In a short clip, a voice may be too faint for a pitch."""
    last_stage = stage_in_use("gender", stage)
    network, _ = load_frame_network("gender")
    blocks = listen(network, audio, separation.vocals, pitch)
    segments = voice_segments(blocks, audio.duration_s)
    return gender_of(segments, last_stage, same_voice_cosine=_SAME_VOICE_COSINE)


def voice_segments(blocks: Iterable[Listened], duration_s: float) -> Segments:
    def heard(block: Listened) -> Heard:
        kept = np.flatnonzero(block.is_voice)
        return Heard((block.first + kept) * HOP_S, np.full(len(kept), HOP_S), block.features[kept])

    segments = segments_of(map(heard, blocks), duration_s)
    require_voice(float(segments.voice_s.sum()), duration_s)
    return segments
