"""A whole archive as one tar stream, which restores onto either database and either storage.

docs/operations.md describes the format.
"""

from dataclasses import dataclass

from mirdb.operations.verification import Fault

FORMAT = 1
HEADER, END = "mirdb-backup.json", "end.json"
FILES, TABLES = "files/", "tables/"


@dataclass(frozen=True)
class Report:
    recordings: int
    files: int
    faults: list[Fault]
