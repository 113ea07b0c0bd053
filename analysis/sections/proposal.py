"""Where one piece of a tape ends and the next begins."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from analysis.arrays import Floats
from analysis.pieces import Span, excerpt
from analysis.results.sections import MUSIC, SHORTEST_PIECE_S, Sections
from analysis.sections.changes import BLOCK_S, LEAST_BLOCKS, REACH
from analysis.sections.labels import runs

# The log odds that two runs of melodic blocks differ in tonic or singer.
Differ = Callable[[slice, slice], float]

_CHANGE_UNMARKED, _SURELY_SAME = 3.0, -1.5  # log odds, where nothing else parts the music
_LONG_PAUSE_S = 4.0
_LONGEST_WAIT_S = 30.0  # of applause and silence, before a piece goes on
_LONGEST_BREATH_S = 8.0  # in an ālāpana
_LONGEST_RESUMPTION_S = 120.0  # of a composition, after its drum solo


@dataclass(frozen=True)
class _Tape:
    sections: Sections
    blocks_s: Floats  # where each melodic block starts
    differ: Differ

    def blocks(self, span: Span) -> slice:
        return slice(*np.searchsorted(self.blocks_s + BLOCK_S / 2, span).tolist())

    def odds(self, one: Span, other: Span) -> float:
        before, after = self.blocks(one), self.blocks(other)
        if min(before.stop - before.start, after.stop - after.start) < 2:
            return 0.0
        return self.differ(
            slice(max(before.start, before.stop - REACH), before.stop),
            slice(after.start, min(after.stop, after.start + REACH)),
        )

    def between(self, start_s: float, end_s: float) -> Sections:
        return excerpt(self.sections, start_s, end_s)


def with_pieces(sections: Sections, blocks_s: Floats, differ: Differ) -> Sections:
    tape = _Tape(sections, blocks_s, differ)
    music = np.isin(sections.kinds, MUSIC)
    parts = [
        part
        for first, end in runs(music)
        if music[first]
        for part in _parted(
            tape, (float(sections.starts_s[first]), float(sections.ends_s[end - 1]))
        )
    ]
    pieces: list[Span] = []
    for part, following in zip(parts, [*parts[1:], None], strict=False):
        if pieces and _goes_on(tape, pieces[-1], part, following):
            pieces[-1] = pieces[-1][0], part[1]
        else:
            pieces.append(part)
    whole = [each for each in pieces if each[1] - each[0] >= SHORTEST_PIECE_S]
    pieces = whole or [(pieces[0][0], pieces[-1][1])] if pieces else []
    changes_s = [
        after[0] for before, after in pairwise(pieces) if tape.odds(before, after) > _SURELY_SAME
    ]
    starts_s, ends_s = np.array(pieces).reshape(-1, 2).T.copy()
    return replace(
        sections, piece_starts_s=starts_s, piece_ends_s=ends_s, changes_s=np.array(changes_s, float)
    )


def _parted(tape: _Tape, span: Span) -> Iterator[Span]:
    """Unbroken music, cut wherever the tonic or the singer is plainly another."""
    blocks, least = tape.blocks(span), 2 * LEAST_BLOCKS
    cuts_s = tape.blocks_s[blocks.start + least : max(blocks.stop - least + 1, 0)].tolist()
    odds = np.array([tape.odds((span[0], at_s), (at_s, span[1])) for at_s in cuts_s])
    chosen: list[float] = []
    for place in np.argsort(-odds)[: int((odds > _CHANGE_UNMARKED).sum())].tolist():
        edges_s = [span[0], *chosen, span[1]]
        after = int(np.searchsorted(edges_s, at_s := cuts_s[place]))
        sides = (edges_s[after - 1], at_s), (at_s, edges_s[after])
        long_enough = min(end_s - start_s for start_s, end_s in sides) >= least * BLOCK_S
        if long_enough and tape.odds(*sides) > _CHANGE_UNMARKED:
            chosen = sorted([*chosen, at_s])
    return zip([span[0], *chosen], [*chosen, span[1]], strict=True)


def _goes_on(tape: _Tape, piece: Span, part: Span, following: Span | None) -> bool:
    """Whether the next part of the music belongs to the piece so far."""
    gap_s, gap = part[0] - piece[1], tape.between(piece[1], part[0])
    if not 0 < gap_s <= _LONGEST_WAIT_S or gap.seconds_of("speech") >= BLOCK_S:
        return False
    so_far, then = tape.between(*piece), tape.between(*part)
    clapped = gap.seconds_of("applause") > 0
    if then.seconds_of("drum") > 0.8 * (part[1] - part[0]):
        resumed = following and _goes_on(tape, (piece[0], part[1]), following, None)
        return bool(resumed) or (not clapped and gap_s < _LONG_PAUSE_S)
    if tape.odds(piece, part) > 0:
        return False
    if so_far.kinds[-1] == "drum" and then.kinds[0] == "metered":
        return so_far.seconds_of("metered") > 0 and part[1] - part[0] <= _LONGEST_RESUMPTION_S
    if so_far.seconds_of("metered", "drum") < 0.2 * (piece[1] - piece[0]):  # an ālāpana
        composed = then.seconds_of("metered") > 0.3 * (part[1] - part[0])
        return composed or (not clapped and gap_s < _LONGEST_BREATH_S)
    return not clapped and gap_s < _LONG_PAUSE_S
