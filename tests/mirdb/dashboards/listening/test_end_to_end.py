"""From an upload to a visitor's search, in Chromium, against `mirdb serve` and its real worker."""

import re
import shutil

import numpy as np
from playwright.sync_api import expect

from mirdb.demo.concert import write_concert
from mirdb.demo.neurons import write_neurons
from tests.mirdb.dashboards.listening.track_page import button, drawn, until
from tests.site import PATIENCE_S

EXCERPT = "palisomma_243"
TRACE_S = 60


def write_recordings(folder, corpus):
    """A concert, a trace and the singer's voice; the demo's signals where there is no corpus."""
    trace = folder / "one neuron.csv"
    if corpus is None:
        return write_concert(folder / "an evening.flac"), write_neurons(trace, rois=1), None
    (excerpt,) = corpus.rows("concert", id=EXCERPT)
    concert = shutil.copy(corpus.root / "concert" / excerpt["paths"], folder / "an evening.opus")
    neuron = corpus.rows("calcium", split="valid", path="DS09-GCaMP6f-m-V1.npz")[0]
    arrays, index = corpus.arrays("calcium", neuron["path"]), int(neuron["index"])
    start, stop = arrays["dff_offsets"][index : index + 2]
    rate_hz = float(arrays["frame_rate"][index])
    dff = arrays["dff"][start:stop][: round(TRACE_S * rate_hz)]
    table = np.column_stack([np.arange(len(dff)) / rate_hz, dff])
    np.savetxt(trace, table, "%.5f", ",", header="time_s,cell 1", comments="")
    return concert, trace, excerpt["gender"]


def wait_until_analysed(page):
    status = page.locator("#heading .status")
    expect(status).to_have_text(re.compile("done|failed"), timeout=1000 * PATIENCE_S)
    assert status.inner_text() == "done", page.locator("#warnings").inner_text()


def plotted_points(plot):
    return plot.evaluate(
        "(plot) => plot.data.flatMap((trace) => [...trace.y]).filter(Boolean).length"
    )


def test_an_upload_is_analysed_published_and_found_by_its_tags(
    site, page, tmp_path, optional_corpus
):
    concert, trace, voice = write_recordings(tmp_path, optional_corpus)
    site.sign_in(page)
    page.get_by_role("link", name="Upload", exact=True).click()
    with page.expect_file_chooser() as chooser:
        button(page, "Choose files").click()
    chooser.value.set_files([concert, trace])
    recent = page.locator("#recent")
    neurons_url = recent.get_by_role("link", name="one neuron").get_attribute("href")

    # The page is opened while the worker is busy, and is never reloaded.
    recent.get_by_role("link", name="an evening").click()
    track_url = page.url
    wait_until_analysed(page)
    drawn(page)
    for lane in ("waveform", "pitch", "onsets", "nasality"):
        assert plotted_points(page.locator(f"[data-lane={lane}] .lane-plot")) > 10, lane
    button(page, "Play").click()
    until(page, "document.getElementById('position').valueAsNumber > 0.3")
    tags = page.locator("#headlines strong").all_inner_texts()
    gender, nasality = (tag.split()[0] for tag in tags[:2])
    nasality = nasality.replace("between", "unknown")
    assert voice in (gender, None)

    search = f"/?q=evening&gender={gender}&nasality={nasality}"
    with page.context.browser.new_context() as visitor:
        assert "0 tracks" in visitor.new_page().goto(site.url + search).text()
    button(page, "Publish").click()
    expect(button(page, "Unpublish")).to_be_visible()

    page.goto(site.url + neurons_url)
    wait_until_analysed(page)
    page.locator("#curves .scatterlayer .trace").first.wait_for(state="attached")
    assert plotted_points(page.locator("#curves")) > 100
    events = page.locator("#rois tbody td.number").nth(2)
    expect(events).to_have_text(re.compile("^[1-9]"))

    button(page, "Sign out").click()
    page.locator("#filters").get_by_role("link", name=gender).first.click()
    page.locator("section", has=page.get_by_role("heading", name="Nasality")).get_by_role(
        "link", name=nasality
    ).click()
    page.get_by_role("link", name="an evening").click()
    expect(page).to_have_url(track_url)
    drawn(page)
    expect(button(page, "Publish")).to_have_count(0)
