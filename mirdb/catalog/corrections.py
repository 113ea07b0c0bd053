"""Curators' values. They win over the machine's, outlive reanalysis, and feed later analyses."""

import math
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from analysis.errors import InputError
from analysis.registry import CORRECTABLE_TAGS
from analysis.results.strokes import known_drum
from analysis.rhythm.marks import tempo_ratio
from mirdb.catalog import effective, inheritance, pitch_edits, rows, scheduling
from mirdb.catalog.editing import revising
from mirdb.catalog.models import Correction, Refit, Run, Track
from mirdb.catalog.results import corrections_of, machine_result

__all__ = ["adopt", "correct", "corrections_of", "machine_value", "roll_back", "talas_changed"]

Field = Correction.Field

TONIC_RANGE_HZ = (40.0, 1000.0)
TEMPO_FACTOR_RANGE = (0.125, 8.0)
LABELS = {tag.field: list(tag.values) for tag in CORRECTABLE_TAGS.values()}
_TAGGED_BY = {tag.field: analysis for analysis, tag in CORRECTABLE_TAGS.items()}


def correct(track: Track, field: str, value: Any, author: User | None = None) -> None:
    """Set a curator's value, or withdraw it with None, and queue what depends on it."""
    if field not in Field.values:
        raise InputError(f"{field!r} cannot be corrected. Choose from: {', '.join(Field.values)}.")
    with revising(track):
        before = corrections_of(track).get(field)
        if value is None:
            track.corrections.filter(field=field).delete()
        else:
            value = checked(track, field, value)
            track.corrections.update_or_create(
                field=field, defaults={"value": value, "author": author}
            )
        if field == Field.ONSETS:
            rows.replace_onsets(track)
        if field not in LABELS and value != before:
            scheduling.request_analysis(track)
        effective.refresh(track)
        inheritance.hand_down([track.pk], corrected=[track.pk])


def checked(track: Track, field: str, value: Any) -> Any:
    """The value as it is stored. Raises InputError, which says what is allowed."""
    within_track = (0.0, track.duration_s)
    match field:
        case Field.TONIC_HZ:
            return _number(field, value, TONIC_RANGE_HZ)
        case Field.TEMPO_FACTOR:
            tempo_ratio(factor := _number(field, value, TEMPO_FACTOR_RANGE))
            return factor
        case Field.SAMAS_S:
            if not isinstance(value, list | tuple):
                raise InputError("samas_s must be a list of times in seconds, such as [2.1, 13].")
            return sorted({_number("A sama", each, within_track) for each in value})
        case Field.SAMA_S:
            return _number(field, value, within_track)
        case Field.DRUM:
            if track.tape_id:
                raise InputError("A piece has its tape's drum. Correct it on the tape.")
            return known_drum(str(value))
        case Field.PITCH_EDITS:
            return pitch_edits.checked(track, value)
        case Field.ONSETS:
            if track.tape_id:
                raise InputError("A piece has its tape's onsets. Edit them on the tape.")
            if not isinstance(value, list | tuple):
                raise InputError("onsets must be a list of times in seconds.")
            # The machine may place a last onset in the frame that the recording ends in.
            return sorted(
                {_number("An onset", each, (0, track.duration_s + 0.1)) for each in value}
            )
    if not (label := CORRECTABLE_TAGS[_TAGGED_BY[field]].value_of(str(value))):
        raise InputError(f"{field} cannot be {value!r}. Choose from: {', '.join(LABELS[field])}.")
    return label


def machine_value(track: Track, field: str) -> Any:
    """What the default method gave for a field that can be corrected, or None."""
    if field == Field.ONSETS:
        onsets = machine_result(track, "onsets")
        return onsets.times_s.tolist() if onsets else None
    analysis, key = _TAGGED_BY.get(field, field), "label"
    if field == Field.TONIC_HZ:
        analysis, key = "tonic", field
    run = track.runs.filter(analysis=analysis, is_default=True).first()
    return run.summary.get(key) if run else None


@transaction.atomic
def adopt(refit: Refit) -> None:
    """Tag with a refitted last stage from now on, and tag every track again."""
    Refit.objects.filter(analysis=refit.analysis).update(adopted=False)
    refit.adopted = True
    refit.save(update_fields=["adopted"])
    _tag_again(refit.analysis)


@transaction.atomic
def roll_back(analysis: str) -> None:
    """Go back to the shipped model."""
    if Refit.objects.filter(analysis=analysis, adopted=True).update(adopted=False):
        _tag_again(analysis)


def talas_changed() -> None:
    """Fit the grid again wherever a track's tāla may now mean something else."""
    scheduling.request_analysis_of(Track.objects.exclude(tala=""))


def _tag_again(analysis: str) -> None:
    voiceless = Run.objects.filter(analysis=analysis, is_default=True, status=Run.Status.SKIPPED)
    scheduling.request_analysis_of(Track.objects.exclude(pk__in=voiceless.values("recording")))


def _number(name: str, value: Any, limits: tuple[float, float]) -> float:
    low, high = limits
    if isinstance(
        value, str
    ):  # as typed; thousands are never grouped, so a comma is a decimal mark
        value = value.casefold().strip().removesuffix("hz").replace(",", ".")
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not low <= number <= high:
        raise InputError(f"{name} must be a number from {low:g} to {high:g}.")
    return number
