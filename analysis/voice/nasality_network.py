"""`nasality=network`, the default. Its labels were phonetic, not listeners' ratings of timbre."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.special import expit

from analysis.arrays import Floats
from analysis.audio import Audio
from analysis.networks.frames import FrameNetwork, load_frame_network
from analysis.networks.nasality import NasalityNetwork
from analysis.results.nasality import Nasality
from analysis.results.pitch import Pitch
from analysis.results.stems import Stems
from analysis.voice.descriptors import describe_voice, medians
from analysis.voice.harmonics import HOP, HOP_S
from analysis.voice.listener import listen, require_voice
from analysis.voice.nasality_tag import nasality_of
from analysis.voice.stage import pooled, stage_in_use

_MARGIN_FRAMES = 8


def classify(
    audio: Audio,
    separation: Stems,
    pitch: Pitch | None = None,
    *,
    stage: Mapping[str, Any] | None = None,
) -> Nasality:
    """`stage` is a refitted last stage."""
    last_stage = stage_in_use("nasality", stage)
    network, settings = load_frame_network("nasality", NasalityNetwork)
    times, logits, integral = [], [], np.zeros(len(last_stage.weights))
    for times_s, features in hear(network, audio, separation.vocals, pitch):
        times.append(times_s)
        logits.append(last_stage.logit(features))
        integral += features.sum(axis=0) * HOP_S
    voice_s = sum(map(len, times)) * HOP_S
    require_voice(voice_s, audio.duration_s)
    track = pooled(integral, voice_s)
    return nasality_of(
        np.concatenate(times),
        expit(settings["frame_slope"] * np.concatenate(logits)),  # one frame is weaker evidence
        score=float(last_stage.probability(track)),
        features=track,
        descriptors=medians(describe_voice(separation.vocals, pitch)[1]) if pitch else (),
        model="network",
        frame_slope=settings["frame_slope"],
    )


def hear(
    network: FrameNetwork, audio: Audio, vocals: Audio, pitch: Pitch | None
) -> Iterator[tuple[Floats, Floats]]:
    """Block by block, the times and the features of the frames in which a voice is voiced."""
    for block in listen(load_frame_network("gender")[0], audio, vocals, pitch):
        count = len(block.is_voice)
        kept = np.flatnonzero(block.is_voice)
        if len(kept):
            start, stop = block.first - _MARGIN_FRAMES, block.first + count + _MARGIN_FRAMES
            features = network.run(vocals.mono().read(start * HOP, stop * HOP)[:, 0])
            yield (block.first + kept) * HOP_S, features[_MARGIN_FRAMES + kept]
