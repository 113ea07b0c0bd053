"""Suggested rāgas and the curators' table of rāgas. The singing is synthetic."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from analysis.raga.grammar import in_raga
from analysis.raga.recognising import recognise
from analysis.raga.table import find_raga, raga_from, shipped_ragas
from analysis.suite import ANALYSES, Outcome
from mirdb.catalog.models import Run, Track
from mirdb.catalog.ragas import RagaTable, tradition_of
from mirdb.catalog.saving import save_run
from mirdb.jobs.options import curators_options
from mirdb.review.changes import edit, undo
from mirdb.review.models import Change
from tests.browser import assert_accessible, assert_fits_a_phone
from tests.factories import make_track, store_result
from tests.ragas import heard, sung_cents
from tests.rows import track_row

MARKUP = "<img src=x onerror=alert(1)>"
NEW = {
    "name": "Navīna",
    "spellings": ["Puthiya"],
    "tradition": "carnatic",
    "ascent": "S R1 G3 M2 N2 S'",
    "descent": "S' N2 M2 G3 R1 S",
    "phrases": ["G3 M2 N2"],
}
HINDOLAM = find_raga("Hindolam", shipped_ragas(), "carnatic")


def sung(raga, /, *, seconds=120, **columns):
    """A track whose stored melody runs through a rāga's scale and phrases."""
    track = make_track(**{"tradition": "Carnatic", **columns})
    pitch, melody = heard(sung_cents(raga, seconds))
    method, parameters = ANALYSES["melody"].method(), options(track, "melody")
    named = in_raga(melody, raga_from(parameters["raga"])) if parameters else melody
    save_run(
        track, Outcome("melody", method.name, method.version, "done", named, parameters=parameters)
    )
    store_result(track, "raga", recognise(pitch, melody, **options(track, "raga")))
    return track


def options(track, analysis):
    return curators_options(track, analysis, ANALYSES[analysis].method(), {})


def suggestion(client, track):
    return client.get(f"/api/v1/tracks/{track.pk}/raga-suggestion/").json()


def odds(client, track, name):
    found = {each["name"]: each["probability"] for each in suggestion(client, track)["candidates"]}
    return found.get(name, 0)


def add(client, entry):
    return client.post("/api/v1/ragas/", entry, format="json")


def titles(client, route):
    return sorted(each["title"] for each in client.get(f"/api/v1/{route}").json()["results"])


def test_a_suggestion_is_not_the_catalogs_raga(visitor):
    track = sung(HINDOLAM)
    found = suggestion(visitor, track)
    assert found["candidates"][0]["name"] == HINDOLAM.name
    assert list(found["svaras_heard"]) == ["S", "G2", "M1", "D1", "N2"]
    assert found["phrases_heard"]
    assert titles(visitor, "tracks/?raga=hindolam") == titles(visitor, "tracks/?q=hindolam") == []
    for route in (f"{track.pk}/", "facets/", "export.csv", f"{track.pk}/dublin-core.xml"):
        answer = visitor.get(f"/api/v1/tracks/{route}")
        assert answer.status_code == 200
        assert HINDOLAM.name not in answer.getvalue().decode()
    hidden = track_row(published=False)
    assert visitor.get(f"/api/v1/tracks/{hidden.pk}/raga-suggestion/").status_code == 404


def test_a_chain_of_ragas_is_unknown_however_it_is_ranked(visitor):
    track = sung(HINDOLAM)
    store_result(track, "raga", replace(Run.objects.get(analysis="raga").load(), chain=True))
    found = suggestion(visitor, track)
    assert (found["suggested_raga"], "rāgamālikā" in found["reason"]) == ("unknown", True)


def test_a_curators_raga_is_suggested_and_learnt_from_the_pieces_that_one_may_see(curator, visitor):
    raga = raga_from(NEW)
    asked = sung(raga, seconds=20)
    assert odds(visitor, asked, raga.name) == 0
    assert add(curator, NEW).status_code == 201
    by_grammar = odds(visitor, asked, raga.name)
    assert by_grammar > 0

    example = sung(raga, raga="Puthiya", published=False)
    edit(example, {"raga_checked": True}, user=curator.user)
    assert odds(curator, asked, raga.name) > by_grammar
    assert odds(visitor, asked, raga.name) == by_grammar
    assert suggestion(curator, example)["examples"] == 0
    edit(example, {"raga": "Kalyani"}, user=curator.user)
    assert odds(curator, asked, raga.name) == by_grammar


def test_a_raga_that_is_ruled_out_is_flagged_to_curators_until_dismissed(curator, visitor):
    right, wrong = sung(HINDOLAM, raga="Hindolam"), sung(HINDOLAM, title="Wrong", raga="Kalyani")
    queue = "review-queue/?scope=doubted-raga"
    assert titles(curator, queue) == ["Wrong"]
    assert suggestion(curator, right)["examples"] == 0
    assert suggestion(visitor, wrong)["catalog_doubted"] is None
    shown = ["raga-doubted" in each.get(f"/tracks/{wrong.pk}/").text for each in (curator, visitor)]
    assert shown == [True, False]

    dismissed = edit(wrong, {"raga_checked": True}, user=curator.user)
    assert titles(curator, queue) == []
    assert suggestion(curator, right)["examples"] == 1
    redone = undo(dismissed, user=curator.user)
    assert titles(curator, queue) == ["Wrong"]
    undo(redone, user=curator.user)
    edit(wrong, {"raga": "Mohanam"}, user=curator.user)
    store_result(wrong, "raga", wrong.runs.get(analysis="raga").load())
    Track.objects.update(status="done")
    assert titles(curator, queue) == ["Wrong"]


