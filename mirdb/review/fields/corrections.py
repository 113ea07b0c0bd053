"""A curator's word on what the machine heard."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.contrib.auth.models import User

from analysis.errors import InputError
from mirdb.catalog import corrections
from mirdb.catalog.batch import Batch
from mirdb.catalog.models import NeuronRecording, Roi, Track
from mirdb.catalog.results import SAME_ONSET_S, marked_samas, matches
from mirdb.review.fields.base import Batched, Field, truth
from mirdb.review.fields.neurons import OfRois, of_other_cells
from mirdb.review.models import Edit

NAMED_AT_MOST = 5


class Corrected(Batched):
    """The machine's own value confirms it, and None withdraws the curator's."""

    def step(self, subject: Track, given: Any) -> tuple[Any, Any]:
        if isinstance(given, str):
            given = given.strip().casefold() or None
        old = _curators_value(subject, self.name)
        try:
            return old, None if given is None else corrections.checked(subject, self.name, given)
        except InputError:
            # What was stored under other limits can be kept, and put back by an undo.
            edits = Edit.objects.filter(recording=subject.pk, field=self.name)
            if isinstance(given, bool) or given not in (old, *edits.values_list("old", flat=True)):
                raise
            return old, given

    def gather(self, subject: Track, value: Any, batch: Batch) -> None:
        batch.correct(subject, self.name, value)

    def show(self, value: Any) -> str:
        return "the machine's" if value is None else super().show(value)


class Samas(Corrected):
    """Given as all the times, or as {"add": times, "remove": times}.

    An empty list is kept only on a piece, where it hides the tape's marks.
    """

    def step(self, subject: Track, given: Any) -> tuple[Any, Any]:
        if isinstance(given, Mapping):
            given = self._edited(subject, given)
        old, new = super().step(subject, given)
        return old, new if subject.tape_id else new or None

    def show(self, value: Any) -> str:
        return _some([f"{time_s:.2f} s" for time_s in value]) if value else "none"

    def _edited(self, track: Track, given: Mapping[str, Any]) -> list[float]:
        """A piece starts from the marks that it has of its tape. Its own `sama_s` stays apart."""
        if not set(given) <= {"add", "remove"}:
            raise InputError('samas_s must be {"add": [...], "remove": [...]}, in seconds.')
        add, remove = (
            corrections.checked(track, self.name, given.get(key, [])) for key in ("add", "remove")
        )
        in_use = corrections.corrections_of(track)
        if _curators_value(track, "sama_s") is not None:
            in_use.pop("sama_s", None)
        shown = marked_samas(in_use)
        if missing := _not_among(remove, shown):
            raise InputError(f"No sama is marked at {missing[0]:g} s. Load the track again.")
        return sorted(_not_among(shown, sorted(remove + add)) + add)


class Onsets(Field):
    """Given as {"add": times, "remove": times}, as all the times, or as None for the machine's.

    The trail keeps only the difference, since a concert has tens of thousands of onsets.
    """

    def step(self, subject: Track, given: Any) -> tuple[Any, Any]:
        if given is None:
            return _curators_value(subject, self.name), None
        shown = self._shown(subject)
        if isinstance(given, Mapping):
            if not set(given) <= {"add", "remove"}:
                raise InputError('onsets must be {"add": [...], "remove": [...]}, in seconds.')
            add, remove = (self._times(subject, given.get(key, [])) for key in ("add", "remove"))
            if missing := _not_among(remove, shown):
                raise InputError(f"There is no onset at {missing[0]:g} s. Load the track again.")
            wanted = sorted(_not_among(shown, remove) + add)
        else:
            wanted = self._times(subject, given)
        added, removed = _not_among(wanted, shown), _not_among(shown, wanted)
        return {"add": removed, "remove": added}, {"add": added, "remove": removed}

    def write(self, subject: Track, value: Any, user: User | None) -> None:
        times_s = None
        if value is not None:
            times_s = sorted(_not_among(self._shown(subject), value["remove"]) + value["add"])
            heard = corrections.machine_value(subject, self.name) or []
            # With every edit taken back, later analyses should follow the machine again.
            if not _not_among(times_s, heard) and not _not_among(heard, times_s):
                times_s = None
        corrections.correct(subject, self.name, times_s, user)

    def holds(self, subject: Track, value: Any) -> bool:
        if value is None:
            return super().holds(subject, value)
        shown = self._shown(subject)
        still_gone = _not_among(value["remove"], shown) == value["remove"]
        return still_gone and not _not_among(value["add"], shown)

    def show(self, value: Any) -> str:
        if value is None:
            return "the machine's"
        if isinstance(value, list):
            return f"{len(value)} edited onsets"
        return ", ".join(
            f"{word} {_some([f'{time_s:.2f} s' for time_s in value[key]])}"
            for key, word in (("remove", "none at"), ("add", "one at"))
            if value[key]
        )

    def _times(self, track: Track, given: Any) -> list[float]:
        times_s: list[float] = []
        for time_s in corrections.checked(track, self.name, given):
            if not times_s or time_s - times_s[-1] > SAME_ONSET_S:
                times_s.append(time_s)
        return times_s

    def _shown(self, track: Track) -> list[float]:
        return list(track.onsets.values_list("time_s", flat=True))


class Verdicts(OfRois):
    """Given as {ROI index: accepted}, where None is the file's own verdict."""

    def step(self, subject: NeuronRecording, given: Any) -> tuple[Any, Any]:
        if not isinstance(given, Mapping):
            raise InputError('rois must give a verdict for each index, such as {"3": false}.')
        rois = {str(roi.index): roi for roi in subject.rois.all()}
        old, new = {}, {}
        for index, verdict in given.items():
            if not (roi := rois.get(str(index))):
                raise InputError(f"There is no ROI {index!r}. They run from 0 to {len(rois) - 1}.")
            in_file = roi.accepted_in_file is not False
            accepted = in_file if verdict is None else truth("A verdict", verdict)
            if accepted != roi.accepted:
                old[str(index)], new[str(index)] = roi.accepted, accepted
        return old, new

    def write(self, subject: NeuronRecording, value: Any, user: User | None) -> None:
        for accepted in (True, False):
            indices = [int(index) for index, verdict in value.items() if verdict is accepted]
            subject.rois.filter(index__in=indices).update(accepted=accepted)

    def worded(self, edit: Edit, value: Any) -> str:
        if not edit.recording_id or of_other_cells(edit):
            return self.show(value)
        rois = Roi.objects.filter(recording=edit.recording_id).values_list("index", "name")
        return _verdicts(value, {str(index): f"“{name}”" for index, name in rois})

    def show(self, value: Any) -> str:
        return _verdicts(value, {})


def _verdicts(value: Mapping[str, bool], names: Mapping[str, str]) -> str:
    return ", ".join(
        f"{word} {_some([names.get(index, f'index {index}') for index in indices])}"
        for accepted, word in ((True, "accepted"), (False, "rejected"))
        if (indices := [index for index, verdict in value.items() if verdict is accepted])
    )


def _curators_value(track: Track, name: str) -> Any:
    # Through `all`, so that a preview of many tracks can prefetch them.
    return next((each.value for each in track.corrections.all() if each.field == name), None)


def _not_among(times_s: Sequence[float], among_s: Sequence[float]) -> list[float]:
    found = matches(times_s, among_s)
    return [time_s for time_s, match in zip(times_s, found, strict=True) if match is None]


def _some(names: Sequence[str]) -> str:
    more = len(names) - NAMED_AT_MOST
    return ", ".join(names[:NAMED_AT_MOST]) + (f" and {more} more" if more > 0 else "")
