"""Bare catalog rows with no files, for tests of searching that need many."""

import uuid

from mirdb.catalog.models import Collection, Kind, NeuronRecording, Track


def track_row(title="A track", **columns):
    return _row(Track, Kind.TRACK, title, columns)


def neuron_row(title="Some neurons", **columns):
    columns = {"frame_rate_hz": 30, "roi_count": 3, "frame_count": 300, **columns}
    return _row(NeuronRecording, Kind.NEURONS, title, columns)


def _row(model, kind, title, columns):
    names = columns.pop("collections", ())
    columns = {"published": True, "status": "done", "size_bytes": 1, **columns}
    row = model.objects.create(kind=kind, title=title, sha256=uuid.uuid4().hex, **columns)
    row.collections.set([Collection.objects.get_or_create(name=name)[0] for name in names])
    return row
