"""What in a performance can mark a beat or a cycle, as events and then on a grid of ticks."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, percentile_filter

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.dsp.framing import map_blocks
from analysis.dsp.peaks import pick_peaks
from analysis.networks import syllables
from analysis.results.stems import Stems
from analysis.results.strokes import Strokes
from analysis.rhythm.attacks import ensemble_attacks
from analysis.rhythm.heads import BASS, WHOLE, head_levels_db, levels_around

BASS_STROKES = ("RB", "B", "thom", "tham", "dheem")
RINGING_STROKES = ("RT", "B", "cha", "dhin", "num", "tham", "dheem")
_CHROMA_FRAMES = 5
CHROMA_HOP_S = _CHROMA_FRAMES * syllables.HOP_S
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
    notes_s: Floats  # where the melody has an attack
    note_strength: Floats
    chroma: Floats  # (frames, 12) of the melody, every CHROMA_HOP_S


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

    def __getitem__(self, part: slice) -> "Ticks":
        return Ticks(*(values[part] for values in vars(self).values()))

    def __len__(self) -> int:
        return len(self.times_s)

    @property
    def per_minute(self) -> float:
        return 60 / float(np.median(np.diff(self.times_s)))


def hear_accents(audio: Audio, separation: Stems, strokes: Strokes) -> Accents:
    levels_db = head_levels_db(separation.percussion)
    attack_db = levels_around(levels_db, strokes.times_s, 0, 0.03).max(axis=1)
    after_db = levels_around(levels_db, strokes.times_s, 0.04, 0.06).mean(axis=1)
    before_db = levels_around(levels_db, strokes.times_s, -0.04, -0.025).mean(axis=1)
    renewed = np.clip((after_db - before_db)[:, BASS] / 6 + 0.3, 0, 1)
    bass = renewed * _against_neighbours(after_db[:, BASS])
    if strokes.drum in ("tabla", "mridangam"):
        bass = (bass + np.isin(strokes.labels, BASS_STROKES)) / 2
    attacks, chroma = _melody_attacks_and_chroma(audio, separation)
    notes = pick_peaks(attacks, threshold=0.15, spacing=6)
    loudness = _against_neighbours(attack_db[:, WHOLE])
    attacks_s, attack_strength = ensemble_attacks(audio, strokes.times_s, loudness)
    return Accents(
        strokes_s=strokes.times_s,
        loudness=loudness,
        bass=bass,
        ring=np.isin(strokes.labels, RINGING_STROKES).astype(float),
        attacks_s=attacks_s,
        attack_strength=attack_strength,
        notes_s=notes * syllables.HOP_S,
        note_strength=attacks[notes],
        chroma=chroma,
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
    return Ticks(
        times_s=times_s,
        loudness=(struck + attacked) / 2,
        bass=strongest(accents.strokes_s, accents.bass, 0.3),
        ring=strongest(accents.strokes_s, accents.ring, 0.3),
        strokes=np.bincount(following + 1, minlength=count + 2)[1:-1].astype(float),
        note=strongest(accents.notes_s, accents.note_strength, 0.5),
        chroma=accents.chroma.take(middles, axis=0, mode="clip"),
    )


def _against_neighbours(levels_db: Floats) -> Floats:
    """1 for as loud as the loud strokes nearby, and half for every 10 dB below them."""
    loud_db = percentile_filter(levels_db, 90, min(_NEIGHBOURS, len(levels_db)))
    return 2 ** (np.minimum(levels_db - loud_db, 0) / 10)


def _melody_attacks_and_chroma(audio: Audio, separation: Stems) -> tuple[Floats, Floats]:
    """Sung syllables and played attacks every 10 ms, and the pitch classes that sound."""
    mixture, drums = audio.mono(), separation.percussion.mono()
    melody = Audio(
        lambda start, stop: mixture.read(start, stop) - drums.read(start, stop),
        frames=mixture.frames,
        channels=1,
        rate_hz=ANALYSIS_RATE_HZ,
    )
    hop = _CHROMA_FRAMES * syllables.HOP

    def of_block(samples: Floats) -> Floats:
        magnitude = syllables.band_power(samples[: len(samples) // hop * hop]) ** 0.3
        rise = np.maximum(magnitude - np.roll(maximum_filter1d(magnitude, 3), 2, axis=0), 0)
        chroma = magnitude[:, 12:60].reshape(-1, _CHROMA_FRAMES, 4, 12).mean(axis=(1, 2))
        return np.column_stack([rise.sum(axis=1).reshape(-1, _CHROMA_FRAMES), chroma])

    rows = map_blocks(melody, of_block, hop=hop, context=2)
    flux, chroma = rows[:, :_CHROMA_FRAMES].ravel(), rows[:, _CHROMA_FRAMES:]
    sung = syllables.onset_probability(separation.vocals)
    played = (flux / (maximum_filter1d(flux, 400) + 1e-20))[: len(sung)]
    chroma = chroma / (chroma.sum(axis=1, keepdims=True) + 1e-20)
    shares = separation.shares()
    # With the drum alone, what is left over is its own leakage.
    presence = float(np.interp(1 - shares["percussion"], [0.05, 0.25], [0, 1]))
    return presence * np.minimum(sung + 0.4 * played, 1), presence * chroma
