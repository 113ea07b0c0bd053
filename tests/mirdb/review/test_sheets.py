"""Metadata from spreadsheets, as people save them."""

import csv
import io
import zipfile
from xml.sax.saxutils import escape

import pytest

from analysis.errors import InputError
from mirdb.catalog.ingest import ingest
from mirdb.review.changes import edit, undo
from mirdb.review.errors import Outdated
from mirdb.review.sheets import apply_sheet, is_sheet, plan_sheet, read_sheet
from tests.factories import make_track, wav_bytes
from tests.rows import neuron_row, track_row

pytestmark = pytest.mark.django_db

CLEAN = "file,artist,raga,tonic_hz\na.wav,Bélá,Todi,147.68\nb.wav,Mani,Kalyani,205\n"
EXPECTED = [
    ("a.wav", "artist", "Bélá"),
    ("a.wav", "raga", "Todi"),
    ("a.wav", "tonic_hz", 147.68),
    ("b.wav", "artist", "Mani"),
    ("b.wav", "raga", "Kalyani"),
    ("b.wav", "tonic_hz", 205.0),
]


def workbook(*sheets):
    """The least that counts as an Excel file. Each sheet is a list of rows."""

    def cell(value):
        if isinstance(value, str):
            return f'<c t="inlineStr"><is><t>{escape(value)}</t></is></c>'
        return f"<c><v>{value}</v></c>"

    schema = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    numbers, content = range(1, len(sheets) + 1), io.BytesIO()
    listed = "".join(f'<sheet name="S{n}" sheetId="{n}" r:id="r{n}"/>' for n in numbers)
    links = "".join(
        f'<Relationship Id="r{n}" Type="{schema}/worksheet" Target="worksheets/sheet{n}.xml"/>'
        for n in numbers
    )
    root = f'<Relationship Id="r" Type="{schema}/officeDocument" Target="xl/workbook.xml"/>'
    with zipfile.ZipFile(content, "w") as book:
        book.writestr("_rels/.rels", f"<Relationships>{root}</Relationships>")
        book.writestr(
            "xl/workbook.xml", f'<workbook xmlns:r="{schema}"><sheets>{listed}</sheets></workbook>'
        )
        book.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{links}</Relationships>")
        for number, rows in enumerate(sheets, start=1):
            data = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows)
            xml = f"<worksheet><sheetData>{data}</sheetData></worksheet>"
            book.writestr(f"xl/worksheets/sheet{number}.xml", xml)
    return content.getvalue()


CELLS = [
    ["File name", "Singer", "Rāgam", "Tonic (Hz)"],
    ["a.wav", "Bélá", "Todi", 147.68],
    ["b.wav", "Mani", "Kalyani", 205],
]
SAVED = {
    "clean": CLEAN.encode(),
    "byte-order mark and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "Windows code page": CLEAN.encode("cp1252"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace("7.6", "7,6").encode(),
    "title, gaps and padding": f"Tapes of 1972\n\n{CLEAN.replace(',', ' , ')},,,\n\n".encode(),
    "joined end to end": CLEAN.replace("b.wav", CLEAN.split()[0] + "\nb.wav").encode(),
    "decomposed accents": CLEAN.replace("é", "e\u0301").encode(),
    "UTF-8 with one stray byte": CLEAN.encode().replace(b"hz\n", b"hz,caf\xe9\n"),
    "a stray NUL": CLEAN.replace("Todi", "To\0di").encode(),
    "padded with NULs": CLEAN.encode() + bytes(500),
    "units": CLEAN.replace("205", "205 Hz").encode(),
    "Windows paths": CLEAN.replace("a.wav", r"D:\Tapes\A.WAV").encode(),
    "no extensions": CLEAN.replace(".wav", "").encode(),
    "lists of files in each row": CLEAN.replace(".wav", ".wav;drum.wav").encode(),
    "Excel": workbook(CELLS),
    "Excel with a cover sheet": workbook([["Read me"]], [["Tapes"], [], *CELLS]),
}


@pytest.fixture
def planned(tmp_path):
    def plan(content, folder=None):
        path = tmp_path / "sheet.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        assert is_sheet(path)
        return plan_sheet(read_sheet(path), folder)

    return plan


@pytest.fixture
def pair():
    return [track_row(name.upper(), file_name=f"{name}.wav") for name in "ab"]


def edits_of(plan):
    return sorted((each.recording.file_name, each.field, each.new) for each in plan.edits)


@pytest.mark.parametrize("form", SAVED)
def test_a_sheet_means_the_same_however_it_was_saved(planned, pair, form):
    plan = planned(SAVED[form])
    assert (edits_of(plan), plan.problems) == (EXPECTED, [])


