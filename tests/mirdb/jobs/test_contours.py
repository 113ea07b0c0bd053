"""The worker keeps the contours that are searched in step with the results."""

import math

from mirdb.catalog import assets, scheduling
from mirdb.catalog.corrections import correct
from mirdb.jobs import recovery
from mirdb.phrases import contours
from tests.factories import make_track, work_off

# The scripted melody, above each tonic.
AT_220_HZ, AT_196_HZ = "S,, R2,, G3,, P,,", "R2,, G3,, M2,, D2,,"


def test_an_older_track_gains_a_contour_that_follows_its_tonic_and_its_pitch(analyses, visitor):
    def distance(svaras):
        found = visitor.get("/api/v1/phrases/", {"svaras": svaras, "limit": 1}).json()["results"]
        return found[0]["distance"] if found else math.inf

    track = make_track(analysed=False)
    work_off()
    analyses.since_last()
    assert distance(AT_220_HZ) == math.inf

    assets.register(contours.RECIPE)
    assert recovery.queue_outdated() == 1
    work_off()
    assert analyses.ran == []
    assert distance(AT_220_HZ) < distance(AT_196_HZ)

    correct(track, "tonic_hz", 196)
    work_off()
    assert distance(AT_196_HZ) < distance(AT_220_HZ)

    analyses.failing = {"pitch"}
    track.runs.filter(analysis="pitch").delete()
    scheduling.request_analysis(track)
    work_off()
    assert distance(AT_196_HZ) == math.inf
