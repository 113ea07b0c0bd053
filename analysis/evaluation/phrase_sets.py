"""The corpus's labelled phrases as queries, and how a search for them is scored."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.contours import Contour
from analysis.evaluation.methods import results_by_method
from analysis.training.corpus import Corpus, Row

HITS_SCORED = 50
_UNVOICED = -32768

Span = tuple[str, float, float]  # a recording, a start and an end in seconds


@dataclass(frozen=True)
class LabelledQuery:
    kind: str
    text: str
    span: Span
    contour: Contour
    searched: dict[str, Contour]
    others: list[Span]  # the right answers

    def average_precision(self, hits: Sequence[Span]) -> float:
        """The query's own place is passed over, and each occurrence is found once at most."""
        left, total = list(self.others), 0.0
        elsewhere = [hit for hit in hits if overlap(hit, self.span) == 0]
        for rank, hit in enumerate(elsewhere[:HITS_SCORED], 1):
            if found := next((each for each in left if overlap(hit, each) >= 0.5), None):
                left.remove(found)
                total += (len(self.others) - len(left)) / rank
        return total / len(self.others)


def overlap(first: Span, second: Span) -> float:
    """As a share of their union."""
    shared = min(first[2], second[2]) - max(first[1], second[1])
    if first[0] != second[0] or shared <= 0:
        return 0.0
    return shared / (max(first[2], second[2]) - min(first[1], second[1]))


def corpus_contour(corpus: Corpus, row: Row) -> Contour:
    """Of a row of `raga`."""
    cents = corpus.arrays("raga", row["path"])["cents"]
    cents = np.where(cents == _UNVOICED, np.nan, cents)
    return Contour.from_cents(cents, float(row["rate"]), float(row["tonic_hz"]))


def heard_contour(samples: Floats) -> Contour:
    """By the default pitch method, with no tonic."""
    (pitch,) = results_by_method("pitch", samples, only=["network"]).values()
    return Contour(pitch.f0_hz, 1 / pitch.hop_s) if pitch else Contour(np.zeros(0))


def labelled_queries(corpus: Corpus, split: str) -> Iterator[LabelledQuery]:
    """A varnam's phrase is sought in the train varnams, and any other in its own recording."""
    tracks = {row["id"]: row for row in corpus.rows("raga")}
    known = corpus.rows("phrases", kind="varnam", split="train")
    varnams = {row["id"]: corpus_contour(corpus, tracks[row["id"]]) for row in known}
    for row in corpus.rows("phrases", split=split):
        contour, own = corpus_contour(corpus, tracks[row["id"]]), _occurrences(corpus, row)
        kind, marked, searched = row["kind"], own, {row["id"]: contour}
        if kind == "varnam":
            same_raga = [each for each in known if each["raga"] == row["raga"]]
            marked = [each for other in same_raga for each in _occurrences(corpus, other)]
            own, searched = own[::4], varnams
        elif kind == "selected":
            kind = f"selected, {row['tradition'].title()}"
        for text, span in own:
            if others := [at for same, at in marked if same == text and at != span]:
                yield LabelledQuery(kind, text, span, contour.excerpt(*span[1:]), searched, others)


def _occurrences(corpus: Corpus, row: Row) -> list[tuple[str, Span]]:
    labels = corpus.table("phrases", f"labels/{row['id']}.phrases.csv")
    return [(at["phrase"], (row["id"], float(at["start"]), float(at["end"]))) for at in labels]