def test_a_preview_changes_nothing_and_applying_is_one_change(planned, pair):
    plan = planned(CLEAN)
    pair[0].refresh_from_db()
    assert pair[0].raga == ""
    change = apply_sheet(plan, user=None)
    pair[0].refresh_from_db()
    assert (pair[0].raga, pair[0].tonic_hz, change.edits.count()) == ("Todi", 147.68, 6)
    assert planned(CLEAN).edits == []
    undo(change, user=None)
    assert edits_of(planned(CLEAN)) == EXPECTED


def test_an_edit_made_since_the_preview_is_not_written_over(planned, pair):
    previewed = planned(CLEAN).revisions
    edit(pair[1], {"raga": "Yaman"}, user=None)
    with pytest.raises(Outdated):
        apply_sheet(planned(CLEAN), user=None, revisions=previewed)


def test_empty_cells_keep_values_and_clear_removes_them(planned):
    track_row(file_name="a.wav", artist="Mani", raga="Todi", tala="Adi", collections=["Tapes"])
    plan = planned("file,artist,raga,tala,gender,collection\na.wav,,N/A,[clear],unknown,1970s\n")
    assert edits_of(plan) == [("a.wav", "collections", ["1970s", "Tapes"]), ("a.wav", "tala", "")]


def test_each_problem_names_its_row_and_spares_the_rest(planned, pair):
    for name in ("twin.wav", "twin.wav", "c.wav", "d.wav"):
        track_row(file_name=name)
    neuron_row(file_name="cells.csv")
    plan = planned(
        "Tapes\nfile,gender,raga\n"
        "a.wav,F,Todi\nb.wav,alto,Kalyani\nlost.wav,M,Todi\ntwin.wav,M,Todi\na.wav,M,Yaman\n"
        "c.wav,M,Todi, slow\nd.wav,,#REF!\ncells.csv,,Todi\n,M,Todi\n"
    )
    assert edits_of(plan) == [
        ("a.wav", "gender", "female"),
        ("a.wav", "raga", "Todi"),
        ("b.wav", "raga", "Kalyani"),
    ]
    causes = [
        "cannot be 'alto'",
        "no recording has the file lost.wav",
        "fits 2 recordings",
        "row 3 is about the same",
        "more cells than headings",
        "#REF!",
        "has no 'raga'",
        "file is empty",
    ]
    for number, (problem, cause) in enumerate(zip(plan.problems, causes, strict=True), start=4):
        assert problem.startswith(f"Row {number}: ")
        assert cause in problem


@pytest.mark.parametrize(
    "lost", ["T??i", "????", "Raga ?di", "Kaly?ni", "B\ufffdla", "To" + "\0" * 9 + "ni"]
)
def test_letters_that_excel_lost_do_not_replace_good_ones(planned, pair, lost):
    kept = "Who sings?? See example.org/watch?v=1"
    plan = planned(f"file,raga,notes\na.wav,{lost},{kept}\n")
    assert edits_of(plan) == [("a.wav", "description", kept)]
    assert plan.problems[0].startswith("Row 2: raga has lost letters")


def test_a_guessed_code_page_is_said_to_be_one(planned, pair):
    warned = [form for form in SAVED if "is a guess" in planned(SAVED[form]).notes[-1]]
    assert warned == ["Windows code page", "UTF-8 with one stray byte"]


def test_a_sheets_own_serial_numbers_are_not_taken_for_ids(planned, pair):
    plan = planned(f"id,file,raga,mood\n{pair[0].pk},b.wav,Todi,calm\n")
    assert edits_of(plan) == [("b.wav", "raga", "Todi")]
    assert "Columns left out: id, mood." in plan.notes


def test_without_a_file_column_rows_are_matched_by_id_or_title(planned, pair):
    assert edits_of(planned(f"id,title\n{pair[1].pk},தோடி\n")) == [("b.wav", "title", "தோடி")]
    assert edits_of(planned("Title,Raag\na,Yaman\n")) == [("a.wav", "raga", "Yaman")]


def test_files_of_one_name_are_told_apart_by_their_folders(planned, tmp_path):
    ids = []
    for folder in ("1972", "1973"):
        (path := tmp_path / folder / "01.wav").parent.mkdir()
        path.write_bytes(wav_bytes(1))
        ids.append(ingest(path).recording.pk)
    plan = planned("path,album\n1973/01.wav,Later\n1972/01.wav,Earlier\n", tmp_path)
    assert {each.recording_id: each.new for each in plan.edits} == {
        ids[0]: "Earlier",
        ids[1]: "Later",
    }