def test_the_analyses_are_told_the_catalogs_raga_and_run_again_when_it_changes(curator):
    track, other = track_row(raga="Raag Todi"), track_row(raga="Kalyani")
    assert options(track, "melody") == {}  # both traditions have a Todi
    edit(track, {"tradition": "Hindustani classical"}, user=curator.user)
    assert track.status == "queued"
    assert options(track, "raga") == {"tradition": "hindustani"}
    entry = options(track, "melody")["raga"]
    assert raga_from(entry).positions == (0, 1, 3, 6, 7, 8, 11)

    Track.objects.update(status="done")
    assert add(curator, entry | {"phrases": ["r g r S"]}).status_code == 201
    assert options(track, "melody")["raga"]["phrases"] == ["r g r S"]
    assert dict(Track.objects.values_list("pk", "status")) == {track.pk: "queued", other.pk: "done"}


@pytest.mark.parametrize(
    ("text", "tradition"),
    [("Karnāṭak music", "carnatic"), ("हिंदुस्तानी", "hindustani"), ("Carnatic, Hindustani", "")],
)
def test_a_tradition_is_read_as_people_write_it(text, tradition):
    assert tradition_of(text) == tradition


def test_the_table_is_read_by_anyone_and_changed_by_curators(curator, member, visitor):
    assert (add(visitor, NEW).status_code, add(member, NEW).status_code) == (401, 403)
    assert "model-written" in visitor.get("/ragas/?q=thodi").text
    address = f"/api/v1/ragas/{add(curator, NEW).json()['id']}/"
    listed = visitor.get("/api/v1/ragas/").json()
    assert [each["model_written"] for each in listed] == [False] + [True] * len(shipped_ragas())
    assert member.delete(address).status_code == 403

    for change, cause in (
        ({}, "already a rāga"),
        ({"name": "Other", "spellings": ["Thodi"]}, "already names"),
        (HINDOLAM.as_json() | {"name": "Hindolam", "spellings": []}, "already names"),
        ({"name": "Other", "ascent": "S X P"}, "not a svara"),
    ):
        refused = add(curator, NEW | change)
        assert (refused.status_code, cause in refused.text) == (400, True)

    track = track_row(raga="Navina")
    assert curator.put(address, NEW | {"name": "Nūtana"}, format="json").status_code == 200
    assert RagaTable().of(track).name == "Nūtana"
    undo(Change.objects.latest("pk"), user=curator.user)
    assert RagaTable().of(track) == raga_from(NEW)


def test_the_tables_spellings_serve_search_for_ragas_alone(curator):
    add(curator, NEW)
    for raga in ("Bhoop", "Bhupali", "Navina", "Hanumatodi", "Miyan ki Todi"):
        track_row(raga, raga=raga)
    track_row("A singer", artist="Puthiya")
    assert titles(curator, "tracks/?raga=Bhoopali") == ["Bhoop", "Bhupali"]
    assert titles(curator, "tracks/?raga=Hanumatodi") == ["Hanumatodi"]
    assert titles(curator, "tracks/?q=Puthiya") == ["A singer", "Navina"]
    assert titles(curator, "tracks/?artist=Navina") == []
    facets = curator.get("/api/v1/tracks/facets/").json()
    facet = next(each for each in facets if each["name"] == "raga")
    assert [each["count"] for each in facet["values"]] == [2, 1, 1, 1]


def test_a_curator_accepts_doubts_and_adds_ragas_in_the_browser(desk):
    blank = sung(HINDOLAM, tradition="Carnatic", assets=True)
    wrong = sung(HINDOLAM, raga="Kalyani", assets=True)
    desk.visit("/curate/?scope=no-raga")
    expect(desk.locator("#raga")).to_contain_text(f"Accept {HINDOLAM.name}")
    desk.keyboard.press("g")
    expect(desk.locator("#raga")).to_contain_text(f"catalogued: {HINDOLAM.name}")
    desk.keyboard.press("z")
    expect(desk.locator("#last")).to_contain_text("Undone")
    assert Track.objects.get(pk=blank.pk).raga == ""

    desk.visit("/curate/?scope=doubted-raga")
    expect(desk.locator("#raga .doubt")).to_be_visible()
    desk.keyboard.press("d")
    expect(desk.locator("#raga .doubt")).to_be_hidden()

    desk.visit(f"/tracks/{wrong.pk}/")
    expect(desk.locator("#svara-histogram")).to_contain_text("G3")
    expect(desk.locator("#svara-names")).to_contain_text("by the grammar of")
    desk.locator("#accept-raga-1").click()
    expect(desk.locator("#accept-raga-1")).to_be_disabled()
    assert Track.objects.get(pk=wrong.pk).raga == HINDOLAM.name

    desk.visit("/curate/ragas/?q=onerror")
    for name in ("name", "ascent", "descent"):
        desk.locator(f"#new-raga [name={name}]").fill((NEW | {"name": MARKUP})[name])
    desk.get_by_role("button", name="Add", exact=True).click()
    expect(desk.locator("#ragas")).to_contain_text(MARKUP)
    assert_accessible(desk)
    assert_fits_a_phone(desk)
