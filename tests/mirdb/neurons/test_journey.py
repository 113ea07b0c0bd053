"""A curator's way with a neuron recording, in Chromium against the real server and worker."""

import re

import numpy as np
import scipy.io
from playwright.sync_api import expect

from analysis.io.traces import read_traces
from tests.browser import assert_accessible, assert_fits_a_phone
from tests.calcium import transients

SPIKES_S = [np.arange(3, 60, 9.1), np.arange(2, 60, 2.3), np.arange(4, 60, 5.2)]
NAMES = ["slow", "<i>busy</i>", "middling"]


def plotted(page, plot, expression):
    check = f"plot => plot.dataset.range && ({expression})"
    page.wait_for_function(check, arg=page.query_selector(f"#{plot}"))


def test_a_curator_previews_judges_and_exports_a_recording(site, page, tmp_path):
    expect.set_options(timeout=60_000)
    raw = 400 * (1 + np.array([transients(each, seed=n) for n, each in enumerate(SPIKES_S)]))
    variables = {"green": raw.T, "red": raw.T[::-1], "roi_names": np.array(NAMES, object)}
    scipy.io.savemat(tmp_path / "session.mat", variables)
    (tmp_path / "spikes.csv").write_text("\n".join(["slow", *map(str, SPIKES_S[0])]))

    site.sign_in(page)
    page.goto(f"{site.url}/neurons/upload/")
    page.set_input_files("#file", tmp_path / "session.mat")
    expect(page.locator("#findings")).to_contain_text("Choose the array")
    page.select_option("#array", "green")
    expect(page.locator("#findings")).to_contain_text("Enter the frame rate")
    page.fill("#frame_rate", "30")
    expect(page.locator("#findings")).to_contain_text("3 in columns")
    expect(page.locator("#findings")).to_contain_text("raw fluorescence")
    page.fill("#indicator", "GCaMP6f")
    assert_accessible(page)
    page.click("#save")

    # The raster arrives without a reload, and a drag of one plot moves the other.
    page.wait_for_url(re.compile(r"/neurons/\d+/$"))
    address, pk = page.url, page.url.split("/")[-2]
    site.wait(pk, "neuron-recordings")
    expect(page.locator("#methods .status")).to_have_text("done")
    plotted(page, "population", "plot.data.length === 2")
    page.click("[data-view=in]")
    plotted(page, "population", "plot.dataset.range === '15,45'")
    box = page.locator("#population").bounding_box()
    page.mouse.move(box["x"] + 500, box["y"] + 80)
    page.mouse.down()
    page.mouse.move(box["x"] + 300, box["y"] + 80, steps=3)
    page.mouse.up()
    plotted(page, "curves", "plot.layout.xaxis.range[0] > 18")

    page.select_option("[name=sort]", "-rate")
    page.get_by_role("button", name="Apply").click()
    expect(page.locator("#rois tbody th a")).to_have_text(["<i>busy</i>", "middling", "slow"])
    plotted(page, "curves", "true")
    verdicts = page.locator("#rois .verdict")
    page.keyboard.type("jrr")
    expect(verdicts).to_have_text(["accepted", "rejected", "rejected"])
    page.keyboard.press("u")
    expect(verdicts).to_have_text(["accepted", "rejected", "accepted"])
    page.keyboard.type("au")
    expect(page.get_by_text("“slow” was accepted already")).to_be_visible()
    expect(verdicts).to_have_text(["accepted", "rejected", "accepted"])
    plotted(page, "population", "plot.layout.shapes?.[0]?.y1 === 1.5")
    assert_accessible(page)
    assert_fits_a_phone(page)

    page.click("#roi-0")
    expect(page.locator("h1")).to_have_text("slow")
    plotted(page, "curves", "true")
    page.set_input_files("#truth-file", tmp_path / "spikes.csv")
    page.click("#run-s2s")
    expect(page.locator("#run-s2s")).to_have_count(0)
    site.wait(pk, "neuron-recordings")
    expect(page.locator("#truth tbody tr")).to_have_count(2)
    plotted(page, "curves", "plot.data.length === 6 && plot.data[1].x.length === 3 * 7")
    assert_accessible(page)

    page.goto(address)
    with page.expect_download() as download:
        page.get_by_text("recording.nwb").click()
    exported = read_traces(download.value.path())
    assert (exported.accepted, exported.metadata) == ((True, True, False), {"indicator": "GCaMP6f"})
    assert site.api("GET", f"changes/?recording={pk}")["count"] == 4


def test_the_keys_cross_pages_of_the_table_and_of_rois(site, page, tmp_path):
    expect.set_options(timeout=60_000)
    dff = np.array([transients([2, 5], rate_hz=10, duration_s=12, seed=n) for n in range(52)])
    np.savez(tmp_path / "many.npz", dff=dff, frame_rate=10)
    site.sign_in(page)
    page.set_viewport_size({"width": 1280, "height": 800})

    def upload(title):
        page.goto(f"{site.url}/neurons/upload/")
        page.set_input_files("#file", tmp_path / "many.npz")
        page.fill("#title", title)
        page.click("#save")

    upload("First")
    page.wait_for_url(re.compile(r"/neurons/\d+/$"))
    site.wait(page.url.split("/")[-2], "neuron-recordings")
    upload("Second")
    page.click("#apply")
    expect(page.locator("h1")).to_have_text("Second")
    plotted(page, "curves", "true")
    expect(page.locator("#curves")).to_be_in_viewport()
    expect(page.locator("#roi-0")).to_be_in_viewport()

    chosen = page.locator("tr[aria-current]")
    page.locator("tr[data-roi='49'] td").first.click()
    page.keyboard.type("jj")
    expect(chosen).to_have_attribute("data-roi", "51")
    page.evaluate("document.getElementById('population').emit('plotly_click', {points: [{y: 7}]})")
    expect(chosen).to_have_attribute("data-roi", "7")
    page.keyboard.press("r")
    expect(page.locator("tr[data-roi='7'] .verdict")).to_have_text("rejected")
    page.locator("tr[data-roi='9'] td").first.click()
    page.keyboard.press("Enter")
    page.wait_for_url(re.compile("/rois/9/"))
    plotted(page, "curves", "true")
    page.keyboard.type("rj")
    page.wait_for_url(re.compile("/rois/10/"))
    plotted(page, "curves", "true")
    page.keyboard.press("u")
    expect(page.get_by_text("Undone. ROIs: accepted “ROI 10”")).to_be_visible()
