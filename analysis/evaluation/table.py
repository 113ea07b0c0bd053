"""What `mirdb bench` tells a task, and what it gets back."""

from dataclasses import dataclass

from analysis.training.corpus import Corpus, Split


@dataclass(frozen=True)
class BenchOptions:
    corpus: Corpus
    split: Split = "test"
    quick: bool = False  # a small fixed subset
    peers: bool = True  # also run those other tools that are installed
    only: tuple[str, ...] = ()  # the rows of `confidence` to measure; none is all


@dataclass(frozen=True)
class Table:
    title: str
    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]

    @classmethod
    def of_columns(cls, title: str, columns: dict[str, dict[str, float]], form: str) -> "Table":
        """One row per method, from each column's figures by method."""
        methods = dict.fromkeys(method for column in columns.values() for method in column)
        rows = (
            (name, *(form.format(each[name]) if name in each else "" for each in columns.values()))
            for name in methods
        )
        return cls(title, ("method", *columns), tuple(rows))

    def markdown(self) -> str:
        lines = (self.columns, ("---",) * len(self.columns), *self.rows)
        return f"### {self.title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)
