"""How a neuron recording's file is read, and its electrically recorded spikes."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from django.contrib.auth.models import User

from analysis.errors import InputError
from analysis.traces import ReadOptions
from mirdb.catalog import neurons, originals
from mirdb.catalog.models import GroundTruth, NeuronRecording
from mirdb.catalog.plain import plain_text
from mirdb.review.fields.base import Field


class ReadingOptions(Field):
    """Given as ReadOptions in JSON; what is left out is taken from the file."""

    def step(self, subject: NeuronRecording, given: Any) -> tuple[Any, Any]:
        names = [each.name for each in fields(ReadOptions)]
        if not isinstance(given, Mapping) or not given.keys() <= set(names):
            raise InputError(f"{self.name} must be an object with any of: {', '.join(names)}.")
        asked = ReadOptions.from_json(given).to_json()
        if asked != subject.reading_options:
            with originals.local_copy(subject) as path:
                neurons.read(path, subject.file_name, asked)
        return subject.reading_options, asked

    def write(self, subject: NeuronRecording, value: Any, user: User | None) -> None:
        neurons.reread(subject, value)

    def show(self, value: Any) -> str:
        return ", ".join(f"{name} {each}" for name, each in value.items()) or "as the file says"


class TrueSpikes(Field):
    """Given as {ROI index: {"times_s": [...], "file_name": text}}, where None takes them away."""

    def step(self, subject: NeuronRecording, given: Any) -> tuple[Any, Any]:
        if not isinstance(given, Mapping):
            raise InputError(f'{self.name} must be like {{"0": {{"times_s": [1.5, 2.25]}}}}.')
        indices = {str(index) for index in range(subject.roi_count)}
        stored = GroundTruth.objects.filter(roi__recording=subject).select_related("roi")
        now = {
            str(each.roi.index): {"times_s": each.spike_times_s, "file_name": each.file_name}
            for each in stored
        }
        old, new = {}, {}
        for index, value in ((str(index), value) for index, value in given.items()):
            if index not in indices:
                raise InputError(
                    f"There is no ROI {index!r}. They run from 0 to {len(indices) - 1}."
                )
            if (asked := _cleaned(value)) != now.get(index):
                old[index], new[index] = now.get(index), asked
        return old, new

    def write(self, subject: NeuronRecording, value: Any, user: User | None) -> None:
        for roi in subject.rois.all():
            if str(roi.index) in value:
                GroundTruth.objects.filter(roi=roi).delete()
            if truth := value.get(str(roi.index)):
                GroundTruth.objects.create(
                    roi=roi, spike_times_s=truth["times_s"], file_name=truth["file_name"]
                )

    def overlaps(self, one: Any, other: Any) -> bool:
        return bool(one.keys() & other.keys())

    def show(self, value: Any) -> str:
        counts = [len(each["times_s"]) for each in value.values() if each]
        return f"{sum(counts)} spikes of {len(counts)} ROIs" if counts else "none"


def _cleaned(truth: Any) -> dict[str, Any] | None:
    if truth is None:
        return None
    times_s = truth.get("times_s") if isinstance(truth, Mapping) else None
    if not isinstance(times_s, list) or not all(map(_is_time, times_s)):
        raise InputError("times_s must be a list of times in seconds.")
    file_name = plain_text(str(truth.get("file_name", "")))[:300]
    return {"times_s": sorted(round(float(each), 6) for each in times_s), "file_name": file_name}


def _is_time(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e12
