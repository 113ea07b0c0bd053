"""Stems that are stored as their low bands, and built whole from the original."""

import io
import os
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor

import av
import numpy as np
import pytest

from analysis.audio import Audio
from analysis.results.stems import STEM_NAMES, Stems
from analysis.separation.bandwidth import at_full_bandwidth, remainder
from mirdb.catalog import cache, editing, inventory, originals
from mirdb.catalog.ingest import ingest
from mirdb.listening.moments import samples_around
from tests.audio_files import encode
from tests.factories import build_assets, store_result
from tests.sounds import error_db

RATE_HZ = 44_100


@pytest.fixture(autouse=True)
def own_cache(settings, tmp_path):
    settings.DATA_DIR = tmp_path


def separated(tmp_path, samples, **form):
    """A published track whose voice is 0.6 of it in every band, and whose percussion is 0.3."""
    path = encode(tmp_path / "song", samples, RATE_HZ, **form)
    track = ingest(path, metadata={"published": True}).recording
    audio = originals.decoded(track)
    low = audio.centred().resampled(16_000).read()
    vocals, percussion = (
        at_full_bandwidth(Audio.from_array(share * low, 16_000), np.full(3100, share), 0.01, audio)
        for share in (0.6, 0.3)
    )
    stems = Stems(vocals, percussion, remainder(audio, vocals, percussion), 1.0)
    return track, store_result(track, "separation", stems), audio.read()


def chord(seconds=3):
    """440 Hz on the left, 660 Hz on the right, and 12 kHz in both."""
    phases = 2 * np.pi * np.arange(seconds * RATE_HZ)[:, None] / RATE_HZ
    return 0.3 * np.sin(phases * [440, 660]) + 0.1 * np.sin(phases * 12_000)


def decoded(content):
    with av.open(io.BytesIO(content)) as container:
        frames = [frame.to_ndarray() for frame in container.decode(audio=0)]
    return np.hstack(frames).reshape(-1, 2) / 32768


@pytest.mark.parametrize("form", [{}, {"format": "mp3", "codec": "libmp3lame"}], ids=["wav", "mp3"])
def test_downloaded_stems_have_the_top_band_and_sum_to_the_recording(visitor, tmp_path, form):
    track, _, recording = separated(tmp_path, chord(), **form)
    route = f"/api/v1/tracks/{track.pk}"
    files = [visitor.get(f"{route}/downloads/{name}.flac").getvalue() for name in STEM_NAMES]

    stems = list(map(decoded, files))

    assert np.abs(sum(stems) - recording).max() <= 2 / 32768
    assert error_db(stems[0], 0.6 * recording) < -35
    part = visitor.get(f"{route}/audio/?stem=vocals", headers={"Range": "bytes=100-199"})
    assert part.getvalue() == files[0][100:200]
    everything = visitor.get(f"{route}/downloads/everything.zip").getvalue()
    assert zipfile.ZipFile(io.BytesIO(everything)).read("song/other.flac") == files[2]


def test_a_later_analysis_reads_the_low_band_without_the_original(db, tmp_path):
    track, run, recording = separated(tmp_path, chord())
    assert error_db(run.load().other.read(), 0.1 * recording) < -20
    track.original.storage.delete(track.original.name)
    mono = Audio.from_array(recording, RATE_HZ).mono().read()[:, 0]
    assert error_db(run.load().vocals.mono().read()[:, 0], 0.6 * mono) < -35
    assert error_db(samples_around(run, 1.0, 2000, 16_000), mono[15_000:17_000]) < -35


def test_even_noise_takes_under_045_of_its_size_with_its_previews(db, tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.1, (30 * RATE_HZ, 2))
    track, _, _ = separated(tmp_path, noise)
    build_assets(track)
    results = [each for each in inventory.named_files(track.pk) if each.part != "original"]
    assert {each.part for each in results} == {"separation", "preview", "stems-preview"}
    assert sum(each.file.size_bytes for each in results) < 0.45 * 2 * noise.size


def test_a_purged_track_leaves_nothing_in_the_cache(visitor, tmp_path):
    track, run, _ = separated(tmp_path, chord(1))
    assert run.file("vocals").size_bytes and list((tmp_path / "cache").iterdir())
    editing.purge(track)
    assert not list((tmp_path / "cache").iterdir())


def test_ten_who_ask_at_once_share_one_build_which_goes_when_it_lies_unused():
    builds, everyone = [], threading.Barrier(10)

    def ask(_):
        everyone.wait()
        return cache.built("a" * 64, "inputs", builds.append)

    with ThreadPoolExecutor(10) as pool:
        (folder,) = set(pool.map(ask, range(10)))
    cache.sweep()
    assert len(builds) == 1 and folder.exists()
    os.utime(folder, (0, 0))
    cache.sweep()
    assert not folder.exists()
