"""A collection of sessions."""

import csv
import io

import pytest

from mirdb.catalog.models import Collection
from tests import factories


def test_each_animal_counts_once_and_every_roi_is_exported(visitor):
    for animal, rates_hz, published in (
        ("=a", [1, 1, 1], True),
        ("b", [2, 4, 99], True),
        ("hidden", [50, 50, 50], False),
    ):
        made = factories.make_neuron_recording(
            animal=animal, condition="saline", collections=["Study"], published=published
        )
        for index, rate_hz in enumerate(rates_hz):
            made.rois.filter(index=index).update(rate_hz=rate_hz, accepted=rate_hz < 99)
    url = f"/collections/{Collection.objects.get().pk}/"

    (saline,) = visitor.get(f"/api/v1{url}sessions/").data["conditions"]
    assert (saline["animals"], saline["rate_hz"]) == (2, 2)
    assert saline["rate_sem_hz"] == pytest.approx(1)
    text = visitor.get(f"/api/v1{url}rois.csv").getvalue().decode("utf-8-sig")
    rows = [(row["animal"], row["accepted"]) for row in csv.DictReader(io.StringIO(text))]
    assert rows == [("'=a", "true")] * 3 + [("b", "true")] * 2 + [("b", "false")]
    assert "2.00 ± 1.00" in visitor.get(url).content.decode()
    for page in (url, "/collections/"):
        assert "0 tracks" not in visitor.get(page).content.decode()


def test_a_session_in_arbitrary_units_is_not_averaged_as_spikes_a_second(visitor):
    for unit, rate_hz in (("dff", 2), ("arbitrary", 40)):
        made = factories.make_neuron_recording(animal=unit, collections=["Study"])
        type(made).objects.filter(pk=made.pk).update(reading=made.reading | {"unit": unit})
        made.rois.update(rate_hz=rate_hz, accepted=True)
        made.runs.update(summary={"calibrated": unit == "dff"})
    answer = visitor.get(f"/api/v1/collections/{Collection.objects.get().pk}/sessions/").data
    assert [each["rate_hz"] for each in answer["conditions"]] == [2]
    table = visitor.get(f"/api/v1/collections/{Collection.objects.get().pk}/rois.csv")
    rows = csv.DictReader(io.StringIO(table.getvalue().decode("utf-8-sig")))
    marks = {(row["animal"], row["calibrated"]) for row in rows}
    assert marks == {("dff", "true"), ("arbitrary", "false")}
