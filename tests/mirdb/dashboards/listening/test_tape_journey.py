from playwright.sync_api import expect

from mirdb.catalog.pieces import pieces_of
from tests import factories, known_results
from tests.browser import assert_accessible, assert_fits_a_phone
from tests.mirdb.dashboards.listening.track_page import button, drawn
from tests.site import sign_in


def test_a_curator_parts_a_tape_by_pointer_and_key_and_undoes_it(page, live_server, tmp_path):
    tape = factories.make_track("Season", duration_s=12, assets=True)
    factories.store_result(tape, "sections", known_results.sections([(0, 12)]))
    factories.make_user("asha", curator=True)
    sign_in(page, live_server.url, "asha", factories.PASSWORD)
    page.goto(f"{live_server.url}/tracks/{tape.pk}/#t=4")
    drawn(page)

    def shows(*times):
        fields = page.locator("#piece-list input.time")
        expect(fields).to_have_count(len(times))
        for field, time in zip(fields.all(), times, strict=True):
            expect(field).to_have_attribute("value", time)

    page.get_by_text("Part this track into pieces").click()
    button(page, "Split at the playhead").click()
    shows("0:00", "0:04", "0:04", "0:12")
    expect(page.locator("#headlines")).to_be_hidden()

    boundary, strip = page.get_by_label("Between pieces 1 and 2"), page.locator("#piece-strip")
    boundary.hover()
    box = strip.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"], steps=2)
    page.mouse.up()
    shows("0:00", "0:06", "0:06", "0:12")
    boundary.press("ArrowRight")
    shows("0:00", "0:07", "0:07", "0:12")

    page.keyboard.press("n")
    expect(page.get_by_label("Name of piece 1")).to_be_focused()
    page.keyboard.type("<b>Varnam</b>\n")
    expect(strip).to_contain_text("1 <b>Varnam</b>")
    expect(page.locator("#piece-rows")).to_be_focused()
    assert_accessible(page)
    assert_fits_a_phone(page)

    page.keyboard.press("s")
    page.keyboard.press("m")
    shows("0:00", "0:04", "0:04", "0:12")
    page.keyboard.press("z")
    shows("0:00", "0:04", "0:04", "0:07", "0:07", "0:12")

    (labels := tmp_path / "labels.txt").write_text("1\t5\tOne\n6\t11\tTwo\n")
    with page.expect_file_chooser() as chooser:
        button(page, "Import a list…").click()
    chooser.value.set_files(labels)
    shows("0:01", "0:05", "0:06", "0:11")
    button(page, "Undo").click()
    shows("0:00", "0:04", "0:04", "0:07", "0:07", "0:12")
    tape.refresh_from_db()
    assert pieces_of(tape)[0].title == "<b>Varnam</b>"

    page.goto(f"{live_server.url}/?q=season+piece+3")
    expect(button(page, "Play Season, piece 3")).to_have_attribute("data-start", "7.000000")
    page.get_by_role("link", name="Season, piece 3").click()
    expect(page.locator("#tape")).to_contain_text("Piece 3 of 3 on Season, from 0:07 to 0:12")
