"""How a neuron recording's file is read, and its electrically recorded spikes."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any

from django.contrib.auth.models import User

from analysis.errors import InputError
from analysis.traces import FASTEST_RATE_HZ, SLOWEST_RATE_HZ, ReadOptions
from mirdb.catalog import curated_rois, neurons, originals
from mirdb.catalog.curated_rois import PER_FRAME, cells_of
from mirdb.catalog.models import GroundTruth, NeuronRecording
from mirdb.catalog.plain import plain_text
from mirdb.review.errors import Outdated
from mirdb.review.fields.base import Field
from mirdb.review.models import Edit

_SET_ASIDE = "set_aside"


class ReadingOptions(Field):
    """Given as ReadOptions in JSON; what is left out is taken from the file.

    Where the new reading has other cells, the old value also keeps what curators gave the old
    ones. They get it back whenever they are read again.
    """

    def step(self, subject: NeuronRecording, given: Any) -> tuple[Any, Any]:
        names = [each.name for each in fields(ReadOptions)]
        if not isinstance(given, Mapping) or not given.keys() <= set(names):
            raise InputError(f"{self.name} must be an object with any of: {', '.join(names)}.")
        asked = ReadOptions.from_json(given).to_json()
        old = subject.reading_options
        if asked != old:
            with originals.local_copy(subject) as path:
                _, columns = neurons.read(path, subject.file_name, asked)
            if cells_of(columns["reading"]) != cells_of(subject.reading):
                old = old | {_SET_ASIDE: curated_rois.curated(subject)}
        return old, asked

    def write(self, subject: NeuronRecording, value: Any, user: User | None) -> None:
        before = cells_of(subject.reading)
        neurons.reread(subject, value)
        if (cells := cells_of(subject.reading)) != before:
            kept = [each for each in _set_aside(subject.pk) if each["cells"] == cells]
            if kept:
                curated_rois.restore(subject, kept[-1])

    def translator(self, change_id: int) -> Callable[[Any], Any]:
        return _options

    def show(self, value: Any) -> str:
        said = ", ".join(f"{name} {each}" for name, each in _options(value).items())
        return said or "as the file says"


class OfRois(Field):
    """Its values are by ROI index, which means other cells once another array is read."""

    def overlaps(self, one: Any, other: Any) -> bool:
        return bool(one.keys() & other.keys())

    def translator(self, change_id: int) -> Callable[[Any], Any]:
        for edit in Edit.objects.filter(change=change_id, field=self.name):
            if of_other_cells(edit):
                raise Outdated(
                    f"{edit.title}: another array or orientation has been read since, "
                    "which has other ROIs. Undo that first."
                )
        return super().translator(change_id)


def of_other_cells(edit: Edit) -> bool:
    """Whether the ROIs of that edit are not those that its recording has now."""
    if not (edit.pk and edit.recording_id and (later := _set_aside(edit.recording_id, edit.pk))):
        return False
    now = NeuronRecording.objects.get(pk=edit.recording_id).reading
    return bool(later[0]["cells"] != cells_of(now))


def _set_aside(recording_id: int, after_edit: int = 0) -> list[dict[str, Any]]:
    """The oldest first."""
    edits = Edit.objects.filter(recording=recording_id, field="reading_options", pk__gt=after_edit)
    olds: Any = edits.values_list("old", flat=True)
    return [old[_SET_ASIDE] for old in olds if _SET_ASIDE in old]


def _options(value: Mapping[str, Any]) -> dict[str, Any]:
    return {name: each for name, each in value.items() if name != _SET_ASIDE}


class TrueSpikes(OfRois):
    """Given as {ROI index: {"times_s": [...], "file_name": text}}, where None takes them away.

    Counts per frame also have "clock": the first frame's time and the rate behind their times.
    """

    def step(self, subject: NeuronRecording, given: Any) -> tuple[Any, Any]:
        if not isinstance(given, Mapping):
            raise InputError(f'{self.name} must be like {{"0": {{"times_s": [1.5, 2.25]}}}}.')
        indices = {str(index) for index in range(subject.roi_count)}
        now = {str(index): each for index, each in curated_rois.truths_of(subject).items()}
        clock = curated_rois.clock_of(subject)
        old, new = {}, {}
        for index, value in ((str(index), value) for index, value in given.items()):
            if index not in indices:
                raise InputError(
                    f"There is no ROI {index!r}. They run from 0 to {len(indices) - 1}."
                )
            if (asked := _cleaned(value, clock)) != now.get(index):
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

    def show(self, value: Any) -> str:
        counts = [len(each["times_s"]) for each in value.values() if each]
        return f"{sum(counts)} spikes of {len(counts)} ROIs" if counts else "none"


def _cleaned(truth: Any, clock: list[float]) -> dict[str, Any] | None:
    if truth is None:
        return None
    times_s = truth.get("times_s") if isinstance(truth, Mapping) else None
    if not isinstance(times_s, list) or not all(map(_is_time, times_s)):
        raise InputError("times_s must be a list of times in seconds.")
    file_name = plain_text(str(truth.get("file_name", ""))).removesuffix(PER_FRAME)
    cleaned: dict[str, Any] = {"times_s": sorted(round(float(each), 6) for each in times_s)}
    if (its_clock := truth.get("clock")) is None:
        return cleaned | {"file_name": file_name[:300]}
    is_pair = isinstance(its_clock, list) and len(its_clock) == 2 and all(map(_is_time, its_clock))
    if not (is_pair and SLOWEST_RATE_HZ <= its_clock[1] <= FASTEST_RATE_HZ):
        raise InputError("clock must be the first frame's time in seconds, and the frame rate.")
    marked = {"file_name": file_name[: 300 - len(PER_FRAME)] + PER_FRAME, "clock": its_clock}
    return curated_rois.on_clock(cleaned | marked, clock)


def _is_time(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e12
