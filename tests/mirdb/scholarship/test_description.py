"""Works, performers and occasions: from tags, sheets and the API, to searches and references."""

import csv
import datetime
import io
import json
import random
import re
from importlib import import_module
from xml.etree import ElementTree

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile

from analysis.errors import InputError
from mirdb.catalog.dates import iso_date
from mirdb.catalog.performers import performers_in, written
from mirdb.review.changes import undo
from mirdb.review.models import Change
from tests.audio_files import encode, sweep
from tests.factories import make_track
from tests.rows import neuron_row, track_row

TRACKS = "/api/v1/tracks/"
ENTRY = {
    "composition": "Endaro Mahānubhāvulu",
    "composer": "Tyāgarāja",
    "form": "Kriti",
    "performers": [
        {"name": "Radha", "role": "vocal"},
        {"name": "T. N. Krishnan", "role": "violin"},
    ],
    "recorded": "1984-12",
    "venue": "Music Academy",
    "identifier": "MA/84_12",
    "rights": "© The artists & heirs",
}
SHEET = """File,Vocalist,Kriti,Composed by,Accompanists,Mridangam,Date,Place,Shelf mark,Copyright,\
Access,Publish,Tape speed,Condition
a.wav,Radha,Endaro,Tyagaraja,"Krishnan (violin), Vinayakram - ghatam",Mani,24/12/1984,Madras,T-1,\
Heirs,Listen only,yes,19 cm/s,Worn
b.wav,,,,,,03/04/1985,,,,Ask first,yes,,
c.wav,,,,,,early 1970s,,,,,,,
"""


def titles(client, route=TRACKS, **asked):
    return sorted(each["title"] for each in client.get(route, asked).json()["results"])


def facet(client, name, route=TRACKS):
    values = next(each for each in client.get(f"{route}facets/").json() if each["name"] == name)
    return {each["label"]: each["count"] for each in values["values"]}


def send(curator, text, **options):
    file = SimpleUploadedFile("sheet.csv", text.encode())
    return curator.post("/api/v1/sheets/", {"file": file, **options}).json()


def test_an_entry_is_found_in_other_spellings_and_can_be_undone(curator, visitor):
    track, _ = track_row("A", artist="Jayalakshmi"), track_row("B")
    shown = curator.patch(f"{TRACKS}{track.pk}/", ENTRY, format="json").json()
    assert shown.items() >= (ENTRY | {"artist": "Jayalakshmi"}).items()
    for asked in (
        *({"composer": each} for each in ("Thyagaraja", "त्यागराज")),
        *({"performer": each} for each in ("TN Krishnan", "Raadha", "Jayalakshmi")),
        {"composition": "endaro mahanubhavulu"},
        *(
            {"q": each}
            for each in ("thyagaraja krithi", "krishnan violin", "academy 1984", "MA/84")
        ),
    ):
        assert titles(visitor, **asked) == ["A"], asked
    assert facet(visitor, "performer") == {"Radha": 1, "T. N. Krishnan": 1, "Jayalakshmi": 1}
    assert curator.get("/api/v1/suggestions/?field=role").json()["values"] == ["vocal", "violin"]
    assert visitor.get("/api/v1/suggestions/?field=role").status_code == 401
    undo(Change.objects.get(), user=None)
    assert (titles(visitor, q="tyagaraja"), facet(visitor, "composer")) == ([], {})


@pytest.mark.parametrize(
    "values",
    [{"recorded": "1984-13"}, {"performers": [{"role": "x"}]}, {"access": "all"}, {"extra": [1]}],
)
def test_a_value_that_does_not_fit_is_refused_by_name(curator, values):
    answer = curator.patch(f"{TRACKS}{track_row().pk}/", values, format="json")
    assert (answer.status_code, list(answer.json())) == (400, list(values))


def test_a_span_of_dates_finds_whatever_has_a_day_in_it(visitor):
    chance = random.Random(0)
    days = [str(datetime.date(1983, 11, 1) + datetime.timedelta(n)) for n in range(500)]

    def some_date():
        return chance.choice(days)[: chance.choice([4, 7, 10])]

    dates = {some_date() for _ in range(15)}
    for date in ("", *dates):
        track_row(date or "undated", recorded=date)
    for low, high in (sorted([some_date(), some_date()]) for _ in range(15)):
        inside = [day for day in days if day[: len(low)] >= low and day[: len(high)] <= high]
        wanted = sorted(date for date in dates if any(day.startswith(date) for day in inside))
        assert titles(visitor, recorded_min=low, recorded_max=high) == wanted
    assert visitor.get(TRACKS, {"recorded_min": "84"}).status_code == 400


