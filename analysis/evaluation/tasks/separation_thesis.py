"""The separators of Sebastian's thesis, on its three pairs of sources (tables 5.1 to 5.6)."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.evaluation.mixtures import scaled, songs
from analysis.evaluation.table import BenchOptions, Table
from analysis.evaluation.tasks.separation import Scores, microphones, sdr_gains
from analysis.results.stems import Stems
from analysis.separation import centre, drnn, s2s
from analysis.separation.pairs import PERCUSSION_MELODY, VOICE_VIOLIN

Separators = dict[str, Callable[[Audio], Stems]]

OF_THE_VOICE: Separators = {
    "`drnn`": drnn.separate,
    "`drnn-modgd`": drnn.separate_by_modgd,
    "`s2s`, tied": s2s.separate,
    "`s2s`, untied": partial(s2s.separate, tied=False),
}
_FROM_VIOLIN: Separators = {
    "`drnn`": drnn.separate,
    "`drnn`, voice-violin": partial(drnn.separate, pair=VOICE_VIOLIN),
}
_OF_THE_DRUMS: Separators = {
    "`drnn`, percussion-melody": partial(drnn.separate, pair=PERCUSSION_MELODY),
    "median filtering, as in `centre`": centre.separate,
}


def tables(options: BenchOptions) -> Iterator[Table]:
    yield Table.of_columns("The thesis's separators on MIR-1K, dB", on_karaoke(options), "{:.2f}")
    if options.split == "test":  # the only concert with stems
        title = "The thesis's other pairs in a concert: SDR gain, dB"
        yield Table.of_columns(title, in_concert(options), "{:.2f}")


def on_karaoke(options: BenchOptions) -> dict[str, Scores]:
    """Means over the clips, weighted by their length."""
    gains, ratios, lengths = defaultdict(list), defaultdict(list), []
    for song in songs(options, "mir1k"):
        voices = _estimates(OF_THE_VOICE, song.mixture, "vocals")
        for name, gain in sdr_gains(song.vocals, song.mixture, voices).items():
            gains[name].append(gain)
            ratios[name].append(sir_db(voices[name], song.vocals, song.mixture - song.vocals))
        lengths.append(len(song.vocals))
    return {
        column: {name: float(np.average(each, weights=lengths)) for name, each in scores.items()}
        for column, scores in (("GNSDR", gains), ("scale-invariant SIR", ratios))
    }


def in_concert(options: BenchOptions) -> dict[str, Scores]:
    """Each pair of sources is mixed at equal energy, as in the thesis."""
    voice, violin = microphones(options, "vocal"), microphones(options, "violin")
    drums = microphones(options, "mridangam_left", "mridangam_right", "ghatam")
    columns = {}
    for column, separators, stem, wanted, rest in (
        ("voice against violin", _FROM_VIOLIN, "vocals", voice, violin),
        ("percussion against melody", _OF_THE_DRUMS, "percussion", drums, voice + violin),
    ):
        mixture = wanted + scaled(rest, wanted, 0)
        columns[column] = sdr_gains(wanted, mixture, _estimates(separators, mixture, stem))
    return columns


def sir_db(estimate: Floats, wanted: Floats, rest: Floats) -> float:
    """The ratio of the two sources in the mix of them that is nearest to the estimate."""
    sources = np.stack([wanted, rest], axis=1).astype(float)
    signal, interference = np.linalg.norm(sources * np.linalg.lstsq(sources, estimate)[0], axis=0)
    return float(20 * np.log10(signal / interference))


def _estimates(separators: Separators, mixture: Floats, stem: str) -> dict[str, Floats]:
    audio = Audio.from_array(mixture, ANALYSIS_RATE_HZ)
    return {name: each(audio).named()[stem].read()[:, 0] for name, each in separators.items()}
