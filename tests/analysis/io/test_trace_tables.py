"""Traces in tables, as people save them."""

import zipfile
from xml.sax.saxutils import escape

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.errors import InputError
from analysis.io.cells import parse_number, read_rows
from analysis.io.traces import found, grid, looks_like_traces, read_traces, table
from analysis.traces import ChoiceNeeded, ReadOptions
from tests.calcium import population

DFF = population()
NAMES = ["a", "b", "c"]
TIMES_S = np.arange(400) / 10
AT_10_HZ = ReadOptions(frame_rate_hz=10)


def text(header, *columns, delimiter=","):
    rows = [[f"{cell:.10g}" for cell in row] for row in zip(*columns, strict=True)]
    return "".join(delimiter.join(row) + "\n" for row in ([header] if header else []) + rows)


def workbook(path, **sheets):
    main = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    links = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    with zipfile.ZipFile(path, "w") as book:
        listed = related = ""
        for n, (name, cells) in enumerate(sheets.items(), 1):
            listed += f'<sheet name="{name}" sheetId="{n}" r:id="r{n}"/>'
            related += (
                f'<Relationship Id="r{n}" Type="{links}/worksheet" Target="worksheets/{n}.xml"/>'
            )
            data = "".join(
                f'<row><c r="{place}" t="inlineStr"><is><t>{escape(value)}</t></is></c></row>'
                if isinstance(value, str)
                else f'<row><c r="{place}"><v>{value}</v></c></row>'
                for place, value in cells.items()
            )
            sheet = f"<worksheet {main}><sheetData>{data}</sheetData></worksheet>"
            book.writestr(f"xl/worksheets/{n}.xml", sheet)
        outline = f'<workbook {main} xmlns:r="{links}"><sheets>{listed}</sheets></workbook>'
        book.writestr("xl/workbook.xml", outline)
        book.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{related}</Relationships>")
        root = f'<Relationship Id="r" Type="{links}/officeDocument" Target="xl/workbook.xml"/>'
        book.writestr("_rels/.rels", f"<Relationships>{root}</Relationships>")
    return path


@pytest.fixture
def read(tmp_path):
    def read(content, options=None):
        path = tmp_path / "traces.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_traces(path, options)

    return read


CLEAN = text(["time_s", *NAMES], TIMES_S, *DFF)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-le"),
    "decimal commas": GERMAN,
    "declared delimiter": "sep=;\r\n" + GERMAN,
    "spaces": CLEAN.replace(",", "   "),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "title": "Mouse 12, day 3\nExported,2024\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n", 5).replace("\n7,", "\n,,,\n7,") + ",,,\n",
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "footer": CLEAN + "Mean,1,2,3\nSD,1,2,3\n",
    "NumPy's header": "# " + CLEAN,
    "milliseconds": text(["Time (ms)", *NAMES], TIMES_S * 1000, *DFF),
    "unlabelled milliseconds": text(["Time", *NAMES], TIMES_S * 1000, *DFF),
    "units in a row": "Time,a,b,c\n" + text(["ms", *["dF/F"] * 3], TIMES_S * 1000, *DFF),
    "no units in a row": "time,a,b,c\n" + text(["s", "-", "-", "-"], TIMES_S, *DFF),
    "index and time": text(["", "t", *NAMES], range(400), TIMES_S, *DFF),
    "frames and time last": text(["Frame", *NAMES, "time"], range(1, 401), *DFF, TIMES_S),
    "no header": text(None, TIMES_S, *DFF),
    "ROIs in rows": "".join(
        f"{name},{','.join(map(str, row))}\n"
        for name, row in zip(["time", *NAMES], [TIMES_S, *DFF], strict=True)
    ),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(read, way):
    traces = read(SAVED[way])
    assert traces.dff == pytest.approx(DFF, abs=1e-6)
    assert (traces.frame_rate_hz, traces.start_s, traces.warnings) == (10, 0, ())
    assert way == "no header" or list(traces.roi_names) == NAMES
    assert traces.reading.orientation == ("rows" if way == "ROIs in rows" else "columns")


UNTIMED = {
    "names": text(NAMES, *DFF),
    "bare": text(None, *DFF),
    "frame numbers": text(["Time", *NAMES], range(1, 401), *DFF),
    "pandas": text(["", "0", "1", "2"], range(400), *DFF),
    "bare rows": text(None, *DFF.T),
    "pandas in rows": text(["", *map(str, range(400))], range(3), *DFF.T),
    "ImageJ": text(
        [" ", *(f"{measure}{roi}" for measure in ("Area", "Mean") for roi in (1, 2, 3))],
        range(1, 401),
        *np.full((3, 400), 52),
        *DFF,
        delimiter="\t",
    ),
}


