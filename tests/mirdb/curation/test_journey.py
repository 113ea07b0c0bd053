"""A curator's way through the pages, in Chromium."""

import uuid

from playwright.sync_api import expect

from mirdb.catalog.models import Archive, Recording, Refit, TalaDefinition, Track
from mirdb.jobs.models import Task
from mirdb.jobs.work import work_on
from mirdb.review.changes import edit
from tests.browser import assert_accessible, assert_fits_a_phone
from tests.factories import make_track, make_user
from tests.mirdb.curation.test_refits import teach
from tests.rows import track_row

MARKUP = "<img src=x onerror=alert(1)>"


def look(page):
    assert page.locator("main img").count() == 0
    assert_accessible(page)
    assert_fits_a_phone(page)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def columns(*names):
    return list(Track.objects.order_by("id").values_list(*names))


def test_the_queue_is_worked_by_keyboard(desk):
    for title, confidence in ((MARKUP, 0.6), ("Second", 0.7), ("Third", 0.8)):
        make_track(title, confidence=confidence, published=False, assets=True, duration_s=3)
    desk.visit("/curate/")
    expect(desk.locator("#title")).to_have_text(MARKUP)
    expect(desk.locator("[data-field=gender]")).to_contain_text("heard female, 60% sure")
    look(desk)
    with desk.expect_response("**/audio/") as sound:
        desk.keyboard.press("Space")
    assert sound.value.status == 206

    # Faster than the server answers: male, the first runner-up as Sa, accept; reject; publish.
    desk.keyboard.type("mvsarp")
    expect(desk.locator("#finished")).to_be_visible()
    assert columns("gender", "gender_review", "nasality_review", "tonic_hz") == [
        ("male", "corrected", "confirmed", 165),
        ("female", "", "", 220),
        ("female", "", "", 220),
    ]
    assert columns("published", "rejected") == [(True, False), (False, True), (True, False)]

    desk.keyboard.type("zz")
    expect(desk.locator("#last")).to_contain_text("Undone for Second")
    expect(desk.locator("#title")).to_have_text("Second")
    assert columns("published", "rejected")[1:] == [(False, False)] * 2

    edit(Track.objects.get(title="Second"), {"gender": "mixed"}, user=make_user("bala"))
    desk.evaluate(
        "for (const key of 'fp') document.body.dispatchEvent("
        "new KeyboardEvent('keydown', {key, bubbles: true}))"
    )
    expect(desk.locator("#toasts")).to_contain_text("bala has since set “Gender” to “mixed”")
    expect(desk.locator("[data-field=gender]")).to_contain_text("corrected: mixed")
    desk.keyboard.press("j")
    expect(desk.locator("#title")).to_have_text("Third")
    assert columns("gender", "published")[1] == ("mixed", False)
    desk.refused(409)


def test_bulk_edits_a_sheet_the_history_and_the_bin(desk):
    track_row(MARKUP, file_name="a.wav", artist="Mani", raga="Todi")
    track_row("Kriti", file_name="b.wav", artist="Mani", raga="Yaman")
    desk.visit("/curate/recordings/")
    desk.get_by_label("All on this page").check()
    expect(desk.get_by_label("Artist")).to_have_value("Mani")
    desk.get_by_label("Artist").fill("")
    desk.get_by_label("Album").fill("Tapes")
    press(desk, "Preview")
    expect(desk.locator("#outcome")).to_contain_text("Preview: 4 edits of 2 recordings")
    assert columns("album") == [("",)] * 2
    look(desk)
    press(desk, "Apply")
    expect(desk.locator("#listed")).not_to_contain_text("Mani")
    assert columns("artist", "album", "raga") == [("", "Tapes", "Todi"), ("", "Tapes", "Yaman")]
    press(desk, "Undo")
    expect(desk.locator("#listed")).to_contain_text("Mani")

    desk.get_by_label("Select Kriti").uncheck()
    desk.get_by_label("State").select_option(label="Move to the bin")
    press(desk, "Preview")
    press(desk, "Apply")
    expect(desk.locator("#listed tbody tr")).to_have_count(1)
    desk.get_by_role("link", name="Bin").click()
    expect(desk.locator("#binned")).to_contain_text(MARKUP)
    look(desk)
    press(desk, f"Restore {MARKUP}")
    expect(desk.locator("#binned")).to_contain_text("The bin is empty")

    desk.get_by_role("link", name="Spreadsheet").click()
    rows = f"File;Rāgam\na.wav;{MARKUP}\n{MARKUP};Todi\n".encode("utf-16")
    desk.set_input_files("#file", {"name": "tapes.csv", "mimeType": "text/csv", "buffer": rows})
    expect(desk.locator("#remarks")).to_contain_text(f"Row 3: no recording has the file {MARKUP}")
    look(desk)
    press(desk, "Apply")
    expect(desk.locator("#outcome")).to_contain_text("Saved: 1 edit of 1 recording")

    desk.get_by_role("link", name="History").click()
    latest = desk.locator(".change").first
    expect(latest).to_contain_text("From the sheet tapes.csv")
    look(desk)
    latest.get_by_role("button").click()
    expect(latest).to_contain_text("Undid change")
    assert columns("raga") == [("Todi",), ("Yaman",)]


