"""A collection's sessions, compared by animal and condition, and all their ROIs as one table."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.db.models import Exists, OuterRef, QuerySet

from analysis.io.sessions import SESSION_DETAILS
from mirdb.catalog.access import Viewer
from mirdb.catalog.models import Collection, NeuronRecording, Roi, Run, Status
from mirdb.search.export import as_csv

_DETAILS = (*SESSION_DETAILS, "species", "area", "indicator", "frame_rate_hz", "duration_s")
_COLUMNS = {
    "recording_id": "recording_id",
    "session": "recording__title",
    **{name: f"recording__{name}" for name in _DETAILS},
    "roi_index": "index",
    "roi": "name",
    "accepted": "accepted",
    "rate_hz": "rate_hz",
    "events": "event_count",
    "noise": "noise",
    "calibrated": "calibrated",
}


@dataclass(frozen=True)
class Spread:
    mean: float
    lower_quartile: float
    median: float
    upper_quartile: float


@dataclass(frozen=True)
class AnimalFigures:
    """Of one animal's accepted ROIs in one condition."""

    condition: str
    animal: str
    sessions: int
    rois: int
    rate_hz: Spread
    noise: Spread


@dataclass(frozen=True)
class ConditionFigures:
    """Means of the animals' means, since one animal's cells are not independent samples."""

    condition: str
    animals: int
    rate_hz: float
    rate_sem_hz: float | None
    noise: float
    noise_sem: float | None


@dataclass(frozen=True)
class Comparison:
    conditions: list[ConditionFigures]
    animals: list[AnimalFigures]
    left_out: int  # sessions with no accepted ROI whose spikes are inferred and calibrated


def compare(user: Viewer, collection: Collection) -> Comparison:
    sessions = _sessions(user, collection)
    calibrated = sessions.exclude(pk__in=sessions.filter(reading__unit="arbitrary").values("pk"))
    rois = Roi.objects.filter(
        recording__in=calibrated, accepted=True, rate_hz__isnull=False, noise__isnull=False
    ).values_list("recording__condition", "recording__animal", "recording_id", "rate_hz", "noise")
    groups: dict[tuple[str, str], list[Any]] = defaultdict(list)
    for condition, animal, *measures in rois.order_by("recording_id", "index").iterator():
        groups[condition, animal].append(measures)
    animals = []
    by_condition = defaultdict(list)
    for condition, animal in sorted(groups):
        ids, rates_hz, noise = zip(*groups[condition, animal], strict=True)
        figures = AnimalFigures(
            condition, animal, len(set(ids)), len(ids), _spread(rates_hz), _spread(noise)
        )
        animals.append(figures)
        by_condition[condition].append(figures)
    conditions = [
        ConditionFigures(
            condition,
            len(its),
            *_mean_and_sem([each.rate_hz.mean for each in its]),
            *_mean_and_sem([each.noise.mean for each in its]),
        )
        for condition, its in by_condition.items()
    ]
    left_out = sessions.count() - sum(each.sessions for each in animals)
    return Comparison(conditions, animals, left_out)


def roi_csv(user: Viewer, collection: Collection) -> Iterator[str]:
    """Rejected ROIs too, with their verdicts."""
    rois = Roi.objects.filter(recording__in=_sessions(user, collection))
    runs = Run.objects.filter(is_default=True, status=Status.DONE, summary__calibrated=True)
    rois = rois.annotate(calibrated=Exists(runs.filter(recording=OuterRef("recording"))))
    rows = rois.order_by("recording_id", "index").values_list(*_COLUMNS.values()).iterator()
    return as_csv(list(_COLUMNS), (dict(zip(_COLUMNS, row, strict=True)) for row in rows))


def _sessions(user: Viewer, collection: Collection) -> QuerySet[Any]:
    return NeuronRecording.objects.visible_to(user).filter(collections=collection, rejected=False)


def _spread(values: Sequence[float]) -> Spread:
    return Spread(float(np.mean(values)), *np.percentile(values, [25, 50, 75]).tolist())


def _mean_and_sem(values: Sequence[float]) -> tuple[float, float | None]:
    sem = float(np.std(values, ddof=1) / np.sqrt(len(values))) if len(values) > 1 else None
    return float(np.mean(values)), sem
