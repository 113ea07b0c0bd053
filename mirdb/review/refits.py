"""Teaching the archive: a tag's last stage, fitted again on curators' own tags."""

from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet

from analysis.errors import InputError
from analysis.networks.weights import shipped
from analysis.suite import ANALYSES
from analysis.voice.refit import Example, Shortfall, refit, shortfall
from analysis.voice.stage import stage_fits
from mirdb.catalog.models import Features, Refit, Status
from mirdb.jobs.models import Task
from mirdb.jobs.queue import submit
from mirdb.search.folding import name_key

TAGS = tuple(name for name, each in ANALYSES.items() if each.tag and each.tag.refittable)


@dataclass(frozen=True)
class Standing:
    """Where the teaching of one tag stands."""

    tag: str
    labels: int
    shortfall: Shortfall
    obstacle: str  # why it cannot be refitted now; empty if it can
    adopted: Refit | None  # None while the shipped model is in use
    refits: list[Refit]  # the newest first
    job: Task | None  # the latest


def standing(tag: str) -> Standing:
    labelled = examples(tag)
    refits = list(Refit.objects.filter(analysis=tag))
    adopted = next((each for each in refits if each.adopted and is_usable(each)), None)
    missing, obstacle = Shortfall({}, {}), f"The default {tag} method has no stage to refit."
    if shipped(tag).exists():
        missing = shortfall(tag, labelled)
        obstacle = str(missing) if missing else ""
    return Standing(tag, len(labelled), missing, obstacle, adopted, refits, _jobs(tag).first())


def examples(tag: str) -> list[Example]:
    """The tracks whose tag a curator confirmed or corrected, as today's default describes them."""
    method = ANALYSES[tag].method()
    rows = (
        Features.objects.filter(analysis=tag, method=method.name, version=method.version)
        .filter(track__deleted_at=None, track__rejected=False, track__synthetic=False)
        .exclude(**{f"track__{tag}_review": ""})
        .select_related("track")
        .order_by("track_id")
    )
    # Two spellings of one artist must not fall on both sides of the comparison.
    return [
        Example(row.vector, getattr(row.track, tag), name_key(row.track.artist)) for row in rows
    ]


def request_refit(tag: str) -> Task:
    """Queue the job, unless it waits already. With too few labels, InputError says how many."""
    if obstacle := standing(tag).obstacle:
        raise InputError(obstacle)
    waiting = _jobs(tag).filter(status=Status.QUEUED).first()
    return waiting or submit(fit, label=f"Refit {tag}", tag=tag)


def fit(tag: str) -> dict[str, Any]:
    """The job. It stores a candidate and its scores; adopting it is a curator's decision."""
    method, in_use = ANALYSES[tag].method(), standing(tag).adopted
    done = refit(tag, examples(tag), current=in_use.options["stage"] if in_use else None)
    report = {
        "score": round(done.score, 4),
        "current_score": round(done.current_score, 4),
        "compared_with": in_use.pk if in_use else None,
        "labels": done.labels,
        "artists": done.artists,
    }
    # The same labels give the same stage, so a job that runs twice stores one candidate.
    stored, _ = Refit.objects.get_or_create(
        analysis=tag,
        method=method.name,
        version=method.version,
        options={"stage": done.stage},
        defaults={"report": report},
    )
    return {"refit": stored.pk}


def is_usable(stored: Refit) -> bool:
    """False once an upgrade has changed the features that it was fitted on."""
    method = ANALYSES[stored.analysis].method()
    same_method = (stored.method, stored.version) == (method.name, method.version)
    return same_method and stage_fits(stored.analysis, stored.options["stage"])


def _jobs(tag: str) -> QuerySet[Task]:
    return Task.objects.filter(function=f"{__name__}:{fit.__name__}", arguments__tag=tag)
