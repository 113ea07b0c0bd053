import dataclasses
import io
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.audio import Audio
from analysis.errors import AnalysisError
from analysis.io.audio import decode_audio
from analysis.results.stems import Stems
from analysis.results.tonic import Tonic
from mirdb.catalog import store
from mirdb.catalog.store.files import on_disk
from tests import known_results

GRID = np.arange(40 * 70, dtype=np.float32).reshape(40, 70)


def saved(value):
    return json.loads(json.dumps(store.save(value, "results/test"), allow_nan=False))


def noise(peak, channels=2, rate_hz=44_100, frames=9001):
    samples = np.random.default_rng(0).uniform(-peak, peak, (frames, channels))
    return Audio.from_array(samples, rate_hz)


@pytest.mark.parametrize(
    "result",
    [
        known_results.pitch(20, 220),
        known_results.onsets(0.1),
        known_results.strokes(200),
        known_results.metre(4, 120),
        known_results.tonic(146.8, 0.9),
        known_results.melody(4, 220),
        known_results.gender(4, "mixed", 0.7),
        known_results.nasality(20, "oral", None, 0.7),
    ],
    ids=lambda result: type(result).__name__,
)
def test_a_result_comes_back_as_it_was(result):
    loaded = store.load(saved(result))
    assert type(loaded) is type(result)
    np.testing.assert_equal(dataclasses.asdict(loaded), dataclasses.asdict(result))
    assert loaded.summary() == result.summary()


def test_numbers_that_json_lacks_survive():
    value = {"z": float("nan"), "a": -np.inf, "gaps": np.array([1, np.nan]), "n": np.int64(3)}
    loaded = store.load(saved(value))
    np.testing.assert_equal(loaded, value)
    assert list(loaded) == ["z", "a", "gaps", "n"]


@pytest.mark.parametrize("peak", [1e-5, 0.07, 1.0, 3.0])
def test_quiet_and_overloud_stems_come_back_within_70_db(peak):
    stems = Stems(noise(peak), noise(peak / 2), noise(0), confidence=1)
    loaded = store.load(saved(stems))
    for name, stem in stems.named().items():
        assert np.abs(loaded.named()[name].read() - stem.read()).max() < peak * 10 ** (-70 / 20)


@pytest.mark.parametrize("channels", range(1, 11))
def test_a_sound_keeps_its_channels_in_order(channels):
    sound = noise(0.5, channels, rate_hz=192_000)
    loaded = store.load(saved(sound))
    assert loaded.rate_hz == 192_000
    np.testing.assert_allclose(loaded.read(), sound.read(), atol=2e-5)


def test_stems_are_flac_files_that_share_one_gain():
    manifest = saved(Stems(noise(2), noise(0.5), noise(0.1), confidence=1))
    vocals, other = store.file(manifest, "vocals"), store.file(manifest, "other")
    assert vocals.content_type == "audio/flac"
    assert vocals.gain == other.gain == pytest.approx(2, abs=0.01)
    with on_disk(other.name) as path:
        played = decode_audio(path).read()
    np.testing.assert_allclose(played * other.gain, noise(0.1).read(), atol=1e-4)


def test_any_slice_of_a_stored_array_equals_numpys():
    stored = store.array(saved({"grid": np.asfortranarray(GRID)}), "grid")
    rows = st.integers(-40, 39) | st.slices(45)
    columns = st.integers(-70, 69) | st.slices(75)

    @settings(derandomize=True, deadline=None)
    @given(rows | st.tuples(rows, columns))
    def check(key):
        np.testing.assert_array_equal(stored[key], GRID[key], strict=True)

    check()


def test_a_slice_reads_only_its_own_bytes():
    counts = []

    class Counting(io.BytesIO):
        def read(self, size):
            counts.append(size)
            return super().read(size)

    stored = store.StoredArray(lambda: Counting(GRID.tobytes()), GRID.shape, GRID.dtype, 0)
    assert stored[3:5, 10:13].tolist() == [[220, 221, 222], [290, 291, 292]]
    assert sum(counts) == 2 * 3 * 4


def test_the_store_needs_no_disk(settings):
    memory = {"BACKEND": "django.core.files.storage.InMemoryStorage"}
    settings.STORAGES = settings.STORAGES | {"default": memory}
    blob = store.Blob(io.BytesIO(b"opus"), ".ogg", "audio/ogg")
    manifest = saved({"grid": GRID, "sound": noise(0.5), "copy": blob})
    loaded = store.load(manifest)
    assert store.array(manifest, "grid")[39, 69] == 2799
    np.testing.assert_allclose(loaded["sound"].read(), noise(0.5).read(), atol=2e-5)
    with on_disk(loaded["copy"].name) as path:
        assert path.read_bytes() == b"opus"


def test_a_value_that_cannot_be_stored_leaves_no_file(stored_files):
    with pytest.raises(TypeError):
        saved({"grid": GRID, "objects": np.array([{}])})
    assert stored_files() == []


def test_a_manifest_of_format_1_is_read_even_if_its_type_has_changed():
    fields = {"tonic_hz": 146.8, "confidence": 1.0, "since_removed": 1}
    value = {"is": "dataclass", "type": "analysis.results.tonic:Tonic", "fields": fields}
    assert store.load({"format": 1, "files": {}, "value": value}) == Tonic(146.8, 1.0, ())


def test_a_newer_format_and_a_foreign_type_are_refused():
    with pytest.raises(AnalysisError, match="newer mirdb"):
        store.load({"format": 3})
    value = {"is": "dataclass", "type": "fractions:Fraction", "fields": {}}
    with pytest.raises(AnalysisError, match="not one of mirdb's types"):
        store.load({"format": 1, "files": {}, "value": value})
