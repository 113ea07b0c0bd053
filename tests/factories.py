"""Recordings whose results are known beforehand, put in through the catalog's own functions."""

import io
import itertools
import tempfile
import uuid
import wave
from pathlib import Path

import numpy as np
from django.contrib.auth.models import AnonymousUser, User
from rest_framework.test import APIClient

from analysis.audio import Audio
from analysis.io.audio import decode_audio
from analysis.networks.identity import weights_identity
from analysis.suite import ANALYSES, Outcome
from mirdb.catalog import originals
from mirdb.catalog.assets import recipes_for
from mirdb.catalog.ingest import ingest
from mirdb.catalog.models import Collection, Recording, Status
from mirdb.catalog.results import effective_result, stored_traces
from mirdb.catalog.saving import save_asset, save_run
from mirdb.demo.neurons import simulate, write_neurons
from mirdb.jobs.models import Task
from mirdb.jobs.queue import waiting
from mirdb.jobs.work import work_on
from tests import known_results

PASSWORD = "a long test password"
RATE_HZ = 8000

_seeds = itertools.count(1)


def make_user(name, *, curator=False):
    return User.objects.create_user(name, password=PASSWORD, is_staff=curator)


def client_of(user):
    """A client for pages and the API, signed in unless `user` is None."""
    client = APIClient()
    client.user = user or AnonymousUser()
    if user:
        client.force_login(user)
    return client


def wav_bytes(duration_s=4.0, *, hz=220.0, rate_hz=RATE_HZ, channels=1, seed=None):
    """A tone in faint noise. Each call gives another file, unless it repeats a seed."""
    times_s = np.arange(round(duration_s * rate_hz))[:, None] / rate_hz
    random = np.random.default_rng(next(_seeds) if seed is None else seed)
    samples = 0.4 * np.sin(2 * np.pi * hz * times_s) + random.normal(
        0, 0.002, (len(times_s), channels)
    )
    content = io.BytesIO()
    with wave.open(content, "wb") as file:
        file.setparams((channels, 2, rate_hz, len(samples), "NONE", ""))
        file.writeframes((samples * 32767).astype("<i2").tobytes())
    return content.getvalue()


def make_track(
    title="A track",
    *,
    published=True,
    analysed=True,
    gender="female",
    nasality="nasal",
    nasality_score=None,
    confidence=0.9,
    tonic_hz=220.0,
    tempo_bpm=120.0,
    duration_s=4.0,
    stems=False,
    assets=False,
    file_name="track.wav",
    **metadata,
):
    """A track with the results of tests/known_results.py, or a queued one if not `analysed`.

    `stems` also stores a separation, and `assets` builds what the pages need.
    """
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "track.wav")
        path.write_bytes(wav_bytes(duration_s))
        track = _add(path, file_name, title=title, published=published, **metadata)
    if not analysed:
        return track
    known = {
        "pitch": known_results.pitch(duration_s, tonic_hz),
        "onsets": known_results.onsets(duration_s),
        "strokes": known_results.strokes(duration_s),
        "tala": known_results.metre(duration_s, tempo_bpm),
        "tonic": known_results.tonic(tonic_hz, confidence),
        "melody": known_results.melody(duration_s, tonic_hz),
        "gender": known_results.gender(duration_s, gender, confidence),
        "nasality": known_results.nasality(duration_s, nasality, nasality_score, confidence),
    }
    if stems:
        store_result(track, "separation", known_results.stems(_source(track)))
    for analysis, result in known.items():
        store_result(track, analysis, result)
    return _finished(track, assets)


def make_neuron_recording(
    title="Some neurons",
    *,
    rois=3,
    frames=300,
    published=True,
    analysed=True,
    assets=False,
    file_name="traces.csv",
    **metadata,
):
    """Simulated traces at 30 Hz named "cell 1" and so on, with their true spikes as the result."""
    seed = next(_seeds)
    with tempfile.TemporaryDirectory() as folder:
        path = write_neurons(Path(folder, "traces.csv"), rois=rois, frames=frames, seed=seed)
        recording = _add(path, file_name, title=title, published=published, **metadata)
    if not analysed:
        return recording
    _, counts = simulate(rois, frames, seed)
    store_result(recording, "spikes", known_results.spikes(_source(recording), counts))
    return _finished(recording, assets)


def store_result(recording, analysis, result, method=None):
    """Store a result as the default method's, or a named one's. None stores a skipped run."""
    chosen = ANALYSES[analysis].method(method)
    status, reason = ("skipped", "There is nothing to hear.") if result is None else ("done", "")
    return save_run(
        recording,
        Outcome(
            analysis,
            chosen.name,
            chosen.version,
            status,
            result,
            reason,
            weights=weights_identity(chosen),
        ),
    )


def build_assets(recording):
    source = _source(recording)
    for recipe in recipes_for(recording.kind):
        needed = {need: effective_result(recording, need) for need in recipe.needs}
        if all(needed.values()):
            needed |= {name: effective_result(recording, name) for name in recipe.uses}
            save_asset(
                recording, recipe.name, recipe.load()(source, **needed), version=recipe.version
            )


def work_off():
    """Do all that waits, with the worker's own function but in this process.

    The factories' results count as stale, so the real methods replace them.
    """
    for model in (Task, Recording):
        while row := waiting(model).first():
            work_on(model, row.pk, uuid.uuid4())


def _add(path, file_name, *, collections=(), **metadata):
    metadata["collections"] = [
        Collection.objects.get_or_create(name=each)[0] if isinstance(each, str) else each
        for each in collections
    ]
    return ingest(path, name=file_name, metadata=metadata).recording


def _source(recording):
    if recording.kind == "traces":
        return stored_traces(recording).load()
    with originals.local_copy(recording) as path:
        audio = decode_audio(path)
        return Audio.from_array(audio.read(), audio.rate_hz)


def _finished(recording, assets):
    if assets:
        build_assets(recording)
    Recording.objects.filter(pk=recording.pk).update(status=Status.DONE)
    recording.refresh_from_db()
    return recording
