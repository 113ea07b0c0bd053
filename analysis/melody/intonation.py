"""Where a singer places each svara, and how it moves. Everything is in cents above the tonic."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats, Integers
from analysis.results.melody import SVARAS, Melody
from analysis.results.pitch import Pitch

BIN_CENTS = 10
BINS_CENTS = np.arange(-50, 1150, BIN_CENTS)  # their middles; Sa is kept clear of the edge
FEWEST_NOTES = 3
SHORTEST_GAMAKA_S = 0.25

_REACH_CENTS = 500  # further from its svara, a frame is a slip of the tracker
_LEAST_HEARD = 0.9  # of a note's frames, for its shape to count
_POINTS = 64


@dataclass(frozen=True)
class Gamaka:
    """The sung note that is most like the svara's others."""

    piece: int  # its place among those given
    start_s: float
    times_s: Floats  # from the note's start
    cents: Floats
    notes: int  # that it was chosen among
    swing_cents: float  # the median, over those, of a note's range without its outer tenths


@dataclass(frozen=True)
class Svara:
    name: str
    notes: int
    share: float  # of the time in notes
    quartiles_cents: tuple[float, float, float]  # of the pitch in its notes, in any octave
    gamaka: Gamaka | None


@dataclass(frozen=True)
class Intonation:
    voiced_s: float
    histogram: Floats  # the share of the voiced time at each of BINS_CENTS
    svaras: tuple[Svara, ...]  # those with at least FEWEST_NOTES


@dataclass(frozen=True)
class Sung:
    """What `intonation` needs of one piece."""

    hop_s: float
    counts: Integers  # of frames, at each of BINS_CENTS
    places: Integers  # of each note, in SVARAS
    firsts: Integers  # each note's first frame
    contours: list[Floats]  # each note's, about its svara's place; NaN where it is not heard


def sung_in(pitch: Pitch, melody: Melody) -> Sung:
    f0_hz = np.where(pitch.f0_hz > 0, pitch.f0_hz, np.nan)
    cents = 1200 * np.log2(f0_hz / melody.tonic_hz)
    bins = np.rint((cents[np.isfinite(cents)] - BINS_CENTS[0]) / BIN_CENTS).astype(int)
    places = np.array([SVARAS.index(each) for each in melody.svaras.tolist()], int)
    own_cents = 100 * places + 1200 * np.rint((melody.cents - 100 * places) / 1200)
    firsts, ends = np.rint(np.array([melody.starts_s, melody.ends_s]) / pitch.hop_s).astype(int)
    contours = [
        (cents[first:end] - own).astype(np.float32)
        for first, end, own in zip(firsts, ends, own_cents, strict=True)
    ]
    for contour in contours:
        contour[np.abs(contour) > _REACH_CENTS] = np.nan
    counts = np.bincount(bins % len(BINS_CENTS), minlength=len(BINS_CENTS))
    return Sung(pitch.hop_s, counts, places, firsts, contours)


def intonation(pieces: Sequence[Sung]) -> Intonation:
    """The pieces are pooled, each above its own tonic, so that a longer one weighs more."""
    seconds = sum((each.counts * each.hop_s for each in pieces), np.zeros(len(BINS_CENTS)))
    notes: dict[int, list[_Note]] = {place: [] for place in range(len(SVARAS))}
    for index, piece in enumerate(pieces):
        for place, first, contour in zip(piece.places, piece.firsts, piece.contours, strict=True):
            if len(heard := np.flatnonzero(np.isfinite(contour))):
                notes[place].append(_Note(index, first, piece.hop_s, contour, heard))
    in_notes_s = sum(note.heard_s for of_svara in notes.values() for note in of_svara)
    svaras = tuple(
        _svara(place, of_svara, in_notes_s)
        for place, of_svara in notes.items()
        if len(of_svara) >= FEWEST_NOTES
    )
    return Intonation(float(seconds.sum()), seconds / (seconds.sum() or 1), svaras)


@dataclass(frozen=True)
class _Note:
    piece: int
    first: int
    hop_s: float
    contour: Floats
    heard: Integers

    @property
    def heard_s(self) -> float:
        return len(self.heard) * self.hop_s


def _svara(place: int, notes: list[_Note], in_notes_s: float) -> Svara:
    offsets = np.concatenate([note.contour[note.heard] for note in notes])
    low, median, high = (100 * place + np.percentile(offsets, [25, 50, 75])).tolist()
    share = sum(note.heard_s for note in notes) / in_notes_s
    return Svara(SVARAS[place], len(notes), share, (low, median, high), _gamaka(place, notes))


def _gamaka(place: int, notes: list[_Note]) -> Gamaka | None:
    """Averaging contours would cancel their oscillations, so one real note stands for them all.

    It is the nearest to the median in level, swing, start, end, distance travelled and length.
    """
    whole = [
        note
        for note in notes
        if note.heard_s >= max(SHORTEST_GAMAKA_S, _LEAST_HEARD * len(note.contour) * note.hop_s)
    ]
    if len(whole) < FEWEST_NOTES:
        return None
    along = np.linspace(0, 1, _POINTS)
    shapes = np.array(
        [np.interp(along * note.heard[-1], note.heard, note.contour[note.heard]) for note in whole]
    )
    low, level, high = np.percentile(shapes, [10, 50, 90], axis=1)
    travelled = np.abs(np.diff(shapes)).sum(axis=1)
    lengths_s = np.array([note.heard_s for note in whole])
    traits = np.array([level, high - low, shapes[:, 0], shapes[:, -1], travelled, lengths_s])
    off = np.abs(traits - np.median(traits, axis=1, keepdims=True))
    typical = whole[int((off / (off.mean(axis=1, keepdims=True) + 1e-3)).sum(axis=0).argmin())]
    return Gamaka(
        typical.piece,
        float(typical.first * typical.hop_s),
        typical.heard * typical.hop_s,
        100 * place + typical.contour[typical.heard].astype(float),
        len(whole),
        float(np.median(high - low)),
    )
