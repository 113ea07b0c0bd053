"""The upload page in Chromium, also over a connection that breaks."""

import hashlib
import select
import socket
import socketserver
import threading
from contextlib import suppress

import numpy as np
import pytest
from playwright.sync_api import expect

from mirdb.catalog.models import NeuronRecording, Track
from tests.audio_files import sweep, video
from tests.browser import assert_accessible, assert_fits_a_phone
from tests.factories import wav_bytes

MB = 1_000_000


class Relay(socketserver.BaseRequestHandler):
    """Passes bytes to the test's server and back, until the browser has sent `cut_at` of them."""

    def handle(self):
        line = self.server
        with suppress(OSError), socket.create_connection(line.target) as far:
            while True:
                for source in select.select([self.request, far], [], [])[0]:
                    data = source.recv(1 << 16)
                    if not data or line.sent >= line.cut_at:
                        return
                    line.sent += len(data) if source is self.request else 0
                    (far if source is self.request else self.request).sendall(data)


@pytest.fixture
def line(live_server):
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as server:
        server.daemon_threads = True
        server.target = (live_server.thread.host, live_server.thread.port)
        server.sent, server.cut_at = 0, float("inf")
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def test_a_large_upload_goes_on_after_a_dropped_connection_and_after_a_reload(desk, line, tmp_path):
    sound = wav_bytes(26, rate_hz=192_000, channels=2)  # 20 MB
    (path := tmp_path / "concert.wav").write_bytes(sound)
    address = f"http://localhost:{line.server_address[1]}/upload/"
    desk.goto(address)
    line.cut_at = 5 * MB
    desk.set_input_files("#files", path)
    expect(desk.locator("#transfers")).to_contain_text("connection lost")

    line.cut_at = 15 * MB
    while line.sent < line.cut_at:
        desk.wait_for_timeout(100)
    desk.goto("about:blank")
    line.cut_at = float("inf")
    desk.goto(address)
    desk.set_input_files("#files", path)
    expect(desk.locator("#tally")).to_have_text("1 added")
    expect(desk.locator("#unfinished")).to_have_count(0)

    assert Track.objects.get().sha256 == hashlib.sha256(sound).hexdigest()
    assert line.sent < 30 * MB  # beginning again each time would send 35
    assert all("Failed to load resource" in each for each in desk.problems)
    desk.problems.clear()


def test_a_video_is_read_from_the_sound_track_that_was_typed(desk, tmp_path):
    film = video(tmp_path / "film.mov", [sweep(1, 48_000)] * 2, "mov", "pcm_s16le")
    desk.visit("/upload/")
    desk.get_by_label("Sound track").fill("2")
    desk.locator("#files").set_input_files(film)
    expect(desk.locator("#tally")).to_have_text("1 added")
    assert Track.objects.get().sound_track == 2


def test_a_dropped_folder_is_sorted_out_file_by_file(desk, tmp_path):
    folder, random = tmp_path / "Tapes", np.random.default_rng(0)
    (plane := folder / "suite2p" / "plane0").mkdir(parents=True)
    for name in ("F", "Fneu"):
        np.save(plane / f"{name}.npy", random.normal(200 if name == "F" else 20, 3, (4, 300)))
    np.save(plane / "ops.npy", np.zeros(1))
    for name in ("<b>one.wav", "copy.wav"):
        (folder / name).write_bytes(wav_bytes(seed=1))
    (folder / "cover.jpg").write_bytes(b"\xff\xd8")
    (folder / "page.mp3").write_text("<!doctype html><title>Not found</title>")

    desk.visit("/upload/")
    desk.get_by_label("Put them in the collection").fill("1972")
    box = desk.locator("#dropzone").bounding_box()
    drag = {"items": [], "files": [str(folder)], "dragOperationsMask": 1}
    browser = desk.context.new_cdp_session(desk)
    for step in ("dragEnter", "dragOver", "drop"):
        event = {"type": step, "x": box["x"] + 20, "y": box["y"] + 20, "data": drag}
        browser.send("Input.dispatchDragEvent", event)

    expect(desk.locator("#tally")).to_have_text(
        "1 added, 1 already there, 1 with a question, 1 refused"
    )
    expect(desk.locator("#transfers")).to_contain_text("Tapes/<b>one.wav")
    expect(desk.locator("[data-state=refused]")).to_contain_text("web page")
    desk.refused(400)
    assert_accessible(desk)
    assert_fits_a_phone(desk)

    desk.get_by_label("Frames a second").fill("15")
    desk.keyboard.press("Enter")
    expect(desk.locator("#recent tbody tr")).to_have_count(2)
    neurons = NeuronRecording.objects.get(collections__name="1972")
    assert (neurons.roi_count, neurons.frame_rate_hz) == (4, 15)
    link = desk.get_by_role("link", name="Check how it was read")
    expect(link).to_have_attribute("href", f"/neurons/{neurons.pk}/reading/")


def test_a_chosen_folder_of_planes_is_one_recording(desk, tmp_path):
    folder, cells = tmp_path / "day1", np.random.default_rng(0).normal(200, 3, (4, 300))
    for plane, values in {"plane0": cells[:2], "plane1": cells[2:], "combined": cells}.items():
        (folder / "suite2p" / plane).mkdir(parents=True)
        np.save(folder / "suite2p" / plane / "F.npy", values)
        np.save(folder / "suite2p" / plane / "Fneu.npy", values / 10)
    np.save(folder / "suite2p" / "settings.npy", np.array({}))
    desk.visit("/upload/")
    desk.locator("input[webkitdirectory]").set_input_files(folder)
    expect(desk.locator("#tally")).to_have_text("1 with a question")
    expect(desk.locator("#transfers")).to_contain_text("frame rate")