def test_jobs_and_models(desk):
    teach("gender")
    track_row(MARKUP, status="failed", error=MARKUP)
    desk.visit("/curate/jobs/")
    look(desk)
    press(desk, f"Retry {MARKUP}")
    expect(desk.locator("#jobs")).to_contain_text("1 waiting, 0 failed")
    Recording.objects.update(status="done")
    expect(desk.locator("#jobs")).to_contain_text("0 waiting")

    desk.get_by_role("link", name="Models").click()
    expect(desk.get_by_role("button", name="Refit nasality")).to_be_disabled()
    press(desk, "Refit gender")
    expect(desk.locator("#tag-models .queued")).to_be_visible()
    work_on(Task, Task.objects.get().pk, uuid.uuid4())
    press(desk, f"Adopt refit {Refit.objects.get().pk}")
    expect(desk.locator("#tag-models")).to_contain_text("In use: refit")
    look(desk)
    press(desk, "Roll back to the shipped model")
    expect(desk.locator("#tag-models")).not_to_contain_text("In use: refit")
    desk.locator("a[href^='/curate/models/'].button").first.click()
    expect(desk.locator(".model-card h1")).to_be_visible()
    look(desk)


def test_collections_aliases_talas_accounts_and_settings(desk):
    track_row(collections=[MARKUP])
    desk.visit("/curate/collections/")
    desk.get_by_text(f"Edit {MARKUP}").click()
    desk.locator("#collections [name=name]").fill("Tapes")
    look(desk)
    press(desk, "Save")
    expect(desk.locator("#collections")).to_contain_text("Edit Tapes")

    desk.get_by_role("link", name="Aliases").click()
    desk.get_by_label("Usual name").fill("Todi")
    desk.get_by_label("Other name").fill(MARKUP)
    press(desk, "Add")
    expect(desk.locator("#aliases")).to_contain_text(MARKUP)
    look(desk)

    desk.get_by_role("link", name="Tālas").click()
    form = desk.locator("#new-tala")
    for name, text in {"name": "Matta", "beats": "3", "sections": "2 + 2"}.items():
        form.locator(f"[name={name}]").fill(text)
    press(desk, "Add")
    expect(form).to_contain_text("add up to 4 beats, not 3")
    desk.refused(400)
    form.get_by_label("Sections").fill("2 + 1")
    form.get_by_label("Theka").fill("dha ge | - | na")
    press(desk, "Add")
    desk.get_by_text("Edit Matta").click()
    desk.locator("#talas [name=aliases]").fill("Nava, Navam")
    look(desk)
    press(desk, "Save")
    expect(desk.locator("#talas")).to_contain_text("Also Nava, Navam")
    assert TalaDefinition.objects.get().theka == ["dha ge", "-", "na"]

    desk.get_by_role("link", name="Accounts").click()
    desk.get_by_label("Name", exact=True).fill("ravi")
    press(desk, "Add")
    expect(desk.locator("#secrets")).to_contain_text("Password")
    press(desk, "Make a curator")
    expect(desk.get_by_role("button", name="Make a member")).to_be_visible()
    look(desk)

    desk.get_by_role("link", name="Your account").click()
    press(desk, "Make a new token")
    expect(desk.locator("#secrets")).to_be_visible()
    assert desk.locator("#secrets code").inner_text() == desk.user.auth_token.key
    look(desk)

    desk.get_by_role("link", name="Settings").click()
    press(desk, "Make it private")
    expect(desk.locator("#privacy")).to_contain_text("The archive is private")
    assert Archive.is_private()
    look(desk)