@pytest.mark.parametrize("way", UNTIMED)
def test_a_table_with_no_times_asks_for_the_rate_and_never_takes_one(read, way):
    with pytest.raises(ChoiceNeeded, match=r"traces\.csv: no frame rate.*--frame-rate"):
        read(UNTIMED[way])
    assert read(UNTIMED[way], AT_10_HZ).dff == pytest.approx(DFF, abs=1e-6)


@pytest.mark.parametrize("header", [None, ["cell"]])
@pytest.mark.parametrize("mark", ".,")
def test_a_single_column_is_one_trace(read, header, mark):
    traces = read(text(header, DFF[0]).replace(".", mark), AT_10_HZ)
    assert traces.dff == pytest.approx(DFF[:1], abs=1e-6)


def test_numbered_rois_in_rows_take_their_times_from_the_header(read):
    traces = read(text(["time", *map(str, TIMES_S)], [4, 7, 9], *DFF.T))
    assert (traces.roi_names, traces.frame_rate_hz) == (("4", "7", "9"), 10)
    assert traces.dff == pytest.approx(DFF, abs=1e-6)


def test_inscopix_statuses_are_kept(read):
    head = " , C0, C1, C2\nTime(s)/Cell Status, accepted, rejected, undecided\n"
    traces = read(head + text(None, 84440 + TIMES_S, *DFF, delimiter=", "))
    assert (traces.roi_names, traces.accepted) == (("C0", "C1", "C2"), (True, False, True))
    assert (traces.start_s, traces.frame_rate_hz) == (84440, 10)


@pytest.mark.parametrize("rate_hz", [7.5, 30, 60, 75, 90, 158])
def test_times_rounded_to_hundredths_give_the_rate_and_no_gaps(read, rate_hz):
    traces = read(text(["time", *NAMES], (np.arange(400) / rate_hz).round(2), *DFF))
    assert traces.frame_rate_hz == pytest.approx(rate_hz, rel=1e-3)
    assert traces.dff.shape == (3, 400)


def test_frames_that_the_times_skip_become_gaps(read):
    kept = np.r_[0:50, 51:200, 230:400]
    traces = read(text(["time", *NAMES], TIMES_S[kept], *DFF[:, kept]))
    assert traces.frame_rate_hz == 10
    assert np.flatnonzero(np.isnan(traces.dff[0])).tolist() == [50, *range(200, 230)]
    assert traces.dff[:, kept] == pytest.approx(DFF[:, kept], abs=1e-6)


@pytest.mark.parametrize("missing", ["", "NaN", "#N/A"])
def test_missing_values_stay_gaps(read, missing):
    holed = DFF.copy()
    holed[:, 100:110] = holed[2, 150:] = np.nan
    traces = read(text(NAMES, *holed).replace("nan", missing), AT_10_HZ)
    np.testing.assert_allclose(traces.dff, holed, atol=1e-6)


def test_names_stay_text_and_become_distinct(read):
    traces = read(text(["time", "007", "Zelle ä", "Zelle ä"], TIMES_S, *DFF).encode("cp1252"))
    assert traces.roi_names == ("007", "Zelle ä", "Zelle ä (3)")


def test_a_given_rate_wins_over_the_times_and_says_so(read):
    traces = read(CLEAN, ReadOptions(frame_rate_hz=20))
    assert traces.frame_rate_hz == 20
    assert "The file says 10 frames a second" in traces.warnings[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        ("<html><p>404</p></html>", "not a table"),
        ("time,a\n", "not a table|no numbers"),
        (CLEAN.replace(f"\n7,{DFF[0, 70]}", "\n7,oops"), "line 72, column 2 has 'oops'"),
        (CLEAN.replace("\n0,", "\nabout 0,"), "line 2, column 1 has 'about 0'"),
        (CLEAN + CLEAN, "line 402"),
        (CLEAN + CLEAN.partition("\n")[2], "do not rise at frame 401"),
        (text(["time", "a"], TIMES_S[:3], DFF[0, :3]), "At least 5 frames"),
    ],
    ids=["empty", "page", "header", "word", "first row", "joined", "two trials", "short"],
)
def test_an_unusable_table_is_refused_with_its_cause(read, content, cause):
    with pytest.raises(InputError, match=rf"^traces\.csv: .*({cause})"):
        read(content)


def test_a_table_over_the_limit_is_refused_while_it_is_read(read, monkeypatch):
    monkeypatch.setattr(found, "MOST_VALUES", 1000)
    with pytest.raises(InputError, match="more than 1,000 values"):
        grid.read_grid(iter(lambda: ["1", "2"], None))


def test_a_workbook_with_two_sheets_of_traces_asks_which(tmp_path):
    sheets = {
        name: {"A1": name} | {f"A{row}": value for row, value in enumerate(trace, 2)}
        for name, trace in zip(NAMES, DFF[:2], strict=False)
    }
    path = workbook(tmp_path / "book", notes={"A1": "Mouse"}, **sheets)
    with pytest.raises(ChoiceNeeded) as need:
        read_traces(path, AT_10_HZ)
    assert need.value.choices == ("a", "b")
    assert read_traces(path, ReadOptions(10, "b")).dff == pytest.approx(DFF[1:2], abs=1e-6)


