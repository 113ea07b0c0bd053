"""What every method ends with: its mask is applied, and its stages are kept to be looked at."""

import tempfile
from collections.abc import Iterable, Mapping

import numpy as np

from analysis.arrays import Floats
from analysis.audio import Audio, AudioWriter
from analysis.casa.cues import Hearing
from analysis.casa.periphery import FRAME_RATE_HZ
from analysis.casa.resynthesis import resynthesise
from analysis.errors import Skipped
from analysis.results.casa import FULL_SCALE, Scene

Decision = Mapping[str, Floats]  # "mask", after whatever led to it; each is (frames, channels)

LEAST_PITCHED_FRAMES = 20
_SHOWN_CUES = ("cochleagram", "cross_channel", "agreement")


def scene_of(audio: Audio, hearing: Hearing, decisions: Iterable[Decision]) -> Scene:
    """`decisions` has one for each of the hearing's stretches."""
    ear = hearing.ear
    mask = AudioWriter(channels=ear.bank.channels, rate_hz=FRAME_RATE_HZ)
    curves, kept, whole = [], 0.0, 0.0
    with tempfile.TemporaryFile() as scratch:
        for (cues, _), decision in zip(hearing.stretches(), decisions, strict=True):
            stages = {name: getattr(cues, name) for name in _SHOWN_CUES} | dict(decision)
            levels = np.stack(list(stages.values()), axis=1).clip(0, 1) * FULL_SCALE
            scratch.write(np.rint(levels).astype(np.uint8).tobytes())
            mask.write(decision["mask"])
            curves.append(np.stack([cues.f0_hz, cues.salience]))
            kept += float((cues.power * np.square(decision["mask"])).sum())
            whole += float(cues.power.sum())
        scratch.flush()
        # Mapped and not read, since an hour's are some 200 MB.
        maps = np.memmap(scratch, np.uint8, "r", shape=(mask.frames, *levels.shape[1:]))
    f0_hz, salience = np.concatenate(curves, axis=1)
    pitched = ear.pitched(salience)
    if pitched.sum() < LEAST_PITCHED_FRAMES:
        raise Skipped("No pitched sound was heard.")
    if not kept:
        raise Skipped("The mask keeps nothing: no part of the sound passes its thresholds.")
    return Scene(
        resynthesis=resynthesise(audio, mask.finish(), ear.bank),
        stages=tuple(stages),
        maps=maps,
        centres_hz=ear.bank.centres_hz,
        f0_hz=f0_hz,
        salience=salience,
        pitched=pitched,
        kept_share=kept / whole,
        lags=ear.lags,
        by_loudness=ear.by_loudness,
    )