def test_a_piece_inherits_its_tapes_entry_and_a_facet_counts_the_tape_once(curator):
    tape = track_row("Tape", duration_s=90, **ENTRY)
    spans = [{"start_s": 0}, *({"start_s": at, "composer": "Dikshitar"} for at in (30, 60))]
    pieces = curator.put(f"{TRACKS}{tape.pk}/pieces/", spans, format="json").json()
    assert pieces[0].items() >= ENTRY.items()
    assert titles(curator, composer="Deekshitar", performer="Radha") == ["Tape"]
    assert facet(curator, "composer") == {"Tyāgarāja": 1, "Dikshitar": 1}
    assert facet(curator, "composer", "/api/v1/pieces/") == {"Tyāgarāja": 1, "Dikshitar": 2}
    cited = curator.get(f"{TRACKS}{pieces[1]['id']}/citation/?start_s=5&end_s=7.5").json()
    assert cited["url"].endswith(f"/cite/{tape.sha256[:16]}/#t=35,37.5")


def test_sessions_are_found_by_date_animal_and_condition(visitor):
    neuron_row("A", recorded="2021-03-04", animal="M11", condition="Cre+")
    neuron_row("B", recorded="2022", animal="M1", condition="Cre-")
    route = "/api/v1/neuron-recordings/"
    for asked in ({"animal": "m11"}, {"condition": "Cre+"}, {"recorded_max": "2021"}, {"q": "m11"}):
        assert titles(visitor, route, **asked) == ["A"]
    assert facet(visitor, "recorded", route) == {"2021": 1, "2022": 1}


def test_an_upload_is_described_by_its_tags_and_by_what_comes_with_it(curator, tmp_path):
    tags = {"COMPOSER": "Tyāgarāja", "DATE": "1984-12-24T18:00", "PERFORMER": "Mani (mridangam)"}
    path = encode(
        tmp_path / "a.flac",
        sweep(1, 8000),
        8000,
        format="flac",
        codec="flac",
        tags=tags | {"VENUE": "X"},
    )
    with path.open("rb") as file:
        shown = curator.post(TRACKS, {"file": file, "venue": "Madras", "access": "listen"}).json()
    assert [shown[each] for each in ("composer", "recorded", "performers", "venue", "access")] == [
        *("Tyāgarāja", "1984-12-24", [{"name": "Mani", "role": "mridangam"}], "Madras", "listen")
    ]


def test_nothing_of_an_archivists_sheet_is_left_out_and_its_export_comes_back(curator):
    a, b, c = (track_row(each, file_name=f"{each}.wav", published=False) for each in "abc")
    assert "Columns left out: Tape speed." in send(curator, SHEET, preview=1)["notes"]
    problems = send(curator, SHEET, keep_extra=True)["problems"]
    for each in (a, b, c):
        each.refresh_from_db()
    assert written(a.performers) == "Krishnan (violin); Vinayakram (ghatam); Mani (mridangam)"
    assert [a.artist, a.composition, a.composer, a.recorded, a.venue, a.identifier, a.rights] == [
        *("Radha", "Endaro", "Tyagaraja", "1984-12-24", "Madras", "T-1", "Heirs")
    ]
    assert (a.access, a.extra) == ("listen", {"Tape speed": "19 cm/s", "Condition": "Worn"})
    assert (a.published, b.published, b.recorded) == (True, False, "1985-04-03")
    assert (c.recorded, c.extra) == ("", {"Date": "early 1970s"})
    assert [each[:5] for each in problems] == ["Row 3", "Row 3", "Row 4"]
    assert titles(curator, q="worn") == titles(curator, extra="tape speed: 19 cm/s") == ["a"]
    assert facet(curator, "extra")["Condition: Worn"] == 1

    exported = curator.get(f"{TRACKS}export.csv").getvalue().decode("utf-8-sig")
    assert [send(curator, exported)[each] for each in ("edits", "problems")] == [[], []]
    (edit,) = send(curator, exported.replace("19 cm/s", "38 cm/s"))["edits"]
    assert edit["new"] == {"Condition": "Worn", "Tape speed": "38 cm/s"}