def test_a_stray_far_cell_does_not_make_a_workbook_fill_the_memory(tmp_path):
    with pytest.raises(InputError, match="spans over"):
        list(read_rows(workbook(tmp_path / "book.xlsx", one={"A1": 1, "XFD1048576": 2})))


@pytest.mark.parametrize(
    ("cell", "decimal", "value"),
    [
        ("1.234,5", ",", 1234.5),
        ("1,234.5", ".", 1234.5),
        ("−0,5", ",", -0.5),
        ("1,5E-03", ",", 0.0015),
    ],
)
def test_numbers_are_read_as_their_locale_writes_them(cell, decimal, value):
    assert parse_number(cell, decimal=decimal) == value


@pytest.mark.parametrize(
    "head", [b"RIFF\x24\x08\0\0WAVE", b"ID3\x04\0\0", b"fLaC\0\0\0\x22", b"%PDF-1.7"]
)
def test_sound_and_documents_do_not_look_like_traces(tmp_path, head):
    (path := tmp_path / "traces.csv").write_bytes(head + b"123" * 100)
    assert not looks_like_traces(path)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.integers(0, 300), st.text('0123456789,;.\t\n" -:eanT', max_size=12))
def test_a_mangled_table_is_read_or_refused_by_its_own_cause(tmp_path_factory, place, inserted):
    path = tmp_path_factory.getbasetemp() / "mangled.csv"
    path.write_text(CLEAN[:place] + inserted + CLEAN[place:900])
    try:
        assert np.isfinite(read_traces(path, AT_10_HZ).dff).any()
    except InputError as error:
        assert "file is damaged" not in str(error)


def read_bytes(folder, content):
    (path := folder / "traces.csv").write_bytes(content)
    return read_traces(path)


def test_columns_of_remarks_cost_no_frames_however_many(tmp_path):
    lines = text(["time", "a"], TIMES_S, DFF[0]).splitlines()
    traces = read_bytes(tmp_path, "".join(f"{line},x,y,z\n" for line in lines).encode())
    assert traces.dff == pytest.approx(DFF[:1], abs=0.05)


def test_inscopix_statuses_are_found_wherever_the_time_stands(tmp_path):
    body = text(["rejected", "accepted", "Time(s)/Cell Status"], *DFF[:2], TIMES_S)
    traces = read_bytes(tmp_path, f"C1,C0,\n{body}".encode())
    assert (traces.roi_names, traces.accepted) == (("C1", "C0"), (False, True))


def test_one_western_byte_does_not_spoil_utf_8_and_a_guessed_code_page_is_named(tmp_path):
    content = text(["time", "Tōḍi ä", "é"], TIMES_S, *DFF[:2])
    mixed = read_bytes(tmp_path, content.encode().replace("é".encode(), b"\xe9"))
    assert (mixed.roi_names, mixed.warnings) == (("Tōḍi ä", "é"), ())
    (warning,) = read_bytes(tmp_path, content.encode("cp1252", "ignore")).warnings
    assert "code page cp1252" in warning


def test_a_huge_table_or_line_is_refused_before_it_is_parsed(tmp_path, monkeypatch):
    monkeypatch.setattr("analysis.io.cells.LONGEST_LINE", 1000)
    with pytest.raises(InputError, match="a line has over 1,000 characters"):
        read_bytes(tmp_path, b"1," * 501)
    for module in (found, table):
        monkeypatch.setattr(module, "MOST_VALUES", 500)
    with pytest.raises(InputError, match="more than 500 values"):
        read_bytes(tmp_path, b"1," * 501)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(
    rois=st.integers(1, 4),
    frames=st.integers(20, 60),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from(["", "Mouse 12 on day 3\n\n"]),
    remarks=st.integers(0, 4),
)
def test_a_table_gives_its_own_numbers_in_any_mix_of_habits(
    tmp_path_factory, rois, frames, marks, encoding, newline, title, remarks
):
    dff, names = population(rois, frames), [f"Zelle ä{number}" for number in range(rois)]
    lines = text(["time", *names], TIMES_S[:frames], *dff, delimiter=marks[0]).splitlines()
    content = title + "".join(line + f"{marks[0]}ok" * remarks + "\n" for line in lines)
    path = tmp_path_factory.getbasetemp() / "habits.csv"
    path.write_text(content.replace(".", marks[1]), encoding, newline=newline)
    read = table.read_table(path, ReadOptions())
    assert list(read.names) == names
    np.testing.assert_allclose(read.values, dff, atol=1e-6)
    np.testing.assert_allclose(read.times_s, TIMES_S[:frames])
