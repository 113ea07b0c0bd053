"""The default stems, pitch and onsets of the same recordings, as rooms and tapes change them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import mir_eval
import numpy as np

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.evaluation.concerts import outcomes_of
from analysis.evaluation.mixtures import Song, drums, scaled, songs, under_voice
from analysis.evaluation.table import BenchOptions, Table
from analysis.evaluation.tasks.pitch import track_of
from analysis.evaluation.tasks.separation import sdr_gains
from analysis.evaluation.tasks.soloists import solo_voices
from analysis.training.concerts import effects
from analysis.training.drum_labels import Drum

_Change = Callable[[Floats], Floats]


def _same(samples: Floats) -> Floats:
    return samples


@dataclass(frozen=True)
class _Condition:
    path: _Change = _same  # what the true voice goes through too
    wear: _Change = _same  # what is then added to the mixture, or lost from it
    speed: float = 1.0

    def truth(self, samples: Floats) -> Floats:
        played = effects.played_at(samples, self.speed, int(len(samples) / self.speed))
        return self.path(played).astype(np.float32)

    def heard(self, samples: Floats) -> Floats:
        return self.wear(self.truth(samples)).astype(np.float32)


def _room(samples: Floats) -> Floats:
    # This seed's room rings for 0.8 s.
    return effects.in_room(np.random.default_rng(0), samples[None], np.array([-3.0]))[0]


def _added(sound: Callable[[np.random.Generator, int], Floats], level_db: float) -> _Change:
    return lambda each: each + scaled(sound(np.random.default_rng(0), len(each)), each, level_db)


def _tilted(db_per_octave: float) -> _Change:
    return lambda each: effects.filtered(each, effects.tilt(len(each) // 2 + 1, db_per_octave))


def _band_limited(samples: Floats) -> Floats:
    hz = np.linspace(1, ANALYSIS_RATE_HZ / 2, len(samples) // 2 + 1)
    return effects.filtered(samples, ((1 + (200 / hz) ** 4) * (1 + (hz / 4000) ** 40)) ** -0.5)


_CONDITIONS = {
    "dry": _Condition(),
    "in a room": _Condition(_room),
    "hiss 20 dB down": _Condition(wear=_added(effects.noise, -20)),
    "hum 15 dB down": _Condition(wear=_added(effects.hum, -15)),
    "bright, 3 dB an octave": _Condition(_tilted(3)),
    "dull, 3 dB an octave": _Condition(_tilted(-3)),
    "200 Hz to 4 kHz": _Condition(_band_limited),
    "MP3 at 32 kb/s": _Condition(wear=lambda each: effects.through_mp3(each, 32_000)),
    "3 % fast": _Condition(speed=1.03),
    "3 % slow": _Condition(speed=0.97),
}
_COLUMNS = {
    "karaoke, voice's gain in dB": "{:.2f}",
    "karaoke, overall pitch accuracy, %": "{:.1f}",
    "solo singing, % in `vocals`": "{:.1f}",
    "tabla under a voice, onset F": "{:.3f}",
}


def tables(options: BenchOptions) -> Iterator[Table]:
    scores = scores_by_condition(options)
    all_scores = np.array(list(scores.values()))
    scores |= {"mean": all_scores.mean(axis=0).tolist(), "worst": all_scores.min(axis=0).tolist()}
    rows = ((name, *map(str.format, _COLUMNS.values(), each)) for name, each in scores.items())
    yield Table("The defaults under synthetic conditions", ("condition", *_COLUMNS), tuple(rows))


def scores_by_condition(options: BenchOptions) -> dict[str, list[float]]:
    """A figure for each of the table's columns."""
    karaoke = list(songs(options, "mir1k"))[::3]
    labels = options.corpus.arrays("singing", "labels/mir1k_f0.npz")
    solos = [each[: 8 * ANALYSIS_RATE_HZ] for each in solo_voices(options)]
    tablas = [each.first(8 * ANALYSIS_RATE_HZ) for each in drums(options, source="tabla4way")]
    covered = under_voice(options, tablas)
    return {
        name: [
            *np.mean([_karaoke(condition, song, labels[song.name]) for song in karaoke], axis=0),
            float(np.mean([_vocal_share(condition.heard(each)) for each in solos])),
            _onset_f(condition, covered),
        ]
        for name, condition in _CONDITIONS.items()
    }


def _karaoke(condition: _Condition, song: Song, labels: Floats) -> tuple[float, float]:
    mixture = condition.heard(song.mixture)
    outcomes = outcomes_of(Audio.from_array(mixture, ANALYSIS_RATE_HZ), ["pitch"])
    stems, pitch = (outcomes[name].result for name in ("separation", "pitch"))
    vocals = stems.vocals.read()[:, 0]  # type: ignore[union-attr]
    (gain_db,) = sdr_gains(condition.truth(song.vocals), mixture, {"": vocals}).values()
    times_s, f0_hz = labels[:, 0] / condition.speed, labels[:, 1] * condition.speed
    accuracy = mir_eval.melody.evaluate(times_s, f0_hz, *track_of(pitch))  # type: ignore[arg-type]
    return gain_db, 100 * accuracy["Overall Accuracy"]


def _vocal_share(samples: Floats) -> float:
    outcomes = outcomes_of(Audio.from_array(samples, ANALYSIS_RATE_HZ), ["separation"])
    return 100 * float(outcomes["separation"].report()["summary"]["vocals_share"])


def _onset_f(condition: _Condition, recordings: list[Drum]) -> float:
    hits = events = 0
    for recording in recordings:
        audio = Audio.from_array(condition.heard(recording.samples), ANALYSIS_RATE_HZ)
        found_s = getattr(outcomes_of(audio, ["onsets"])["onsets"].result, "times_s", np.zeros(0))
        true_s = recording.onsets_s / condition.speed
        hits += len(mir_eval.util.match_events(true_s, found_s, 0.025))
        events += len(true_s) + len(found_s)
    return 2 * hits / events
