"""What in a performance can mark a beat or a cycle, as events and then on a grid of ticks."""

from dataclasses import dataclass, field

import numpy as np
from scipy.ndimage import percentile_filter

from analysis.arrays import Floats, Integers
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.dsp.framing import map_blocks
from analysis.dsp.peaks import pick_peaks
from analysis.networks import syllables
from analysis.results.stems import Stems
from analysis.results.strokes import Strokes
from analysis.rhythm.attacks import ensemble_attacks
from analysis.rhythm.heads import BASS, WHOLE, head_levels_at_db
from analysis.rhythm.strokes import faint_stroke_times_s

BASS_STROKES = ("RB", "B", "thom", "tham", "dheem")
RINGING_STROKES = ("RT", "B", "cha", "dhin", "num", "tham", "dheem")
_CHROMA_HOP = 800
CHROMA_HOP_S = _CHROMA_HOP / ANALYSIS_RATE_HZ
_SURE_SYLLABLE, _LONGEST_HELD_S = 0.35, 1.2
_NEIGHBOURS = 41  # the strokes that set how loud a loud one is


@dataclass(frozen=True)
class Accents:
    """Values are from 0 to 1."""

    strokes_s: Floats
    loudness: Floats  # one per stroke
    bass: Floats  # how much the bass head rings
    ring: Floats  # how much the treble head does
    attacks_s: Floats  # where the ensemble as a whole has one
    attack_strength: Floats
    notes_s: Floats  # where a syllable is sung
    note_strength: Floats
    chroma: Floats  # (frames, 12) of the melody, every CHROMA_HOP_S
    # Where a drum may be, however soft. Only a steady pulse can bear these out.
    faint_strokes_s: Floats = field(default_factory=lambda: np.zeros(0))

    def strokes_before(self, times_s: Floats) -> Integers:
        """(2, times): how many were detected, and how many faintly heard."""
        return np.array(
            [each.searchsorted(times_s) for each in (self.strokes_s, self.faint_strokes_s)]
        )


@dataclass(frozen=True)
class Ticks:
    """The accents at each step of an even pulse."""

    times_s: Floats
    loudness: Floats
    bass: Floats
    ring: Floats
    strokes: Floats  # how many there are from this tick to the next
    note: Floats
    chroma: Floats
    # The seconds for which a syllable that begins here lasts; zeros unless given.
    held: Floats = field(default_factory=lambda: np.zeros(0))

    def __post_init__(self) -> None:
        if not len(self.held):
            object.__setattr__(self, "held", np.zeros(len(self.times_s)))

    def __getitem__(self, part: slice) -> "Ticks":
        return Ticks(*(values[part] for values in vars(self).values()))

    def __len__(self) -> int:
        return len(self.times_s)

    @property
    def per_minute(self) -> float:
        return 60 / float(np.median(np.diff(self.times_s)))


def stroke_accents(separation: Stems, strokes: Strokes) -> tuple[Floats, Floats, Floats]:
    """Each stroke's loudness, and how much the bass head and the treble head ring."""
    levels_db = head_levels_at_db(separation.percussion, strokes.times_s, (-0.032, 0.012, 0.05))
    before_db, attack_db, after_db = levels_db.transpose(1, 0, 2)
    renewed = np.clip((after_db - before_db)[:, BASS] / 6 + 0.3, 0, 1)
    bass = renewed * _against_neighbours(after_db[:, BASS])
    if strokes.drum in ("tabla", "mridangam"):
        bass = (bass + np.isin(strokes.labels, BASS_STROKES)) / 2
    ring = np.isin(strokes.labels, RINGING_STROKES).astype(float)
    return _against_neighbours(attack_db[:, WHOLE]), bass, ring


