"""What the concert network should say of a batch of scenes, and how far it is from that."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from analysis.audio import ANALYSIS_RATE_HZ
from analysis.networks.concert import ConcertNetwork, Heads, Rest
from analysis.networks.concert_features import (
    BINS,
    HOP,
    ONSET_STEPS,
    PITCH_BINS,
    pitch_bin,
    spectrogram,
)
from analysis.training.concerts.mixer import Scene
from analysis.training.concerts.pitch_labels import LABEL_HOP, sample_pitch
from analysis.training.drum_labels import UNNAMED_STROKE
from analysis.training.loop import Losses


class Targets(NamedTuple):
    """The stems are projected on the mixture's phase, which is all that a real mask can reach."""

    mixture: Tensor  # (batch, frames, bins) magnitudes, of unit mean power
    reachable: Tensor  # (batch, 2, frames, bins): vocals and percussion
    unreachable: Tensor  # (batch, 2) mean power of the rest of each
    drums_known: Tensor  # (batch,)
    f0_hz: Tensor  # (batch, frames)
    onsets: Tensor  # (batch, frames * ONSET_STEPS)
    onsets_known: Tensor  # (batch,)
    strokes: Tensor  # (batch, frames)


def targets_of(scenes: list[Scene], device: torch.device) -> Targets:
    def batch(arrays: list) -> Tensor:
        return torch.from_numpy(np.stack(arrays)).to(device)

    mixture = spectrogram(batch([scene.mixture for scene in scenes]))[..., :BINS]
    stems = spectrogram(batch([scene.stems[:2] for scene in scenes]))[..., :BINS]
    power = mixture.real.square() + mixture.imag.square()
    magnitude, level = power.sqrt(), power.mean((1, 2), keepdim=True).sqrt() + 1e-9
    turned = stems * (mixture.conj() * (1 / ((magnitude + 1e-12) * level)))[:, None]

    frames = np.arange(mixture.shape[1])
    steps_s = np.arange(len(frames) * ONSET_STEPS) * HOP / ONSET_STEPS / ANALYSIS_RATE_HZ
    onsets = np.zeros((len(scenes), len(steps_s)), np.float32)
    strokes = np.full((len(scenes), len(frames)), UNNAMED_STROKE)
    for index, scene in enumerate(scenes):
        for time_s, stroke in zip(scene.onsets_s, scene.strokes, strict=True):
            onsets[index] = np.maximum(
                onsets[index], np.exp(-0.5 * ((steps_s - time_s) / 0.01) ** 2)
            )
            strokes[index, np.abs(steps_s[::ONSET_STEPS] - time_s) < 0.02] = stroke
    return Targets(
        magnitude / level,
        turned.real.contiguous(),
        turned.imag.square().mean((2, 3)),
        batch([np.float32(scene.drums_known) for scene in scenes]),
        batch([sample_pitch(scene.f0_hz, frames * HOP / LABEL_HOP) for scene in scenes]),
        torch.from_numpy(onsets).to(device),
        batch([np.float32(scene.onsets_known) for scene in scenes]),
        torch.from_numpy(strokes).to(device),
    )


def stem_errors(masks: Tensor, targets: Targets) -> Tensor:
    """(batch, 2): the error's power, as a share of the mixture's, for vocals and percussion."""
    misses = masks[:, :2] * targets.mixture[:, None] - targets.reachable
    return misses.square().mean((2, 3)) + targets.unreachable


def losses_of(heads: Heads, targets: Targets) -> Losses:
    counted = torch.stack([torch.ones_like(targets.drums_known), 0.6 * targets.drums_known], dim=1)
    # In bels, floored so that scenes which are already easy stop pulling.
    loud = (stem_errors(heads.masks, targets) + 3e-3).log10()
    # The error's power ignores the weak upper harmonics, which carry the voice's timbre.
    ideal = (targets.reachable / (targets.mixture[:, None] + 1e-6)).clamp(0, 1)
    audible = targets.mixture.clamp(max=1).sqrt()[:, None]
    quiet = ((heads.masks[:, :2] - ideal).square() * audible).mean((2, 3))
    quiet = quiet / (audible.mean((2, 3)) + 1e-6)

    pitch, voicing = _pitch_losses(heads.pitch, heads.voicing, targets.f0_hz)
    surprise = functional.binary_cross_entropy_with_logits
    onsets = surprise(heads.onsets, targets.onsets, reduction="none").mean(1)
    named = targets.strokes != UNNAMED_STROKE
    strokes = functional.cross_entropy(
        heads.strokes.transpose(1, 2), targets.strokes.clamp(min=0), reduction="none"
    )
    return {
        "stems": ((loud + 3 * quiet) * counted).sum(1).mean(),
        "pitch": 0.25 * pitch.mean(),
        "voicing": 0.4 * voicing.mean(),
        "onsets": 2.0 * (onsets * targets.onsets_known).mean(),
        "strokes": 1.2 * (strokes * named).mean(),
    }


def lead_losses(network: ConcertNetwork, rest: Rest, scenes: list[Scene]) -> Losses:
    """The lead instrument's pitch, in the scenes that have a known one or surely none.

    It is asked for only where nobody sings, so most scenes with a singer are passed over.
    """
    known = {index: each for index, each in enumerate(scenes) if each.lead_hz is not None}
    chosen = [index for index, each in known.items() if index == 0 or not each.stems[0].any()]
    if not chosen:
        return {}
    places = np.arange(rest.other.shape[1]) * HOP / LABEL_HOP
    lines_hz = [sample_pitch(np.asarray(scenes[index].lead_hz), places) for index in chosen]
    logits, voicing = network.lead(*(each[chosen] for each in rest))
    wanted_hz = torch.from_numpy(np.stack(lines_hz)).to(logits.device)
    pitch, voicing = _pitch_losses(logits, voicing, wanted_hz)
    return {"lead": (0.15 * pitch + 0.25 * voicing).mean(1).sum() / len(scenes)}


def _pitch_losses(logits: Tensor, voicing: Tensor, f0_hz: Tensor) -> tuple[Tensor, Tensor]:
    """Each frame's surprise at the pitch and at the voicing, zero where that is unknown."""
    voiced, known = f0_hz > 0, ~f0_hz.isnan()
    centres = pitch_bin(torch.where(voiced, f0_hz, 100.0))[..., None]
    candidates = torch.arange(PITCH_BINS, device=centres.device)
    wanted = (-0.5 * ((candidates - centres) / 0.7) ** 2).softmax(2)
    surprise = functional.binary_cross_entropy_with_logits(
        voicing, voiced.float(), reduction="none"
    )
    return -(wanted * logits.log_softmax(2)).sum(2) * voiced, surprise * known