@pytest.mark.parametrize(
    ("date", "texts"),
    [
        ("1984-12-24", ["24/12/1984", "12/24/1984", "24th Dec. 1984", "Monday, December 24, 1984"]),
        (
            "1984-12-24",
            ["19841224", "1984.12.24", "24-Dec-1984", "1984-12-24 00:00:00", "२४.१२.१९८४"],
        ),
        ("1984-12", ["December 1984", "12/1984", "1984/12", "1984-12-00"]),
        ("1984", ["1984", "1984.0", "[1984]"]),
    ],
)
def test_a_date_is_read_as_people_write_it(date, texts):
    assert {iso_date(text) for text in texts} == {date}


@pytest.mark.parametrize(
    "text", ["03/04/1984", "1984-85", "24/12/84", "30 Feb 1984", "31040", "1970s"]
)
def test_a_date_is_never_guessed(text):
    with pytest.raises(InputError):
        iso_date(text)


@pytest.mark.parametrize(
    "text",
    [
        "Krishnan, T. N. (violin), Mani Iyer (mridangam)",
        "Violin: Krishnan, T. N.; Mridangam - Mani Iyer",
        "Krishnan, T. N. - violin\nMani Iyer on mridangam",
        "Krishnan, T. N., violin | Mani Iyer: mridangam",
        "Krishnan, T. N. [violin] & Mani Iyer-mridangam",
    ],
)
def test_performers_are_read_as_people_list_them(text):
    wanted = "krishnan, t. n. (violin); mani iyer (mridangam)"
    assert written(performers_in(text)).lower() == wanted


def test_a_record_is_cited_and_exported_with_its_text_kept_as_text(visitor):
    title = "</script> 100% {a} \\x"
    track = make_track(title, duration_s=2, **ENTRY)
    cited = visitor.get(f"{TRACKS}{track.pk}/citation/").json()
    run = track.runs.get(analysis="pitch")
    for part in ("Radha (vocal)", "December 1984", f"pitch by {run.method} version {run.version}"):
        assert part in cited["text"]
    assert r"100\% \textbraceleft{}a\textbraceright{} \textbackslash{}x" in cited["bibtex"]
    assert visitor.get(cited["url"])["Location"] == f"/tracks/{track.pk}/"

    page = visitor.get(f"/tracks/{track.pk}/").content.decode()
    described = json.loads(re.search(r'ld\+json">(.*?)</script>', page)[1])
    assert (described["name"], described["recordingOf"]["composer"]["name"]) == (title, "Tyāgarāja")
    record = ElementTree.fromstring(visitor.get(f"{TRACKS}{track.pk}/dublin-core.xml").content)
    elements = {(each.tag.partition("}")[2], each.text) for each in record}
    assert {("title", title), ("date", "1984-12"), ("rights", ENTRY["rights"])} <= elements

    exported = visitor.get(f"{TRACKS}export.csv").getvalue().decode("utf-8-sig")
    (row,) = csv.DictReader(io.StringIO(exported))
    shares = [float(row[each]) for each in row if each.startswith("svara_share_")]
    assert (len(shares), sum(shares)) == (12, pytest.approx(1, abs=0.01))
    assert row["performers"] == "Radha (vocal); T. N. Krishnan (violin)"


def test_only_a_singers_page_plots_the_voice(visitor):
    for date, tonic_hz in (("1990", 190), ("1984-12", 200), ("", 210)):
        track_row(**ENTRY | {"recorded": date}, tonic_hz=tonic_hz)
    track_row(**ENTRY, published=False)

    def plotted(page, name):
        return visitor.get(page, {"name": name}).context["plotted"]

    assert [each["tonic_hz"] for each in plotted("/performers/", "Raadha")["sung"]] == [200, 190]
    without_voice = {"years": {"1984": 1, "1990": 1}, "sung": []}
    assert plotted("/performers/", "T N Krishnan") == without_voice
    assert plotted("/composers/", "Thyagaraja") == without_voice


def test_an_upgrade_fills_blank_fields_from_the_stored_tags(db):
    tags = {"composer": "Tyāgarāja", "date": "1984-12", "venue": "X" * 300, "form": "Kriti"}
    track = track_row(file_tags=tags | {"performer": "Mani (mridangam)"}, form="Varṇam")
    import_module("mirdb.catalog.migrations.0013_entries_from_tags").fill_from_tags(apps, None)
    track.refresh_from_db()
    assert (track.composer, track.recorded, track.form) == ("Tyāgarāja", "1984-12", "Varṇam")
    assert (len(track.venue), written(track.performers)) == (200, "Mani (mridangam)")
