"""The real registry with scripted outcomes, so that a test can see and disturb what runs."""

from functools import partial

import pytest

from analysis.networks.identity import weights_identity
from analysis.suite import ANALYSES, Outcome
from mirdb.catalog import assets
from mirdb.jobs import pipeline
from tests import known_results


class Analyses:
    """Answers the pipeline with known results, so that only its own decisions are tested."""

    def __init__(self):
        self.ran = []
        self.parameters = {}
        self.inputs = {}
        self.failing = set()
        self.pieces = [(0, 4)]  # that `sections` hears
        self.spans = []
        self.during = {}  # what happens, once, while an analysis runs

    def __call__(self, name, audio, earlier, *, method, parameters, span=None):
        chosen = ANALYSES[name].method(method)
        self.ran.append(name if chosen == ANALYSES[name].method() else f"{name}={method}")
        self.parameters[name] = parameters
        self.spans += [span] if span and name == "tonic" else []
        self.inputs[name] = {need: earlier[need] for need in ANALYSES[name].needs}
        self.during.pop(name, lambda: None)()
        outcome = partial(Outcome, name, method, chosen.version, weights=weights_identity(chosen))
        if name in self.failing or any(
            each.status == "failed" for each in self.inputs[name].values()
        ):
            return outcome("failed", reason="It broke.")
        if name == "raga":
            return outcome("skipped", reason="There is too little melody.")
        return outcome("done", self._result(name, audio))

    def since_last(self):
        ran, self.ran = self.ran, []
        return ran

    def _result(self, name, audio):
        return {
            "separation": known_results.stems(audio),
            "pitch": known_results.pitch(4, 220),
            "sections": known_results.sections(self.pieces),
            "onsets": known_results.onsets(4),
            "strokes": known_results.strokes(4),
            "tala": known_results.metre(4, 120),
            "tonic": known_results.tonic(220, 0.9),
            "melody": known_results.melody(4, 220),
            "gender": known_results.gender(4, "female", 0.9),
            "nasality": known_results.nasality(4, "oral", None, 0.9),
        }[name]


@pytest.fixture
def analyses(db, monkeypatch):
    watched = Analyses()
    monkeypatch.setattr(pipeline, "run_analysis", watched)
    monkeypatch.setattr(assets, "RECIPES", {})
    return watched
