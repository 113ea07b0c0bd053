"""Sorting and filtering a recording's ROIs. The pages and the API take the same parameters."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import F, QuerySet

from mirdb.catalog.models import NeuronRecording, Roi

SORTS = {
    "index": "File order",
    "-rate": "Rate, highest first",
    "rate": "Rate, lowest first",
    "-noise": "Noise, highest first",
    "noise": "Noise, lowest first",
}
VERDICTS = {"": "All", "true": "Accepted", "false": "Rejected"}
_COLUMNS = {"index": "index", "rate": "rate_hz", "noise": "noise"}


def _choice(label: str, choices: dict[str, str]) -> forms.ChoiceField:
    allowed = f"Choose from: {', '.join(filter(None, choices))}."
    return forms.ChoiceField(
        label=label, choices=choices, required=False, error_messages={"invalid_choice": allowed}
    )


class RoiQuery(forms.Form):
    sort = _choice("Sort", SORTS)
    accepted = _choice("Verdict", VERDICTS)
    rate_min = forms.FloatField(label="Rate from", required=False, min_value=0)
    rate_max = forms.FloatField(label="Rate up to", required=False, min_value=0)
    noise_min = forms.FloatField(label="Noise from", required=False, min_value=0)
    noise_max = forms.FloatField(label="Noise up to", required=False, min_value=0)


def selected_rois(recording: NeuronRecording, parameters: Mapping[str, Any]) -> QuerySet[Roi]:
    """Raises ValidationError, which names the allowed values."""
    query = RoiQuery(parameters)
    if not query.is_valid():
        raise ValidationError(query.errors.as_data())
    asked = query.cleaned_data
    rois = recording.rois.all()
    if asked["accepted"]:
        rois = rois.filter(accepted=asked["accepted"] == "true")
    for name in ("rate", "noise"):
        for end, comparison in (("min", "gte"), ("max", "lte")):
            if (bound := asked[f"{name}_{end}"]) is not None:
                rois = rois.filter(**{f"{_COLUMNS[name]}__{comparison}": bound})
    sort = asked["sort"] or "index"
    column = F(_COLUMNS[sort.removeprefix("-")])
    direction = column.desc if sort.startswith("-") else column.asc
    return rois.order_by(direction(nulls_last=True), "index")
