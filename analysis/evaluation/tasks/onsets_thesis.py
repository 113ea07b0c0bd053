"""Group-delay onsets on the mixture, the separated drum and the solo (Sebastian 2019, 5.3)."""

from collections.abc import Iterator

from analysis.evaluation.table import BenchOptions, Table
from analysis.evaluation.tuned_onsets import GROUP_DELAY, Material
from analysis.separation import drnn
from analysis.separation.pairs import PERCUSSION_MELODY

WINDOW_S = 0.05
MIXTURE, SEPARATED, SOLO = "on the mixture", "on the percussion of `drnn`", "on the solo tabla"


def tables(options: BenchOptions) -> Iterator[Table]:
    solos = Material.solos(options)
    alone = {SOLO: solos.tuned_f(GROUP_DELAY, WINDOW_S)}
    columns = {
        f"voice {above_db} dB louder": f_measures(solos.under_voice(options, above_db)) | alone
        for above_db in (0, 10)
    }
    yield Table.of_columns("Group-delay onsets of tabla, F at ±50 ms", columns, "{:.3f}")


def f_measures(mixtures: Material) -> dict[str, float]:
    stems = mixtures.through(lambda audio: drnn.separate(audio, pair=PERCUSSION_MELODY).percussion)
    return {
        MIXTURE: mixtures.tuned_f(GROUP_DELAY, WINDOW_S),
        SEPARATED: stems.tuned_f(GROUP_DELAY, WINDOW_S),
    }
