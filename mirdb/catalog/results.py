"""Reading what is stored for a recording."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np
from django.db.models import Q, QuerySet

from analysis.registry import CORRECTABLE_TAGS
from analysis.results.onsets import Onsets
from analysis.results.tonic import Tonic
from analysis.samples import as_times_s
from analysis.suite import ANALYSES
from mirdb.catalog import pitch_edits
from mirdb.catalog.models import Asset, Correction, Recording, Run, Track

TRACES = "traces"
SAME_ONSET_S = 0.001

# The analyses whose result a curator's value replaces.
REPLACED_BY = {"tonic": Correction.Field.TONIC_HZ, "onsets": Correction.Field.ONSETS}
# The corrections of a piece that are a time, or several.
TIMED = (Correction.Field.SAMA_S, Correction.Field.SAMAS_S)
_FOR_EVERY_PIECE = (
    Correction.Field.TONIC_HZ,
    Correction.Field.DRUM,
    *(tag.field for tag in CORRECTABLE_TAGS.values()),
)


def default_runs(recording: Recording) -> dict[str, Run]:
    """Each analysis's default run, in the registry's order."""
    runs = recording.runs.filter(is_default=True).exclude(status=Run.Status.QUEUED)
    found = {run.analysis: run for run in runs}
    return {name: found[name] for name in ANALYSES if name in found} | found


def reports(recording: Recording) -> dict[str, dict[str, Any]]:
    """The analyses as result.json gives them."""
    found = {name: run.report() for name, run in default_runs(recording).items()}
    if found.get("sections", {}).get("summary") and (spans := _spans_in_use(recording)):
        found["sections"]["summary"] |= {"pieces": spans, "piece_count": len(spans)}
    if getattr(recording, "piece_count", 0):
        own = [reports(piece) for piece in pieces_in_use(recording)]
        for name in (name for name in found if name in ANALYSES and ANALYSES[name].per_piece):
            waiting = {"status": "skipped", "reason": "It is not analysed yet.", "summary": {}}
            found[name]["pieces"] = [
                {key: each.get(name, waiting)[key] for key in waiting} for each in own
            ]
    return found


def pieces_in_use(tape: Recording) -> QuerySet[Track]:
    return Track.objects.filter(tape=tape.pk, set_aside=False).order_by("start_s")


def _spans_in_use(track: Recording) -> list[list[float]]:
    """A tape's pieces as they are now. None are given for a track that nobody has parted."""
    if getattr(track, "piece_count", 0):
        return [[each.start_s, each.end_s] for each in pieces_in_use(track)]
    run = track.runs.filter(analysis="sections", is_default=True).first()
    is_kept_whole = run and len(run.summary.get("pieces", ())) > 1
    return [[0.0, track.duration_s]] if is_kept_whole else []


def corrections_of(recording: Recording) -> dict[str, Any]:
    """A piece has its tape's tonic, drum, tags and samas, unless it has its own."""
    own = _own_corrections(recording.pk)
    if not recording.tape_id:
        return own
    piece, of_tape = cast(Track, recording.specific), _own_corrections(recording.tape_id)
    taken = {field: of_tape[field] for field in _FOR_EVERY_PIECE if field in of_tape}
    if Correction.Field.SAMAS_S in own:  # even an empty list, which takes the tape's marks away
        of_tape = {field: of_tape[field] for field in of_tape if field not in TIMED}
    for field in TIMED:
        if (times := _within(piece.duration_s, of_tape.get(field), piece.start_s)) is not None:
            taken[field] = times
            if factor := of_tape.get(Correction.Field.TEMPO_FACTOR):
                taken[Correction.Field.TEMPO_FACTOR] = factor
        # A boundary may have moved past it.
        if (times := _within(piece.duration_s, own.pop(field, None))) is not None:
            taken[field] = times
    if edits := pitch_edits.within(of_tape.get(pitch_edits.FIELD, []), piece):
        taken[pitch_edits.FIELD] = edits
    return taken | own


def marked_samas(given: Mapping[str, Any]) -> list[float]:
    """Every marked sama among corrections, or among the options of a run."""
    return as_times_s([each for field in TIMED for each in as_times_s(given.get(field))])


def _own_corrections(pk: int) -> dict[str, Any]:
    return dict(Correction.objects.filter(track=pk).values_list("field", "value"))


def _within(duration_s: float, times_s: Any, start_s: float = 0) -> Any:
    """A time, or those of a list, that lie in that stretch, from its start. None if none does."""
    listed = times_s if isinstance(times_s, list) else [] if times_s is None else [times_s]
    inside = [each - start_s for each in listed if 0 <= each - start_s <= duration_s]
    return (inside if isinstance(times_s, list) else inside[0]) if inside else None


def machine_result(recording: Recording, analysis: str) -> Any:
    run = recording.runs.filter(analysis=analysis, is_default=True).first()
    return run.load() if run else None


def effective_result(recording: Recording, analysis: str) -> Any:
    """What later analyses build on: the default's result, as curators have corrected it."""
    corrections = corrections_of(recording)
    curated = corrections.get(REPLACED_BY.get(analysis, ""))
    if curated is not None:
        return curated_result(recording, analysis, curated)
    result = machine_result(recording, analysis)
    if analysis == "pitch" and (edits := corrections.get(pitch_edits.FIELD)):
        return pitch_edits.applied(recording, result, edits)
    if result and analysis == "sections" and (spans := _spans_in_use(recording)):
        starts_s, ends_s = np.array(spans).T
        return replace(result, piece_starts_s=starts_s, piece_ends_s=ends_s)
    return result


def with_a_result(track: Track) -> Q:
    """Of its runs: those that are done, and the pitch if a curator gave or edited it."""
    done = Q(status=Run.Status.DONE)
    is_edited = pitch_edits.FIELD in corrections_of(track)
    return done | Q(analysis="pitch", is_default=True) if is_edited else done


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
