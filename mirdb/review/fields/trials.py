"""A neuron recording's trials."""

from typing import Any

from django.contrib.auth.models import User

from analysis.results.trials import Trials
from analysis.spikes.alignment import span_s
from mirdb.catalog.models import NeuronRecording, TrialTable
from mirdb.catalog.results import stored_traces
from mirdb.review.fields.base import Field


class TrialTimes(Field):
    """Given as Trials in JSON, or as None to take them away."""

    def step(self, subject: NeuronRecording, given: Any) -> tuple[Any, Any]:
        now = stored_trials(subject)
        old, asked = now and now.to_json(), None if given is None else Trials.from_json(given)
        new = asked and asked.to_json()
        if asked and new != old:
            outside_warning(subject, asked)
        return old, new

    def write(self, subject: NeuronRecording, value: Any, user: User | None) -> None:
        TrialTable.objects.filter(recording=subject).delete()
        if value:
            TrialTable.objects.create(recording_id=subject.pk, trials=value)

    def show(self, value: Any) -> str:
        if not value:
            return "none"
        return f"{len(value['start_s'])} trials of {len(set(value['conditions']))} conditions"


def stored_trials(recording: NeuronRecording) -> Trials | None:
    table = TrialTable.objects.filter(recording=recording).first()
    return Trials.from_json(table.trials) if table else None


def outside_warning(recording: NeuronRecording, trials: Trials) -> str:
    """Of the trials that start outside the recording. Raises InputError if all do."""
    start_s = stored_traces(recording).value("start_s")
    return trials.within(*span_s(start_s, recording.duration_s, recording.frame_rate_hz))[1]
