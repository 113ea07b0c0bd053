"""Second copies made from concerts' audio, and false alarms among renditions of one varnam."""

import io
from collections import defaultdict
from collections.abc import Iterator

import av
import numpy as np
import soxr

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ
from analysis.evaluation.concerts import concert_samples
from analysis.evaluation.phrase_sets import corpus_contour, heard_contour
from analysis.evaluation.table import BenchOptions, Table
from analysis.phrases.copies import find_copies
from analysis.phrases.index import PhraseIndex

_LONGEST_S = 60


def tables(options: BenchOptions) -> Iterator[Table]:
    index = varnam_index(options)
    alarms, pairs = false_alarms(options, index)
    rows = [("another singer's rendition of the varnam", f"{alarms} of {pairs}")]
    rows_of_split = options.corpus.rows("concert", split=options.split)
    by_artist = {row["group"]: row for row in rows_of_split if float(row["seconds"]) >= 30}
    concerts = list(by_artist.values())[: 1 if options.quick else None]
    flagged, wrong = defaultdict(list), 0
    for row in concerts:
        samples = concert_samples(options.corpus, row)[: _LONGEST_S * ANALYSIS_RATE_HZ]
        index.add(row["id"], heard_contour(samples))
        for name, copy in _copies(samples).items():
            keys = {each.key for each in find_copies(heard_contour(copy), index)}
            flagged[name].append(row["id"] in keys)
            wrong += bool(keys - {row["id"]})
    rows += [(name, f"{sum(each)} of {len(each)}") for name, each in flagged.items()]
    rows.append(("any of these, as a copy of something else", f"{wrong} of {3 * len(concerts)}"))
    yield Table("Recordings flagged as copies", ("recording", "flagged"), tuple(rows))


def varnam_index(options: BenchOptions) -> PhraseIndex:
    index = PhraseIndex()
    for row in options.corpus.rows("raga", source="varnam"):
        index.add(row["id"], corpus_contour(options.corpus, row))
    return index


def false_alarms(options: BenchOptions, index: PhraseIndex) -> tuple[int, int]:
    """How many pairs of renditions of one varnam are flagged, and how many there are."""
    varnams, alarms, pairs = options.corpus.rows("raga", source="varnam"), 0, 0
    for row in [each for each in varnams if each["split"] == options.split][
        : 1 if options.quick else None
    ]:
        others = [each["id"] for each in varnams if each["raga"] == row["raga"] and each != row]
        alarms += len(find_copies(corpus_contour(options.corpus, row), index, allowed=others))
        pairs += len(others)
    return alarms, pairs


def _copies(samples: Floats) -> dict[str, Floats]:
    start = len(samples) // 3 + 123  # off the frames' grid
    return {
        "Opus at 16 kb/s": _through_opus(samples),
        "an excerpt of 20 s": samples[start : start + 20 * ANALYSIS_RATE_HZ],
        "a dub 3 % fast": soxr.resample(samples, ANALYSIS_RATE_HZ * 1.03, ANALYSIS_RATE_HZ),
    }


def _through_opus(samples: Floats) -> Floats:
    file = io.BytesIO()
    with av.open(file, "w", format="ogg") as container:
        stream = container.add_stream("libopus", rate=48_000, layout="mono", bit_rate=16_000)
        planes = soxr.resample(samples, ANALYSIS_RATE_HZ, 48_000).astype(np.float32)[None]
        frame = av.AudioFrame.from_ndarray(planes, format="flt", layout="mono")
        frame.sample_rate = 48_000
        container.mux([*stream.encode(frame), *stream.encode(None)])
    file.seek(0)
    with av.open(file, "r") as heard:
        decoded = np.concatenate([each.to_ndarray()[0] for each in heard.decode(audio=0)])
    return soxr.resample(decoded, 48_000, ANALYSIS_RATE_HZ)
