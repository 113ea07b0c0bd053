"""A result's spikes around trials, as tables."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis.errors import InputError
from analysis.io.tables import inert
from analysis.io.trials import read_trials, trials_in
from analysis.results.spikes import Spikes
from analysis.results.trials import Trials
from analysis.spikes.alignment import TABLES, Alignment

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Aligned:
    """The tables of the site's CSV files. The population's `roi` is "(population)".

    Where `calibrated` is false, the rates are of activity and have no unit.
    """

    raster: "DataFrame"
    psth: "DataFrame"
    tuning: "DataFrame"

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write raster.csv, psth.csv and tuning.csv."""
        path = Path(folder).expanduser()
        path.mkdir(parents=True, exist_ok=True)
        for name, table in vars(self).items():
            texts = {key: table[key].map(inert) for key in ("roi", "condition")}
            texts["calibrated"] = table["calibrated"].map({True: "true", False: "false"})
            table.assign(**texts).to_csv(path / f"{name}.csv", index=False)
        return path


def _as_trials(given: Any, condition: str | None) -> Trials:
    if isinstance(given, str | os.PathLike):
        return read_trials(Path(given).expanduser(), condition=condition)
    if isinstance(given, Mapping) or hasattr(given, "columns"):
        try:
            columns = {str(heading): list(given[heading]) for heading in given}
        except TypeError:
            raise InputError("Each column of the trials must be a list.") from None
        return trials_in(columns, condition)
    return given if isinstance(given, Trials) else Trials.of(given)


def align(
    spikes: Spikes,
    accepted: Sequence[bool] | None,
    trials: Any,
    condition: str | None,
    **window: Any,
) -> Aligned:
    from pandas import DataFrame

    alignment = Alignment(spikes, _as_trials(trials, condition), accepted, **window)
    for warning in alignment.warnings:
        warnings.warn(warning, stacklevel=3)

    def table(name: str) -> DataFrame:
        made = DataFrame(alignment.rows(name), columns=list(TABLES[name]))
        return made.astype({key: float for key in TABLES[name] if key.endswith(("_s", "_hz"))})

    return Aligned(*map(table, TABLES))
