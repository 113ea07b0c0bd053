"""Beats and sama in the labelled concerts and pitch tracks, the thekas' cycles, and ālāp."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from typing import Any, cast

import mir_eval
import numpy as np
import soxr

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.errors import AnalysisError, Skipped
from analysis.evaluation.concerts import concert_samples, outcomes_of
from analysis.evaluation.table import BenchOptions, Table
from analysis.results.tala import Metre
from analysis.rhythm.pointer.counting import count, find_pulse
from analysis.rhythm.pointer.decoding import RATE_HZ
from analysis.rhythm.pointer.readings import shipped_model
from analysis.rhythm.pointer.tracking import beats_of, metre_in
from analysis.rhythm.talas import find_tala
from analysis.suite import run_analysis
from analysis.training.corpus import Corpus, Row
from analysis.training.marked_beats import Marked, marked_recordings, read_beats
from analysis.training.recipes.tala_pointer import heard_with, tapped

WINDOW_S = 0.07
HALF_BEATS = "off-beats listed too"  # 1 or 0
_TAP_EVERY_S = 8
_WRONG_AND_SURE = "sure of wrong samas"  # the share of the three results with 0.8 and F under 0.5
_PEER_METHOD = "pulse-and-cycle"


def tables(options: BenchOptions) -> Iterator[Table]:
    corpus, scores = options.corpus, {}
    for part in ("concert", "tala"):
        rows = [
            row for row in corpus.rows(part, split=options.split) if ".beats.csv" in row["labels"]
        ]
        for row in [row for row in rows if row.get("audio", True)][:: 4 if options.quick else 1]:
            own = concert_scores(corpus, row, peers=options.peers)
            scores[row["tradition"], row["id"]] = {k: f for k, f in own.items() if k != HALF_BEATS}
    if scores:
        yield _table("Beats and sama in real audio, F at ±70 ms", scores, each=True)
    long = marked_recordings(corpus, options.split)[:: 12 if options.quick else 1]
    by_pitch = {(each.tala.name, str(at)): _pitch_scores(each) for at, each in enumerate(long)}
    yield _table("The same from pitch alone, in whole Carnatic pieces", by_pitch, each=False)

    alaps = [
        row
        for row in corpus.rows("concert", notes="alap")
        if row["split"] in ("valid", options.split)
    ]
    alaps = alaps[::4] if options.quick else alaps
    beatless = sum(not _unaided(concert_samples(corpus, row)) for row in alaps)
    right, unknown, total = theka_cycles(options)
    lines = (
        ("thekas whose cycle length is right", f"{right} of {total}"),
        ("thekas whose cycle is left unknown", f"{unknown} of {total}"),
        ("ālāps that get no beats", f"{beatless} of {len(alaps)}"),
    )
    yield Table("Cycles, and no metre", ("measure", "recordings"), lines)


def theka_cycles(options: BenchOptions) -> tuple[int, int, int]:
    """How many are right, are unknown, and there are. No model is fitted on the thekas."""
    rows = options.corpus.rows("instruments", source="thekas")[:: 3 if options.quick else 1]
    metres = [_unaided(options.corpus.samples("instruments", row["paths"])) for row in rows]
    found = [metre.cycle_beats if metre else None for metre in metres]
    right = sum(
        beats == int(row["beats_per_cycle"]) for beats, row in zip(found, rows, strict=True)
    )
    return right, found.count(None), len(rows)


def concert_scores(corpus: Corpus, row: Row, *, peers: bool = False) -> dict[str, float]:
    """F inside the labelled span, for a row of `concert` or a row of `tala` that has audio."""
    part = "tala" if "audio" in row else "concert"
    samples = corpus.samples(part, row["audio"]) if "audio" in row else concert_samples(corpus, row)
    audio = Audio.from_array(samples, ANALYSIS_RATE_HZ)
    whole = Marked(cast(Any, find_tala(row["tala"])), *read_beats(corpus, part, row), np.zeros(0))
    marked, earlier = whole.excerpt(0, audio.duration_s), outcomes_of(audio, ["strokes", "pitch"])

    def tracked(method: str | None = None, **parameters: Any) -> Metre | None:
        outcome = run_analysis("tala", audio, earlier, method=method, parameters=parameters)
        if outcome.status == "failed":
            raise AnalysisError(f"tala failed: {outcome.reason}")
        return cast(Metre | None, outcome.result)

    unaided = tracked()
    scores = _scores(marked, lambda marks_s: tracked(tala=row["tala"], samas_s=marks_s), unaided)
    named = _both(marked, tracked(tala=row["tala"]))
    scores["beats, given the tāla"], scores["sama, given the tāla"] = named
    scores[HALF_BEATS] = float(bool(unaided and unaided.half_beats))
    if peers:
        scores[f"`{_PEER_METHOD}`'s beats"] = _both(marked, tracked(_PEER_METHOD))[0]
    if peers and find_spec("librosa"):
        import librosa

        resampled = soxr.resample(samples, ANALYSIS_RATE_HZ, 22_050)
        found_s = librosa.beat.beat_track(y=resampled, units="time")[1]
        scores["librosa's beats"] = _f_measure(marked, marked.beats_s, found_s)
    return scores


def _pitch_scores(marked: Marked) -> dict[str, float]:
    """Unaided, the method lists few beats from so faint a pulse, so its guess is scored too."""
    marked = marked.excerpt(0, len(marked.f0_hz) / RATE_HZ)
    heard = heard_with(np.random.default_rng(0), marked, drummed=False)
    try:
        unaided = metre_in(heard)
    except Skipped:
        unaided = None
    times_s, numbers, _ = beats_of(count(heard, find_pulse(heard), shipped_model()))
    return _scores(marked, lambda marks_s: metre_in(heard, marked.tala, marks_s), unaided) | {
        "beats, best guess": _f_measure(marked, marked.beats_s, times_s),
        "sama, best guess": _f_measure(
            marked, marked.beats_s[marked.numbers == 1], times_s[numbers == 1]
        ),
    }


def _scores(
    marked: Marked, with_marks: Callable[[list[float]], Metre | None], unaided: Metre | None
) -> dict[str, float]:
    taps_s = [each / RATE_HZ for each in tapped(np.random.default_rng(0), marked, _TAP_EVERY_S)]
    metres = {
        "": unaided,
        ", given the tāla and first sama": with_marks(
            [float(marked.beats_s[marked.numbers == 1][0])]
        ),
        ", given the tāla and taps": with_marks(taps_s),
    }
    scores, misleading = {}, []
    for given, metre in metres.items():
        scores[f"beats{given}"], scores[f"sama{given}"] = _both(marked, metre)
        misleading.append(
            bool(metre and metre.cycle_confidence >= 0.8 and scores[f"sama{given}"] < 0.5)
        )
    named = unaided.tala if unaided else ""
    return scores | {
        _WRONG_AND_SURE: float(np.mean(misleading)),
        "named rightly": float(named == marked.tala.name),
        "named wrongly": float(named not in ("", marked.tala.name)),
    }


def _both(marked: Marked, metre: Metre | None) -> tuple[float, float]:
    if not metre:
        return 0.0, 0.0
    samas_s = marked.beats_s[marked.numbers == 1], metre.beat_times_s[metre.beats == 1]
    return _f_measure(marked, marked.beats_s, metre.beat_times_s), _f_measure(marked, *samas_s)


def _f_measure(marked: Marked, labelled_s: Floats, found_s: Floats) -> float:
    first_s, last_s = marked.beats_s[0] - WINDOW_S, marked.beats_s[-1] + WINDOW_S
    inside = found_s[(found_s >= first_s) & (found_s <= last_s)]
    hits = len(mir_eval.util.match_events(labelled_s, inside, WINDOW_S))
    return 2 * hits / (len(labelled_s) + len(inside))


def _table(title: str, scores: dict[tuple[str, str], dict[str, float]], *, each: bool) -> Table:
    groups = defaultdict(list)
    for (group, name), own in scores.items():
        for key in (name, group) if each else (group, "all"):
            groups[key].append(list(own.values()))
    rows = tuple(
        (name + f" ({len(own)})" * (len(own) > 1), *(f"{f:.2f}" for f in np.mean(own, axis=0)))
        for name, own in sorted(groups.items(), key=lambda item: len(item[1]))
    )
    return Table(title, ("recordings", *next(iter(scores.values()))), rows)


def _unaided(samples: Floats) -> Metre | None:
    outcomes = outcomes_of(Audio.from_array(samples, ANALYSIS_RATE_HZ), ["tala"])
    return cast(Metre | None, outcomes["tala"].result)
