"""What an analysis is given: earlier runs' stored results, with the curators' corrections."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from analysis.pieces import Span
from analysis.results.pitch import Pitch
from analysis.suite import Outcome, why_empty
from mirdb.catalog import (
    pitch_edits,
    results,
)
from mirdb.catalog.models import Recording, Run


class Inputs(Mapping[str, Outcome]):
    """What each analysis hands to later ones. A stored result is read only if one asks for it."""

    def __init__(
        self, recording: Recording, corrections: dict[str, Any], source: Callable[[], Any]
    ) -> None:
        self.recording = recording
        self.source = source
        self.curated = {
            analysis: corrections[field]
            for analysis, field in results.REPLACED_BY.items()
            if field in corrections
        }
        self.pitch_edits: list[pitch_edits.PitchEdit] = corrections.get(pitch_edits.FIELD, [])
        self.runs: dict[str, Run] = {}
        self.held: dict[str, Any] = {}

    def identity(self, name: str, span: Span = (0, math.inf)) -> Any:
        """Changes whenever the input does, within that stretch."""
        edits = pitch_edits.touching(self.pitch_edits, span) if name == "pitch" else []
        return (self.unedited_identity(name), edits) if edits else self.unedited_identity(name)

    def unedited_identity(self, name: str) -> Any:
        if name in self.curated:
            return self.curated[name]
        return self.runs[name].fingerprint, self.runs[name].status

    def is_done(self, name: str) -> bool:
        if name == "pitch" and self.pitch_edits and name in self.runs:
            return self[name].status == "done"
        return name in self.runs and (name in self.curated or self.runs[name].status == "done")

    def __getitem__(self, name: str) -> Outcome:
        outcome = self.unedited(name)
        if name != "pitch" or not self.pitch_edits:
            return outcome
        if reason := why_empty(self._edited_pitch):
            return replace(outcome, status="skipped", result=None, reason=reason)
        return replace(outcome, status="done", result=self._edited_pitch, reason="")

    @cached_property
    def _edited_pitch(self) -> Pitch:
        machine: Any = self.unedited("pitch").result
        return pitch_edits.applied(self.recording, machine, self.pitch_edits)

    def unedited(self, name: str) -> Outcome:
        """Without the edits of the pitch, which are applied whenever it is read."""
        run: Any = self.runs[name]
        if name in self.curated:
            result = results.curated_result(self.recording, name, self.curated[name])
            return Outcome(name, run.method, run.version, "done", result)
        if name not in self.held:
            self.held[name] = run.load(self.source)
        return Outcome(name, run.method, run.version, run.status, self.held[name], run.reason)

    def __iter__(self) -> Iterator[str]:
        return iter(self.runs)

    def __len__(self) -> int:
        return len(self.runs)


def outcome_like(run: Any, result: Any, reason: str | None = None) -> Outcome:
    reason = run.reason if reason is None else reason
    return Outcome(
        run.analysis, run.method, run.version, run.status, result, reason, weights=run.weights
    )
