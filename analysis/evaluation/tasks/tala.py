"""Beats and sama in the labelled concerts, the cycle of the thekas, and silence on ālāp."""

from collections.abc import Iterator
from importlib.util import find_spec
from typing import Any, cast

import mir_eval
import numpy as np
import soxr

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.errors import AnalysisError
from analysis.evaluation.concerts import concert_samples, outcomes_of
from analysis.evaluation.table import BenchOptions, Table
from analysis.results.tala import Metre
from analysis.suite import run_analysis
from analysis.training.corpus import Corpus, Row

WINDOW_S = 0.07
HALF_BEATS = "off-beats listed too"  # 1 or 0; they hold F to 0.67 at best


def tables(options: BenchOptions) -> Iterator[Table]:
    concerts = options.corpus.rows("concert", split=options.split)
    if labelled := [row for row in concerts if ".beats.csv" in row["labels"]]:
        yield _concert_table(options, labelled[3::2] if options.quick else labelled)
    alaps = options.corpus.rows("concert", notes="alap")
    alaps = [row for row in alaps if row["split"] in ("valid", options.split)]
    alaps = alaps[::4] if options.quick else alaps
    beatless = sum(not _unaided(concert_samples(options.corpus, row)) for row in alaps)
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
    """F inside the labelled span."""
    labels = corpus.table("concert", f"labels/{row['id']}.beats.csv")
    beats_s = np.array([float(label["time"]) for label in labels])
    samas_s = beats_s[[label["beat"] == "1" for label in labels]]
    samples = concert_samples(corpus, row)
    audio = Audio.from_array(samples, ANALYSIS_RATE_HZ)
    earlier = outcomes_of(audio, ["strokes"])

    def tracked(**parameters: Any) -> tuple[Floats, Floats, bool]:
        outcome = run_analysis("tala", audio, earlier, parameters=parameters)
        if outcome.status == "failed":
            raise AnalysisError(f"tala failed: {outcome.reason}")
        if not isinstance(metre := outcome.result, Metre):
            return np.zeros(0), np.zeros(0), False
        return metre.beat_times_s, metre.beat_times_s[metre.beats == 1], metre.half_beats

    def f_measure(labelled_s: Floats, found_s: Floats) -> float:
        inside = found_s[(found_s >= beats_s[0] - WINDOW_S) & (found_s <= beats_s[-1] + WINDOW_S)]
        hits = len(mir_eval.util.match_events(labelled_s, inside, WINDOW_S))
        return 2 * hits / (len(labelled_s) + len(inside))

    unaided, named = tracked(), tracked(tala=row["tala"])
    marked = tracked(tala=row["tala"], sama_s=float(samas_s[0]))
    scores = {
        "beats": f_measure(beats_s, unaided[0]),
        HALF_BEATS: float(unaided[2]),
        "sama": f_measure(samas_s, unaided[1]),
        "beats, given the tāla": f_measure(beats_s, named[0]),
        "sama, given the tāla": f_measure(samas_s, named[1]),
        "beats, given the tāla and first sama": f_measure(beats_s, marked[0]),
        "sama, given the tāla and first sama": f_measure(samas_s, marked[1]),
    }
    if peers and find_spec("librosa"):
        import librosa

        resampled = soxr.resample(samples, ANALYSIS_RATE_HZ, 22_050)
        found_s = librosa.beat.beat_track(y=resampled, units="time")[1]
        scores["librosa's beats"] = f_measure(beats_s, found_s)
    return scores


def _concert_table(options: BenchOptions, rows: list[Row]) -> Table:
    scores = {row["id"]: concert_scores(options.corpus, row, peers=options.peers) for row in rows}
    columns = tuple(scores[rows[0]["id"]])
    scores["mean"] = {
        key: float(np.mean([each[key] for each in scores.values()])) for key in columns
    }
    lines = tuple((name, *(f"{f:.2f}" for f in each.values())) for name, each in scores.items())
    return Table("Beats and sama, F at ±70 ms", ("concert", *columns), lines)


def _unaided(samples: Floats) -> Metre | None:
    outcomes = outcomes_of(Audio.from_array(samples, ANALYSIS_RATE_HZ), ["tala"])
    return cast(Metre | None, outcomes["tala"].result)
