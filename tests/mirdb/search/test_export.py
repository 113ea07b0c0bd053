import csv
import io

import pytest

from analysis.io.tables import inert
from mirdb.search.export import as_csv

FORMULAS = ["=1+1", "+1", "-1+1", "@SUM(A1)", " =1", "\t=1", "\r=1", "\n=1", "＝1", '"=1']


@pytest.mark.parametrize("separator", ",;\t")
def test_no_cell_starts_a_formula_however_the_file_is_split(separator):
    texts = [*FORMULAS, *(f"a{between}{each}" for between in ",;\t\n" for each in FORMULAS[:5])]
    written = "".join(as_csv(["id", "title"], ({"id": 1, "title": text} for text in texts)))
    rows = list(csv.reader(io.StringIO(written, newline=""), delimiter=separator))
    assert len(rows) > len(texts)
    assert [cell for row in rows for cell in row if cell.strip()[:1] in tuple("=+-@＝")] == []


@pytest.mark.parametrize("cell", [-1.5, None, "Todi - alap", "a=b", "தோடி", "'tis"])
def test_numbers_and_plain_text_are_left_alone(cell):
    assert inert(cell) == cell