TWO_TAPES = "file,album\nTapes/side B/Track 01.m4a,Tape\nCD2\\Track 01.m4a,Disc\n"


@pytest.mark.parametrize(
    ("sheet", "albums", "problems"),
    [
        (TWO_TAPES, {"Tapes/side B": "Tape", "CD2": "Disc"}, 0),
        (TWO_TAPES, {"All/Tapes/side B": "Tape", "All/CD2": "Disc"}, 0),
        (TWO_TAPES, {"side B": "Tape", "": "Disc"}, 0),
        (TWO_TAPES, {"CD2": "Disc"}, 1),
        (TWO_TAPES, {"Reels/side B": None}, 2),
        (TWO_TAPES, {"": None}, 2),
        ("file,album\nTrack 01,Top\nCD2/Track 01,Disc\n", {"All": "Top", "All/CD2": "Disc"}, 0),
        ("Folder,File,Album\ncd2,Track 01.m4a,Disc\n", {"CD1": None, "CD2": "Disc"}, 0),
    ],
)
def test_a_row_goes_only_to_the_file_in_its_folder(planned, sheet, albums, problems):
    for folder in albums:
        track_row(file_name="Track 01.m4a", folder=folder)
    plan = planned(sheet)
    given = {each.recording.folder: each.new for each in plan.edits}
    assert given == {folder: album for folder, album in albums.items() if album}
    assert len(plan.problems) == problems


def test_a_file_of_the_same_name_and_size_does_not_get_the_row(planned, tmp_path):
    for folder in ("1972", "1973"):
        (path := tmp_path / folder / "01.wav").parent.mkdir()
        path.write_bytes(wav_bytes(1))
    ingest(path, folder="1973")
    plan = planned("path,album\n1972/01.wav,Earlier\n1973/01.wav,Later\n", tmp_path)
    assert [each.new for each in plan.edits] == ["Later"]
    assert "1973/01.wav" in plan.problems[0]


def test_an_exported_list_comes_back_with_only_what_was_changed(planned, curator):
    track = make_track("=1+1; -2", artist="NA", tonic_hz=147.68, collections=["A; B", "C"])
    export = b"".join(curator.get("/api/v1/tracks/export.csv").streaming_content)
    assert (planned(export).edits, planned(export).problems) == ([], [])

    changed = export.replace(b",female,", b",male,")
    assert edits_of(planned(changed)) == [("track.wav", "gender", "male")]
    edit(track, {"gender": "mixed"}, user=curator.user)
    assert planned(changed).edits == []
    assert "curator has since set “Gender”" in planned(changed).problems[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no row of headings"),
        (b"time,cell 1\n0,0.1\n", "no row of headings"),
        (b"id,area\n1,40\n", "no row of headings"),
        (wav_bytes(1), "not a table"),
        (workbook(CELLS)[:200], "damaged"),
    ],
    ids=["empty", "traces", "ROI sizes", "sound", "cut-off workbook"],
)
def test_what_is_no_sheet_is_refused_by_name(tmp_path, content, cause):
    (path := tmp_path / "upload").write_bytes(content)
    assert not is_sheet(path)
    with pytest.raises(InputError, match=rf"^tapes\.csv: .*{cause}"):
        read_sheet(path, name="tapes.csv")


@pytest.mark.parametrize(
    ("content", "cause"),
    [("file,raga,Raga\na,b,c\n", "two columns"), ("file,raga\n", "nothing under")],
)
def test_a_sheet_that_cannot_be_meant_is_refused(planned, content, cause):
    with pytest.raises(InputError, match=cause):
        planned(content)


def test_the_concert_manifest_describes_its_mixtures(corpus):
    manifest = corpus.root / "concert" / "manifest.csv"
    rows = list(csv.DictReader(io.StringIO(manifest.read_text(encoding="utf-8"))))
    sheet = read_sheet(manifest)
    tracks = [track_row(file_name=path.name) for path in sheet.files(manifest.parent)]
    violin = track_row(file_name="bhuvini_0.violin.opus")
    plan = plan_sheet(sheet)
    assert plan.problems == []
    apply_sheet(plan, user=None)
    for track, row in zip(tracks, rows, strict=True):
        track.refresh_from_db()
        assert (track.artist, track.raga, track.tala) == (row["artist"], row["raga"], row["tala"])
        assert track.title == (row["recording"] or "A track")
        assert track.gender == (row["gender"] or "unknown")
        assert track.tonic_hz == (float(row["tonic_hz"]) if row["tonic_hz"] else None)
    violin.refresh_from_db()
    assert (violin.raga, violin.gender) == ("shri ranjani", "unknown")
