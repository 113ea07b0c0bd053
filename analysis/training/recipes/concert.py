"""The default network of separation, pitch and onsets; --data fine-tunes it on your own stems."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator

from analysis.networks.concert import ConcertNetwork, ConcertSettings
from analysis.networks.concert_features import describe
from analysis.networks.concert_pass import load_network
from analysis.networks.precision import has_fast_bfloat16
from analysis.networks.weights import shipped
from analysis.training.concerts.cache import cached_parts
from analysis.training.concerts.mixer import Scene, mix_scene
from analysis.training.concerts.objective import lead_losses, losses_of, targets_of
from analysis.training.concerts.own_stems import load_multitracks, own_scene
from analysis.training.concerts.soundfont import soundfont_path
from analysis.training.concerts.validation import Validation
from analysis.training.corpus import corpus_root
from analysis.training.loop import Losses, best_device, fit
from analysis.training.options import TrainingOptions
from analysis.training.small_networks import save

MINUTES = 92
FINE_TUNING_MINUTES = 20
_BATCH = 4
_SCENE_LENGTH = 35_840  # 2.24 s


def train(options: TrainingOptions) -> None:
    torch.manual_seed(options.seed)
    device = best_device()
    network = ConcertNetwork(ConcertSettings(lead=True)).to(device)
    sources, validate = _material(options, device)
    if options.start or options.data:
        state = load_network(options.start or shipped("concert")).state_dict()
        # Weights with no head for the lead instrument lend it the singer's.
        lent = {name.replace("pitch.", "lead.", 1): each for name, each in state.items()}
        network.load_state_dict(lent | state)
    reduced = has_fast_bfloat16(device.type)

    def losses_at(step: int) -> Losses:
        rng = np.random.default_rng([options.seed, step])
        scenes = [sources[index % len(sources)](rng) for index in range(_BATCH)]
        mixtures = torch.from_numpy(np.stack([scene.mixture for scene in scenes])).to(device)
        features = describe(mixtures)
        with torch.autocast(device.type, torch.bfloat16, enabled=reduced):
            heads, rest = network.listen(features)
            lead = lead_losses(network, rest, scenes)
        return losses_of(heads, targets_of(scenes, device)) | lead

    def scores() -> dict[str, float]:
        found = validate(network)
        if options.data:  # the corpus would choose the state that has learnt least from the stems
            found.pop("score", None)
        return found

    fit(
        network,
        losses_at,
        scores,
        checkpoint=options.checkpoints / ("concert-own.pt" if options.data else "concert.pt"),
        minutes=options.minutes or (FINE_TUNING_MINUTES if options.data else MINUTES),
        steps=options.steps,
        learning_rate=0.0005 if options.data else 0.0015 if options.start else 0.004,
    )
    save_network(network, options.out)


def save_network(network: ConcertNetwork, path: Path) -> None:
    save(network, path, asdict(network.settings))


def _material(
    options: TrainingOptions, device: torch.device
) -> tuple[list[Callable[[Generator], Scene]], Callable[[ConcertNetwork], dict[str, float]]]:
    """Sources of scenes, which take turns, and the validation.

    Where the corpus is present it joins a user's stems, so that the network forgets nothing.
    """
    sources: list[Callable[[Generator], Scene]] = []
    if options.data:
        multitracks = load_multitracks(options.data)
        sources.append(lambda rng: own_scene(rng, multitracks, _SCENE_LENGTH))
        if not corpus_root().is_dir():
            print("There is no corpus, so there will be no validation scores.")
            return sources, lambda network: {}
    parts = cached_parts(options.checkpoints, "train")
    if not parts.bowed:
        print(f"{soundfont_path()} was not there, so the network will hear fewer instruments.")
    sources.append(lambda rng: mix_scene(rng, parts, _SCENE_LENGTH))
    return sources, Validation(cached_parts(options.checkpoints, "valid"), device).scores