def hear_accents(audio: Audio, separation: Stems, strokes: Strokes) -> Accents:
    loudness, bass, ring = stroke_accents(separation, strokes)
    attacks_s, attack_strength = ensemble_attacks(audio, strokes.times_s, loudness)
    # With the drum alone, what is left over is its own leakage.
    presence = float(np.interp(1 - separation.shares()["percussion"], [0.05, 0.25], [0, 1]))
    sung = presence * syllables.onset_probability(separation.vocals)
    notes = pick_peaks(sung, threshold=0.15, spacing=6)
    return Accents(
        strokes_s=strokes.times_s,
        loudness=loudness,
        bass=bass,
        ring=ring,
        attacks_s=attacks_s,
        attack_strength=attack_strength,
        notes_s=notes * syllables.HOP_S,
        note_strength=sung[notes],
        chroma=presence * _chroma(audio, separation.percussion),
        faint_strokes_s=faint_stroke_times_s(audio),
    )


def on_ticks(accents: Accents, times_s: Floats) -> Ticks:
    """Each tick takes the strongest event that is near it."""
    count = len(times_s)
    edges_s = np.r_[2 * times_s[0] - times_s[1], times_s, 2 * times_s[-1] - times_s[-2]]

    def places(events_s: Floats) -> tuple[slice, Floats]:
        inside = slice(*np.searchsorted(events_s, edges_s[[0, -1]]))
        return inside, np.interp(events_s[inside], edges_s, np.arange(-1, count + 1))

    def strongest(events_s: Floats, values: Floats, reach: float) -> Floats:
        inside, place = places(events_s)
        nearest = np.round(place).astype(int)
        result = np.zeros(count + 2)
        np.maximum.at(result, nearest + 1, values[inside] * (np.abs(place - nearest) < reach))
        return result[1:-1]

    following = np.floor(places(accents.strokes_s)[1] + 0.2).astype(int)
    middles = np.round((times_s + edges_s[2:]) / 2 / CHROMA_HOP_S).astype(int)
    struck = strongest(accents.strokes_s, accents.loudness, 0.3)
    attacked = strongest(accents.attacks_s, accents.attack_strength, 0.3)
    sung_s = accents.notes_s[accents.note_strength > _SURE_SYLLABLE]
    return Ticks(
        times_s=times_s,
        loudness=(struck + attacked) / 2,
        bass=strongest(accents.strokes_s, accents.bass, 0.3),
        ring=strongest(accents.strokes_s, accents.ring, 0.3),
        strokes=np.bincount(following + 1, minlength=count + 2)[1:-1].astype(float),
        note=strongest(accents.notes_s, accents.note_strength, 0.5),
        held=strongest(sung_s, np.diff(sung_s, append=np.inf).clip(max=_LONGEST_HELD_S), 0.5),
        chroma=accents.chroma.take(middles, axis=0, mode="clip"),
    )


def _against_neighbours(levels_db: Floats) -> Floats:
    """1 for as loud as the loud strokes nearby, and half for every 10 dB below them."""
    loud_db = percentile_filter(levels_db, 90, min(_NEIGHBOURS, len(levels_db)))
    return 2 ** (np.minimum(levels_db - loud_db, 0) / 10)


def _chroma(audio: Audio, percussion: Audio) -> Floats:
    """The share of each pitch class in all but the drum, from 220 to 3520 Hz."""
    mixture, drums = audio.mono(), percussion.mono()
    melody = Audio(
        lambda start, stop: mixture.read(start, stop) - drums.read(start, stop),
        frames=mixture.frames,
        channels=1,
        rate_hz=ANALYSIS_RATE_HZ,
    )

    def of_block(samples: Floats) -> Floats:
        magnitude = syllables.band_power(samples, _CHROMA_HOP)[:, 12:60] ** 0.3
        chroma: Floats = magnitude.reshape(-1, 4, 12).sum(axis=1)
        return chroma / (chroma.sum(axis=1, keepdims=True) + 1e-20)

    return map_blocks(melody, of_block, hop=_CHROMA_HOP, context=1, per_block=512)
