import json

import numpy as np
import pytest

from analysis.casa import cues, soft
from analysis.evaluation import piano, scenes
from analysis.evaluation.table import BenchOptions
from analysis.evaluation.tasks.casa import solo_voices
from analysis.evaluation.tasks.casa_notes import keys_of
from analysis.io.audio import decode_audio
from analysis.io.wav import wav_bytes
from analysis.suite import ANALYSES, plan, run_analysis
from mirdb.cli import main
from tests.sounds import RATE_HZ, sound, voice

KEYS = [57, 64, 57, 69]
NOTES = piano.play(np.random.default_rng(0), KEYS, 0.4)
HISS = np.random.default_rng(1).normal(0, NOTES.std(), len(NOTES)).astype(np.float32)
NOISY = sound(NOTES + HISS)
METHODS = [method.name for method in ANALYSES["casa"].methods]


def casa(audio, method=None, **parameters):
    return run_analysis("casa", audio, {}, method=method, parameters=parameters)


def snr_db(estimate):
    return 20 * np.log10(NOTES.std() / (estimate.read()[:, 0] - NOTES).std())


def saved(path, samples):
    path.write_bytes(b"".join(wav_bytes(sound(samples))))
    return str(path)


@pytest.mark.parametrize("method", METHODS)
def test_notes_come_out_of_white_noise_as_loud_as_they_are(method):
    scene = casa(NOISY, method).result
    assert snr_db(scene.resynthesis) > 6
    assert scene.f0_hz[10::40] == pytest.approx([220, 329.6, 220, 440], rel=0.01)
    assert (np.unique(scene.stage("mask")).tolist() == [0, 1]) == (method != "soft")


@pytest.mark.parametrize("method", METHODS[:2])
def test_noise_alone_is_skipped(method):
    outcome = casa(sound(HISS), method, channels=64)
    assert (outcome.status, outcome.reason) == ("skipped", "No pitched sound was heard.")


def test_a_long_steady_note_does_not_become_its_own_background(monkeypatch):
    monkeypatch.setattr(cues, "STRETCH_FRAMES", 70)
    samples = voice(200, 2)
    made = soft.segregate(sound(samples), channels=48).resynthesis.read()[:, 0]
    assert (made - samples)[3000:-3000].std() < 0.1 * samples.std()


def test_a_note_drowned_in_noise_gets_the_mask_that_it_had_when_clear():
    note = voice(220, 0.6)
    audio = sound(np.concatenate([note, note + 2 * note.std() * HISS[:9600] / HISS.std()]))
    own, remembered = (casa(audio, method).result.stage("mask") for method in ("binary", "memory"))
    clear = own[30] > 0
    assert own[70:110, clear].mean() < 0.6
    assert remembered[70:110, clear].mean() > 0.8


def test_the_command_takes_the_mask_of_a_clean_file_and_writes_the_sound(tmp_path):
    clean, noisy = saved(tmp_path / "clean.wav", NOTES), saved(tmp_path / "a.wav", NOTES + HISS)
    choices = ["--only", "casa", "--method", "casa=memory", "--option", f"casa.clean={clean}"]
    assert main(["analyze", noisy, "--out", str(tmp_path), *choices]) == 0
    report = json.loads((tmp_path / "a" / "result.json").read_text())["analyses"]
    assert list(report) == ["casa"]
    assert report["casa"]["summary"]["kept_share"] == pytest.approx(0.8, abs=0.15)
    assert snr_db(decode_audio(tmp_path / "a" / "stems" / "casa.wav")) > 4
    assert "casa" not in [analysis.name for analysis in plan("audio")]


def test_a_clean_file_of_another_length_is_refused(tmp_path):
    outcome = casa(NOISY, "memory", clean=saved(tmp_path / "clean.wav", NOTES[:RATE_HZ]))
    assert outcome.status == "failed"
    assert "lasts 1.0 s and this one 1.6 s" in outcome.reason


@pytest.mark.parametrize(
    "option", [{"channels": 2}, {"lags": 0}, {"high_hz": 9000}, {"low_hz": 4000}, {"energy": 1}]
)
def test_an_impossible_option_is_refused_by_name(option):
    outcome = casa(NOISY, "binary", **option)
    assert outcome.status == "failed"
    assert next(iter(option)) in outcome.reason


def test_the_classifiers_labels_are_the_keys_that_were_played():
    assert keys_of(NOTES).reshape(4, 40)[:, 5:35].tolist() == [[key] * 30 for key in KEYS]


def test_a_real_voice_gains_six_decibels_in_white_noise(corpus):
    clean = solo_voices(BenchOptions(corpus, quick=True))[0]
    noisy = scenes.mixed(np.random.default_rng(0), clean, None, 0)
    made = casa(sound(noisy)).result.resynthesis.read()[:, 0]
    assert (made - clean).std() < 0.5 * (noisy - clean).std()
