from analysis.evaluation.claims import Claim, table_of
from mirdb.cli import main


def test_answers_are_counted_in_the_band_of_their_confidence():
    answers = [(0.2, False), (0.75, True), (0.85, False), (1.0, True)]
    table = table_of([Claim("tonic", *each) for each in answers])
    assert table.rows == (("tonic", "0 of 1", "", "1 of 2", "1 of 1", "70", "50"),)


def test_bench_measures_only_the_rows_that_are_asked_for(corpus, capsys):
    assert main(["bench", "confidence", "--only", "tonic", "--split", "valid", "--quick"]) == 0
    lines = capsys.readouterr().out.strip().splitlines()[4:]
    assert [line.split(",")[0] for line in lines] == ["| tonic"] * 3
    assert lines[0].endswith("| 100 |")


def test_bench_names_the_rows_when_given_another(corpus, capsys):
    assert main(["bench", "confidence", "--only", "tonik"]) == 1
    assert "gender, tonic" in capsys.readouterr().err


def test_only_is_refused_for_other_tasks(capsys):
    assert main(["bench", "tonic", "--only", "tonic"]) == 1
    assert "--only" in capsys.readouterr().err
