"""What the analyses found in one recording."""

import os
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.arrays import Floats
from analysis.contours import Contour
from analysis.errors import InputError
from analysis.io.folder import files_at_risk, write_folder
from analysis.io.layers import layers_of
from analysis.io.packed import sounds_of
from analysis.io.piece_table import piece_table
from analysis.io.roi_tables import event_table, roi_table
from analysis.io.spike_exports import WriteWhole, in_frames
from analysis.registry import ANALYSES
from analysis.results.layers import TO_THE_END, Column, Layer
from analysis.results.stems import STEM_NAMES
from mirdb.library.errors import NoResult, WasSkipped

if TYPE_CHECKING:
    from pandas import DataFrame
    from plotly.graph_objects import Figure

    from mirdb.library.aligning import Aligned

_HEADLINES = 5


class Result:
    """What `analyze`, `load` and `Archive.result` give. It can be pickled.

    Each analysis that was done is an attribute, holding its typed result from `analysis.results`;
    any other raises NoResult with the reason. `analyses` has each one's status, method, parameters
    and summary, as in result.json, and `results` has the typed results by name.

    >>> round(result.tonic.tonic_hz), result.analyses["tonic"]["status"]
    (208, 'done')
    """

    def __init__(
        self,
        source: Mapping[str, str],
        duration_s: float,
        warnings: Iterable[str],
        analyses: Mapping[str, dict[str, Any]],
        results: Mapping[str, Any],
        accepted: Sequence[bool] | None = None,
        write_whole: WriteWhole | None = None,
    ) -> None:
        self.source = dict(source)
        self.name = source["name"]
        self.duration_s = duration_s
        self.warnings = tuple(warnings)
        self.analyses = dict(analyses)
        self.results = dict(results)
        self._accepted = accepted
        self._write_whole = write_whole

    def __getattr__(self, name: str) -> Any:
        if name == "contour":  # Python comes here when the property raises NoResult
            self._found("pitch")
        if name not in ANALYSES:
            known = ", ".join(vars(self).get("results", ())) or "none"
            raise NoResult(f"A result has no {name!r}. The analyses in this one: {known}.")
        return self._found(name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.results]

    @property
    def tables(self) -> list[str]:
        """The names that `table` takes.

        >>> result.tables
        ['sections', 'pitch', 'tonic', 'pieces']
        """
        return [*self._layers(self.results), *self._row_tables()]

    @property
    def rate_hz(self) -> int | None:
        """The sample rate of the stems, which is the recording's; None if there are none.

        >>> result.rate_hz
        32000
        """
        return next((sound.rate_hz for sound in sounds_of(self.results).values()), None)

    @property
    def contour(self) -> Contour:
        """The pitch, for `find_phrase`. It has no tonic if none was analysed.

        >>> result.contour.rate_hz, round(result.contour.tonic_hz)
        (100.0, 208)
        """
        pitch, tonic = self._found("pitch"), self.results.get("tonic")
        return Contour(pitch.f0_hz, 1 / pitch.hop_s, tonic.tonic_hz if tonic else None)

    def table(self, name: str, *, per_frame: bool = False) -> "DataFrame":
        """A table with the columns and rounding of its CSV file, by its name or its analysis's.

        With `per_frame`, `spikes` has one row for each frame.

        >>> list(result.table("pitch").columns)
        ['time_s', 'f0_hz', 'confidence']
        """
        from pandas import DataFrame

        name = str(name).removesuffix(".csv")
        if name in (of_rows := self._row_tables()):
            table = DataFrame({key: _listed(each) for key, each in of_rows[name]().items()})
            return table.astype({"noise": float}).round({"noise": 3}) if "noise" in table else table
        by_frame = per_frame and name == "spikes"
        columns = (in_frames(self.spikes).layers()[0] if by_frame else self._layer(name)).table()
        table = DataFrame({place: self._cells(each) for place, each in enumerate(columns)})
        return table.set_axis([column.name for column in columns], axis=1)

    def align(
        self,
        trials: Any,
        *,
        condition: str | None = None,
        before_s: float = 1.0,
        after_s: float | None = None,
        bin_s: float | None = None,
        response_s: float | None = None,
    ) -> "Aligned":
        """The `raster`, `psth` and `tuning` tables of each ROI and of the population.

        `trials` is a table's or an NWB file's path, a DataFrame or a dict of columns, or a list
        of starts in seconds. `condition` names the column to group by.

        >>> cells = mirdb.analyze(dff, frame_rate_hz=30)
        >>> aligned = cells.align({"start_s": [2, 6, 10, 14], "angle": [0, 90, 0, 90]})
        >>> aligned.tuning[["roi", "condition", "trials"]].values.tolist()[:2]
        [['(population)', '0', 2], ['(population)', '90', 2]]
        """
        from mirdb.library.aligning import align

        window = {"before_s": before_s, "after_s": after_s, "bin_s": bin_s}
        return align(
            self._found("spikes"),
            self._accepted,
            trials,
            condition,
            response_s=response_s,
            **window,
        )

    def stem(self, name: str) -> Floats:
        """`vocals`, `percussion`, `other` or `casa`, as float32 at `rate_hz`.

        The shape is (frames, channels), or (frames,) for a recording of one channel.

        >>> len(result.stem("vocals")) / result.rate_hz == result.duration_s
        True
        """
        sounds = sounds_of(self.results)
        if not isinstance(name, str) or name not in sounds:
            if name in (*STEM_NAMES, *ANALYSES):
                self._found("separation" if name in STEM_NAMES else name)
            raise InputError(f"There is no stem {name!r}. This result has: {_or_none(sounds)}.")
        samples = sounds[name].read()
        return samples[:, 0] if samples.shape[1] == 1 else samples

    def plot(self, *names: str) -> "Figure":
        """A Plotly figure of everything on one time axis, or of the named tables alone.

        >>> [trace.name for trace in result.plot("pitch", "tonic").data]
        ['pitch', 'tonic']
        """
        from mirdb.library.figure import figure

        if of_rows := [name for name in self._row_tables() if name in names]:
            other = "sections" if of_rows[0] == "pieces" else "spikes"
            raise InputError(f"The table {of_rows[0]!r} has no plot. Use plot({other!r}).")
        layers = [self._layer(name) for name in names] or [*self._layers(self.results).values()]
        return figure(self.name, self.duration_s, layers, {} if layers else sounds_of(self.results))

    def save(self, folder: str | os.PathLike[str], *, per_frame: bool = False) -> Path:
        """Write what `mirdb analyze` writes for a file, replacing any earlier results there.

        For traces, `per_frame` adds a table with one row for each frame.

        >>> (result.save("out") / "pitch.csv").exists()
        True
        """
        if not isinstance(folder, str | os.PathLike):
            raise InputError(f"Give the folder to save in, as in save('out'), not {folder!r}.")
        path = Path(folder).expanduser()
        report = {
            "source": self.source,
            "duration_s": self.duration_s,
            "warnings": self.warnings,
            "analyses": self.analyses,
        }
        try:
            if at_risk := files_at_risk(path):
                raise InputError(
                    f"{path}: saving would replace {at_risk[0]}, which is not part of a saved "
                    "result. Give another folder."
                )
            write_folder(
                path,
                None,
                report,
                self.results,
                accepted=self._accepted,
                write_whole=vars(self).get("_write_whole"),
                per_frame=per_frame,
            )
        except (FileExistsError, NotADirectoryError, PermissionError) as error:
            raise InputError(
                f"{path}: cannot be used as a folder: {error.strerror}. Give another."
            ) from error
        return path

    def __repr__(self) -> str:
        lines = (f"  {name:<12}{method:<24}{found}" for name, method, found in self._rows())
        return "\n".join([self._heading(), *lines, *(f"  warning: {w}" for w in self.warnings)])

    def _repr_html_(self) -> str:
        def row(tag: str, cells: Iterable[str]) -> str:
            shown = (f'<{tag} style="text-align:left">{escape(cell)}</{tag}>' for cell in cells)
            return f"<tr>{''.join(shown)}</tr>"

        rows = [row("th", ("analysis", "method", "found")), *(row("td", r) for r in self._rows())]
        said = "".join(f"<p>Warning: {escape(each)}</p>" for each in self.warnings)
        return f"<p><b>{escape(self._heading())}</b></p><table>{''.join(rows)}</table>{said}"

    def _heading(self) -> str:
        return f"Result of {self.name}, {self.duration_s:.1f} s"

    def _rows(self) -> list[tuple[str, str, str]]:
        return [(name, each["method"], _headline(each)) for name, each in self.analyses.items()]

    def _found(self, name: str) -> Any:
        if name in self.results:
            return self.results[name]
        report = self.analyses.get(name)
        if report is None:
            raise NoResult(
                f"{name} was not run on this recording. Ask for it with only={name!r}; it is an "
                f"analysis of {ANALYSES[name].source}."
            )
        if report["status"] == "skipped":
            raise WasSkipped(f"{name} was skipped: {report['reason']}")
        if report["status"] == "failed":
            raise NoResult(f"{name} failed: {report['reason']}")
        raise NoResult(
            f"{name} was done, but its files are missing or were too large to send. "
            "Run mirdb.analyze on the recording."
        )

    def _layers(self, analyses: Iterable[str]) -> dict[str, Layer]:
        return {n: each for name in analyses for n, each in layers_of(name, self.results).items()}

    def _layer(self, name: str) -> Layer:
        owners = [key for key, each in ANALYSES.items() if name in (o.name for o in each.outputs)]
        for owner in owners or [key for key in ANALYSES if key == name]:
            self._found(owner)
            layers = self._layers([owner])
            if layers and (name in layers or not owners):
                return layers.get(name) or next(iter(layers.values()))
        raise InputError(f"There is no table {name!r}. This result has: {_or_none(self.tables)}.")

    def _row_tables(self) -> dict[str, Any]:
        """Those that are no layer."""
        if pieces := piece_table(self.analyses):
            return {"pieces": lambda: pieces}
        spikes, accepted = self.results.get("spikes"), self._accepted
        if not (spikes and accepted):
            return {}
        return {
            "rois": lambda: roi_table(spikes, accepted),
            "events": lambda: event_table(spikes, accepted),
        }

    def _cells(self, column: Column) -> Any:
        """The values that the column's text in a CSV file stands for."""
        values = column.values
        if column.is_text or values.dtype.kind != "f":
            return _listed(values)
        values = values.astype(float)
        if column.name == "end_s":
            values[values == TO_THE_END] = self.duration_s
        digits = "".join(filter(str.isdecimal, column.format.rpartition(".")[2]))
        if column.format.endswith("f") and digits:
            return values.round(int(digits))
        if column.format.endswith("g") and digits:
            usable = np.isfinite(values) & (np.abs(values) > 1e-200)
            exponent = np.floor(np.log10(np.abs(np.where(usable, values, 1))))
            scale = 10 ** (int(digits) - 1 - exponent)
            return np.round(values * scale) / scale
        return values


def _listed(values: Any) -> Any:
    """Text as pandas reads it from a file, even in an empty table."""
    from pandas import Series

    return Series(values.tolist(), dtype=str) if values.dtype.kind in "UO" else values


def _headline(report: Mapping[str, Any]) -> str:
    if report["status"] != "done":
        return f"{report['status']}: {report['reason']}"
    simple = [
        f"{key} {value}"
        for key, value in report["summary"].items()
        if isinstance(value, str | int | float) and value != ""
    ]
    return ", ".join(simple[:_HEADLINES])


def _or_none(names: Iterable[str]) -> str:
    return ", ".join(names) or "none"
