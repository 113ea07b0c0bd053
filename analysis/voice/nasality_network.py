"""`nasality=network`, the default. Its labels were phonetic, not listeners' ratings of timbre."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy import ndimage
from scipy.special import expit

from analysis.arrays import Booleans, Floats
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

_MARGIN_FRAMES, _AT_ONCE = 8, 1500 * HOP
_VOWEL_WITHIN_DB, _NEARBY_S = 6, 0.8  # chosen on `train` and `valid`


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
    blocks = list(hear(network, audio, separation.vocals, pitch))
    require_voice(sum(len(times_s) for times_s, _ in blocks) * HOP_S, audio.duration_s)
    times_s, features = map(np.concatenate, zip(*blocks, strict=True))
    vowels = _are_vowels(separation.vocals, times_s)
    track = pooled(features[vowels].sum(axis=0, dtype=float) * HOP_S, float(vowels.sum()) * HOP_S)
    return nasality_of(
        times_s,
        expit(settings["frame_slope"] * last_stage.logit(features)),  # a frame is weaker evidence
        score=float(last_stage.probability(track)),
        features=track,
        descriptors=medians(describe_voice(separation.vocals, pitch)[1]) if pitch else (),
        model="network",
        vowels=vowels,
        frame_slope=settings["frame_slope"],
    )


def _are_vowels(vocals: Audio, times_s: Floats) -> Booleans:
    """Consonants, the nasal ones too, follow the lyrics, and are quieter than the vowels nearby."""
    frames, voice = np.rint(times_s / HOP_S).astype(int), vocals.mono()
    starts = range(-HOP // 2, int(frames[-1]) * HOP, _AT_ONCE)
    blocks = (voice.read(start, start + _AT_ONCE).reshape(-1, HOP).var(axis=1) for start in starts)
    power = np.zeros(frames[-1] + 1)
    power[frames] = np.concatenate(list(blocks))[frames]
    loudest = ndimage.maximum_filter1d(power, round(_NEARBY_S / HOP_S))
    return np.asarray(power >= loudest * 10 ** (-_VOWEL_WITHIN_DB / 10))[frames]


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
