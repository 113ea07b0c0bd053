"""Trials and a collection's comparison, in Chromium."""

from playwright.sync_api import expect

from tests import factories
from tests.browser import assert_accessible, assert_fits_a_phone


def test_attached_trials_show_on_the_axis_and_as_responses(desk, tmp_path):
    recording = factories.make_neuron_recording(frames=3000, animal="m1", collections=["Study"])
    rows = [f"{2 + 4 * n},{3.5 + 4 * n},{45 * (n % 4)}" for n in range(26)]
    (path := tmp_path / "trials.csv").write_text("\n".join(["start,stop,orientation", *rows]))

    desk.visit(f"/neurons/{recording.pk}/")
    desk.set_input_files("#trials-file", path)
    desk.get_by_role("button", name="Attach trials").click()
    expect(desk.locator("#trials")).to_contain_text("Left out: 1 of 26 trials")
    expect(desk.locator("#trial-tuning .point")).to_have_count(4)
    expect(desk.locator("#population .shapelayer path")).to_have_count(4)
    assert_accessible(desk)
    assert_fits_a_phone(desk)

    desk.visit(f"/neurons/{recording.pk}/rois/1/")
    expect(desk.locator("#trial-tuning .point")).to_have_count(4)
    desk.click("#remove-trials")
    expect(desk.locator("#responses")).to_be_hidden()
    desk.click("#undo")
    expect(desk.locator("#responses")).to_be_visible()

    desk.visit(f"/collections/{recording.collections.get().pk}/")
    expect(desk.locator("#sessions-noise .scatterlayer .point")).to_have_count(1)
    assert_accessible(desk)
