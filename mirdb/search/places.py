"""Where a voice's nasality stands among others. Two models' scores are never compared."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import Case, Q, QuerySet, When

from mirdb.catalog.access import Viewer
from mirdb.catalog.models import Track
from mirdb.search import counting

SCORE, MODEL = "nasality_score", "nasality_model"
FEWEST_VOICES = 5

_COLUMNS = {"model": MODEL, "score": SCORE}
_Z = 1.645  # for an interval of 90 %, as the score's own is


@dataclass(frozen=True)
class Place:
    """The share of the other voices that are less nasal. It is None among too few."""

    voices: int  # with this one; an estimate in a large archive
    share: float | None = None
    low: float | None = None
    high: float | None = None

    @property
    def in_words(self) -> str:
        if self.share is None:
            return "too few voices here to place it"
        if tenths := min(round(10 * self.share), 9):
            return f"more nasal than {tenths} in 10 voices here"
        return "among the least nasal voices here"

    @property
    def interval_in_words(self) -> str:
        if self.low is None or self.high is None:
            return ""
        low = min(math.floor(10 * self.low), 9)
        return f"{low} to {max(math.ceil(10 * self.high), low + 1)} in 10"


class Places:
    """Among the tracks and pieces that one person may see. Each model's are read once."""

    def __init__(self, user: Viewer) -> None:
        self._visible = Track.objects.visible_to(user)
        self._read: dict[str, tuple[list[float], set[int], float]] = {}

    def of(self, track: Track) -> Place | None:
        if (score := track.nasality_score) is None:
            return None
        scores, ids, weight = self._voices(track.nasality_model)
        is_among = track.pk in ids
        others = len(scores) - is_among
        voices = round(others * weight) + 1
        if voices < FEWEST_VOICES:
            return Place(voices)

        def share_under(end: float | None) -> float:
            """An equal voice counts as half."""
            end = score if end is None else end
            under = (bisect_left(scores, end) + bisect_right(scores, end)) / 2
            own = is_among * ((score < end) + (score <= end)) / 2
            return min(max((under - own) / others, 0), 1)

        share = share_under(score)
        least, most = _wilson(share, others)
        # The score's error and that of having only so many voices are independent.
        low = share - math.hypot(share - share_under(track.nasality_low), share - least)
        high = share + math.hypot(share_under(track.nasality_high) - share, most - share)
        return Place(voices, round(share, 3), round(max(low, 0), 3), round(min(high, 1), 3))

    def _voices(self, model: str) -> tuple[list[float], set[int], float]:
        if model not in self._read:
            rows, weight = _scored(self._visible.filter(nasality_model=model))
            self._read[model] = sorted(row[2] for row in rows), {row[0] for row in rows}, weight
        return self._read[model]


def placed_between(matches: QuerySet[Any], low: float, high: float) -> Q:
    """Those whose place among the matches of their own model is from `low` to `high`.

    Each of n voices fills 1/n of the scale, and is taken if any of that lies in the range. So no
    range is empty, however few the voices.
    """
    parts = []
    for model, scores in _by_model(matches).items() if low <= high else ():
        # Rounded, since 0.7 of 10 voices is not quite 7.
        first = min(math.floor(round(low * len(scores), 9)), len(scores) - 1)
        last = max(math.ceil(round(high * len(scores), 9)) - 1, first)
        # An open end stays open, since a sample lacks the furthest voices.
        ends = scores[first] if low > 0 else 0, scores[last] if high < 1 else 1
        parts.append(Q(nasality_model=model, nasality_score__range=ends))
    return Q(*parts, _connector=Q.OR) if parts else Q(pk__in=[])


def models_of(matches: QuerySet[Any]) -> list[str]:
    """The models that scored them, the commonest first."""
    scores = _by_model(matches)
    return sorted(scores, key=lambda model: (-len(scores[model]), model))


def model_by_model(models: Sequence[str]) -> list[Any]:
    """What to order by before the score, so that each model's stand together, in that order."""
    ranks = (When(nasality_model=model, then=rank) for rank, model in enumerate(models))
    # A sample may have missed a rare model.
    unscored = When(nasality_score=None, then=len(models) + 1)
    return [Case(unscored, *ranks, default=len(models)), MODEL] if models else []


def has_several_models() -> bool:
    """In the whole archive, from the two ends of an index."""
    names = Track.objects.filter(nasality_model__gt="").values_list(MODEL, flat=True)
    return names.order_by(MODEL).first() != names.order_by(f"-{MODEL}").first()


def _by_model(matches: QuerySet[Any]) -> Mapping[str, list[float]]:
    scores: dict[str, list[float]] = defaultdict(list)
    for _, model, score in sorted(_scored(matches)[0], key=lambda row: row[2]):
        scores[model].append(score)
    return scores


def _scored(matches: QuerySet[Any]) -> tuple[list[tuple[int, str, float]], float]:
    """The id, model and score of each, or of a sample; and how many each row stands for."""
    # A parted tape has no score, so these are pieces and whole tracks.
    scored = matches.filter(nasality_score__isnull=False).prefetch_related(None).order_by()
    if counting.archive_size() <= counting.MOST_COUNTED:
        return list(scored.values_list("pk", MODEL, SCORE)), 1.0
    with counting.quick_plans(large=False, from_text=False):
        sample = counting.drawn_from(scored, _COLUMNS)
    return list(zip(*(sample.columns or {}).values(), strict=True)), sample.weight


def _wilson(share: float, count: int) -> tuple[float, float]:
    """Wilson's score interval for a share of so many."""
    spread = _Z**2 / count
    middle = (share + spread / 2) / (1 + spread)
    reach = math.sqrt(spread * share * (1 - share) + spread**2 / 4) / (1 + spread)
    return middle - reach, middle + reach
