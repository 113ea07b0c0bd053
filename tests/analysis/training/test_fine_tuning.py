import numpy as np
import pytest
from scipy.io import wavfile

from analysis.errors import InputError
from analysis.networks.weights import read_weights, shipped
from analysis.training.concerts.own_stems import load_multitracks
from analysis.training.recipes import concert
from mirdb.cli import main
from tests.sounds import RATE_HZ, strokes, voice


def write_piece(folder, **sounds):
    folder.mkdir(parents=True)
    for name, samples in sounds.items():
        wavfile.write(folder / f"{name}.wav", RATE_HZ, samples)


def test_files_join_the_stem_that_their_name_says(tmp_path):
    sung, drum, violin = voice(200, 3), strokes([0.5, 1.5], seconds=3), voice(400, 3)
    write_piece(
        tmp_path / "kriti", Vocal=sung, mridangam_left=drum, ghatam=drum, violin=violin, mix=sung
    )
    (piece,) = load_multitracks(tmp_path)
    np.testing.assert_allclose(piece.stems, [sung, 2 * drum, violin], atol=1e-3)
    assert np.nanmedian(piece.f0_hz) == pytest.approx(200, rel=0.005)


def test_a_piece_with_one_stem_is_refused_by_name(tmp_path):
    write_piece(tmp_path / "kriti", take1=voice(200))
    with pytest.raises(InputError, match="kriti: a piece needs at least two"):
        load_multitracks(tmp_path)


def test_fine_tuning_needs_no_corpus_and_its_weights_can_replace_the_shipped(tmp_path, monkeypatch):
    write_piece(tmp_path / "stems" / "one", vocals=voice(200, 3), tabla=strokes([0.5, 1.5]))
    monkeypatch.setenv("MIRDB_CORPUS", str(tmp_path / "absent"))
    monkeypatch.chdir(tmp_path)
    before = read_weights(shipped("concert"))[0]["body.enter.weight"]
    assert main(["train", "concert", "--data", "stems", "--minutes", "0.03"]) == 0
    monkeypatch.setenv("MIRDB_WEIGHTS", "checkpoints")
    after = read_weights(shipped("concert"))[0]["body.enter.weight"]
    assert 0 < np.abs(after - before).max() < 0.05


def test_the_corpus_does_not_choose_among_fine_tuned_states(tmp_path, monkeypatch, capsys):
    write_piece(tmp_path / "stems" / "one", vocals=voice(200, 3), tabla=strokes([0.5, 1.5]))
    monkeypatch.setenv("MIRDB_CORPUS", str(tmp_path / "absent"))
    monkeypatch.chdir(tmp_path)
    material, falling = concert._material, iter([2.0, 1.0])

    def validate(network):
        return dict.fromkeys(["voice dB", "score"], next(falling))

    monkeypatch.setattr(concert, "_material", lambda *given: (material(*given)[0], validate))
    assert main(["train", "concert", "--data", "stems", "--steps", "2"]) == 0
    printed = capsys.readouterr().out
    assert "valid: voice dB 1.000" in printed and "Keeping step" not in printed
