"""Reading what is stored for a recording."""

from typing import Any

import numpy as np

from analysis.results.onsets import Onsets
from analysis.results.tonic import Tonic
from analysis.suite import ANALYSES
from mirdb.catalog.models import Asset, Correction, Recording, Run

TRACES = "traces"
SAME_ONSET_S = 0.001

# The analyses whose result a curator's value replaces.
REPLACED_BY = {"tonic": Correction.Field.TONIC_HZ, "onsets": Correction.Field.ONSETS}


def default_runs(recording: Recording) -> dict[str, Run]:
    """Each analysis's default run, in the registry's order."""
    runs = recording.runs.filter(is_default=True).exclude(status=Run.Status.QUEUED)
    found = {run.analysis: run for run in runs}
    return {name: found[name] for name in ANALYSES if name in found} | found


def reports(recording: Recording) -> dict[str, dict[str, Any]]:
    """The analyses as result.json gives them."""
    return {name: run.report() for name, run in default_runs(recording).items()}


def corrections_of(recording: Recording) -> dict[str, Any]:
    return dict(Correction.objects.filter(track=recording.pk).values_list("field", "value"))


def machine_result(recording: Recording, analysis: str) -> Any:
    run = recording.runs.filter(analysis=analysis, is_default=True).first()
    return run.load() if run else None


def effective_result(recording: Recording, analysis: str) -> Any:
    """What later analyses build on: a curator's tonic or onsets, or else the default's result."""
    curated = corrections_of(recording).get(REPLACED_BY.get(analysis, ""))
    if curated is None:
        return machine_result(recording, analysis)
    return curated_result(recording, analysis, curated)


def curated_result(recording: Recording, analysis: str, value: Any) -> Tonic | Onsets:
    if analysis == "tonic":
        return Tonic(value, confidence=1.0)
    times_s = np.array(value, float)
    strength = np.ones(len(times_s))
    if machine := machine_result(recording, "onsets"):
        for index, match in enumerate(matches(times_s, machine.times_s)):
            if match is not None:
                strength[index] = machine.strength[match]
    return Onsets(times_s, strength, confidence=1.0)


def matches(times_s: Any, among_s: Any) -> list[int | None]:
    """For each time, the index of the same moment among other ascending times, if it is there."""
    places = np.searchsorted(among_s, np.asarray(times_s) - SAME_ONSET_S).tolist()
    return [
        place if place < len(among_s) and among_s[place] <= time_s + SAME_ONSET_S else None
        for time_s, place in zip(times_s, places, strict=True)
    ]


def asset(recording: Recording, name: str) -> Asset | None:
    """The asset of that name, once it is built."""
    return recording.assets.filter(name=name, manifest__isnull=False).first()


def stored_traces(recording: Recording) -> Asset:
    """A neuron recording's `Traces`, as they were read from its original."""
    return recording.assets.get(name=TRACES)
