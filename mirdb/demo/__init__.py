"""A synthetic track, tape and neuron recording, so that a new archive has something to show."""

import tempfile
from pathlib import Path

from django.db import transaction

from mirdb.catalog.ingest import ingest
from mirdb.catalog.models import Archive, Collection, Recording
from mirdb.catalog.pieces import follow_chapters
from mirdb.demo.concert import write_concert
from mirdb.demo.neurons import write_neurons
from mirdb.demo.tape import write_tape


def add_demo_once(*, wanted: bool) -> None:
    """Only a first start adds it, and only to an empty archive; so a deleted demo stays deleted."""
    if Archive.get().demo_added:
        return
    if wanted and not Recording.objects.filter(synthetic=False).exists():
        _add_demo()
    Archive.objects.update(demo_added=True)


def _add_demo() -> None:
    collection, _ = Collection.objects.get_or_create(
        name="Synthetic demo", defaults={"description": "Made by mirdb itself, not recorded."}
    )
    shared = {"synthetic": True, "published": True, "collections": [collection]}
    track = {
        "title": "Synthetic demo: a song in Mōhanam",
        "description": "A synthesised voice, tambura and drum. No one sang or played it.",
        "artist": "Synthetic voice",
        "tradition": "Carnatic",
        "raga": "Mōhanam",
        "tala": "Ādi",
    }
    tape = track | {"title": "Synthetic demo: a short concert", "raga": ""}
    neurons = {
        "title": "Synthetic demo: twelve neurons",
        "description": "Simulated spikes and fluorescence. No animal was recorded.",
    }
    with tempfile.TemporaryDirectory() as folder:
        ingest(write_concert(Path(folder, "synthetic-song.wav")), metadata=shared | track)
        ingest(write_neurons(Path(folder, "synthetic-neurons.csv")), metadata=shared | neurons)
        pieces = write_tape(path := Path(folder, "synthetic-concert.wav"))
        with transaction.atomic():  # so that no worker parts it first
            follow_chapters(ingest(path, metadata=shared | tape).recording.track, pieces)
