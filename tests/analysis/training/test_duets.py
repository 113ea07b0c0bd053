import numpy as np
import pytest
import torch

from analysis.choices import parse_choices
from analysis.networks.drnn import Drnn, modgdgram
from analysis.networks.s2s import VoiceS2s
from analysis.networks.separator import magnitudes
from analysis.networks.umx import HOP
from analysis.networks.weights import read_weights
from analysis.suite import run_suite
from analysis.training.duets import fitting
from analysis.training.duets.mixer import BY_PAIR, TABLA_UNDER_VOICE
from analysis.training.recipes.drnn import discriminative_loss
from analysis.training.recipes.umx_mtl import onset_loss
from mirdb.cli import main
from tests.sounds import RATE_HZ, error_db, sound, voice


@pytest.mark.parametrize("mixer", [*BY_PAIR.values(), TABLA_UNDER_VOICE])
def test_mixtures_have_about_unit_power_and_follow_the_seed(mixer, parts):
    first, again = (mixer.batch(np.random.default_rng(0), parts, 4, RATE_HZ) for _ in range(2))
    assert np.array_equal(first.mixtures, again.mixtures)
    assert np.abs(20 * np.log10(first.mixtures.std(axis=1))).max() < 10


def test_the_discriminative_loss_is_equation_5_5():
    first, second, true_first, true_second = torch.tensor([[1.0], [5.0], [2.0], [8.0]])
    loss = discriminative_loss(first, second, true_first, true_second)
    assert float(loss) == pytest.approx(1 + 9 - 0.05 * (49 + 9))


def test_the_frames_beside_a_stroke_count_half_in_the_onset_loss():
    logits = torch.zeros(1, 6, requires_grad=True)
    onset_loss(logits, [np.array([2 * HOP / RATE_HZ])]).backward()
    assert (12 * logits.grad[0]).tolist() == pytest.approx([1, 0.5, -1, 0.5, 1, 1])


def test_the_modgdgram_peaks_at_a_steady_partial():
    tone = np.sin(2 * np.pi * 100 / 1024 * np.arange(8192), dtype=np.float32)[None]
    assert modgdgram(tone, magnitudes(tone, 1024, 512))[0, 8].argmax() == 100


def test_the_recurrence_carries_the_past_and_only_the_context_sees_ahead():
    torch.manual_seed(0)
    network, features = Drnn(feature="magnitude", width=16, recurrent=2), torch.zeros(2, 12, 513)
    features[1, 5] = 10
    plain, struck = network(features)
    assert (plain != struck).any(1)[:8].tolist() == [False] * 4 + [True] * 4


@pytest.mark.parametrize("tied", [True, False])
def test_untrained_s2s_filters_give_back_what_an_open_mask_lets_through(tied):
    network = VoiceS2s(filters=384, width=8, tied=tied).requires_grad_(False)
    network.mask.bias += 50
    sung = voice(220, 0.5)
    assert error_db(network.extract(sung, sung[None])[0], sung) < -15
    assert len(network.filter_weight) == (1 if tied else 2)


@pytest.mark.parametrize(
    ("arguments", "name", "settings"),
    [
        (
            "drnn-modgd --pair voice-violin",
            "drnn-modgd-voice-violin",
            {"feature": "modgd", "width": 256, "recurrent": 1},
        ),
        ("s2s --untied", "s2s-untied", {"filters": 384, "width": 256, "tied": False}),
        ("umx-mtl", "umx-mtl", {"width": 128, "branch": True}),
    ],
)
def test_a_recipe_writes_weights_that_its_method_then_uses(
    arguments, name, settings, parts, tmp_path, monkeypatch
):
    monkeypatch.setattr(fitting, "cached_parts", lambda folder, split: parts)
    monkeypatch.setattr(fitting, "_VALID_MIXTURES", 2)
    train = ["train", *arguments.split(), "--minutes", "0.001", "--checkpoints", str(tmp_path)]
    assert main(train) == 0
    assert read_weights(tmp_path / f"{name}.safetensors")[1] == settings

    monkeypatch.setenv("MIRDB_WEIGHTS", str(tmp_path))
    options = {"drnn-modgd": ["separation.pair=voice-violin"], "s2s": ["separation.tied=no"]}
    chosen = parse_choices(["separation"], [f"separation={train[1]}"], options.get(train[1], []))
    (outcome,) = run_suite(sound(voice(220)), **vars(chosen))
    assert outcome.status == "done"


@pytest.mark.parametrize(
    "arguments", ["s2s --pair voice-violin", "drnn --untied", "concert --paper-size"]
)
def test_a_flag_of_another_model_is_refused(arguments, capsys):
    assert main(["train", *arguments.split()]) == 1
    assert f"{arguments.split()[1]} is for" in capsys.readouterr().err
