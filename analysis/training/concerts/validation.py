"""Quick scores of the concert network on fixed scenes of the valid split."""

import numpy as np
import torch

from analysis.networks.concert import ConcertNetwork
from analysis.networks.concert_features import describe, pitch_bin
from analysis.training.concerts.effects import at_level, fitted
from analysis.training.concerts.mixer import Scene, mix_scene
from analysis.training.concerts.objective import stem_errors, targets_of
from analysis.training.concerts.parts import Parts
from analysis.training.concerts.pitch_labels import LABEL_HOP
from analysis.training.drum_labels import UNNAMED_STROKE

_LENGTH = 81_920
_SCENES = 140


class Validation:
    def __init__(self, parts: Parts, device: torch.device) -> None:
        rng = np.random.default_rng(0)
        scenes = (mix_scene(rng, parts, _LENGTH) for _ in range(_SCENES))
        concerts = [each for each in scenes if each.drums_known and each.stems.any(axis=1).all()]
        karaoke = [_karaoke(parts, index) for index in range(0, len(parts.karaoke), 4)]
        self.sets = {
            name: (
                describe(torch.from_numpy(np.stack([each.mixture for each in chosen])).to(device)),
                targets_of(chosen, device),
            )
            for name, chosen in (("karaoke", karaoke), ("concerts", concerts))
        }

    def scores(self, network: ConcertNetwork) -> dict[str, float]:
        """Gains in signal-to-error ratio over the mixture, and shares that are right."""
        scores = {}
        for name, (features, targets) in self.sets.items():
            heads = network(features)
            before = stem_errors(torch.ones_like(heads.masks), targets)
            gains_db = (10 * (before / stem_errors(heads.masks, targets)).log10()).mean(0)
            voiced = targets.f0_hz > 0
            off = heads.pitch.argmax(2)[voiced] - pitch_bin(targets.f0_hz[voiced])
            scores[f"{name} voice dB"] = gains_db[0]
            scores[f"{name} pitch"] = (off.abs() < 1.5).float().mean()
            if targets.drums_known.all():
                named = targets.strokes != UNNAMED_STROKE
                scores[f"{name} drum dB"] = gains_db[1]
                scores["strokes"] = (
                    (heads.strokes.argmax(2) == targets.strokes)[named].float().mean()
                )
        scores["score"] = (scores["karaoke voice dB"] + scores["concerts voice dB"]) / 2
        return {name: float(score) for name, score in scores.items()}


def _karaoke(parts: Parts, index: int) -> Scene:
    voice = parts.karaoke[index]
    vocals = at_level(fitted(voice.samples, _LENGTH), 0)
    backing = at_level(fitted(parts.backings[index], _LENGTH), 0)
    stems = np.stack([vocals, np.zeros_like(vocals), backing])
    f0_hz = fitted(voice.f0_hz, _LENGTH // LABEL_HOP)
    return Scene(stems, vocals + backing, f0_hz, np.zeros(0), np.zeros(0, int), False, False)
