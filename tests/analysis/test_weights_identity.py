import hashlib
from fnmatch import fnmatch

from analysis.networks import weights
from analysis.networks.identity import weights_identity
from analysis.suite import ANALYSES

METHODS = [method for analysis in ANALYSES.values() for method in analysis.methods]


def test_other_weights_have_another_identity(monkeypatch, tmp_path):
    method = ANALYSES["separation"].method()
    (tmp_path / "concert.safetensors").write_bytes(b"other")
    before = weights_identity(method)
    monkeypatch.setenv("MIRDB_WEIGHTS", str(tmp_path))
    assert weights_identity(method) == f"concert:{hashlib.sha256(b'other').hexdigest()[:16]}"
    assert before != weights_identity(method)


def test_every_shipped_model_is_declared_by_a_method_and_every_declared_one_is_shipped():
    models = {path.stem for path in weights.SHIPPED.glob("*.safetensors")}
    patterns = {pattern for method in METHODS for pattern in method.weights}
    assert {model for model in models if any(fnmatch(model, each) for each in patterns)} == models
    assert all(any(fnmatch(model, each) for model in models) for each in patterns)
