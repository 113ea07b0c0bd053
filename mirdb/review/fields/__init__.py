"""Everything that a curator can change, by name. A new field is one class and one line here."""

from analysis.io.sessions import SESSION_DETAILS
from analysis.registry import CORRECTABLE_TAGS
from mirdb.catalog.models import Kind
from mirdb.review import refits
from mirdb.review.fields.annotations import Annotations
from mirdb.review.fields.archive import CollectionDetails, Model, Private, Talas
from mirdb.review.fields.base import Field
from mirdb.review.fields.corrections import Corrected, Onsets, Samas, Verdicts
from mirdb.review.fields.description import AccessLevel, Embargo, Extra, Performers
from mirdb.review.fields.metadata import Bin, Collections, Flag, Text
from mirdb.review.fields.neurons import ReadingOptions, TrueSpikes
from mirdb.review.fields.pieces import Pieces
from mirdb.review.fields.pitch import PitchEdits
from mirdb.review.fields.ragas import RagaChecked, Ragas
from mirdb.review.fields.shares import Shares
from mirdb.review.fields.trials import TrialTimes


def _by_name(*fields: Field) -> dict[str, Field]:
    return {field.name: field for field in fields}


_SHARED = (
    Text("title", "Title"),
    Text("description", "Description"),
    Collections("collections", "Collections"),
    Flag("synthetic", "Synthetic"),
    Flag("published", "Published"),
    Flag("rejected", "Rejected"),
    Bin("deleted", "In the bin"),
)
_HOLDING = (
    Text("identifier", "Identifier"),
    Text("rights", "Rights"),
    Extra("extra", "Extra fields"),
    AccessLevel("access", "Access"),
    Embargo("embargo_until", "Embargo until"),
)

RECORDING_FIELDS: dict[str, dict[str, Field]] = {
    Kind.TRACK: _by_name(
        *_SHARED,
        Text("artist", "Artist"),
        Text("album", "Album"),
        Text("tradition", "Tradition"),
        Text("raga", "Rāga"),
        Text("tala", "Tāla"),
        Text("composition", "Composition"),
        Text("composer", "Composer"),
        Text("form", "Form"),
        Performers("performers", "Performers"),
        Text("recorded", "Recorded"),
        Text("venue", "Venue"),
        *_HOLDING,
        Annotations("annotations", "Annotations"),
        *(
            Corrected(tag.field, tag.field.replace("_", " ").capitalize())
            for tag in CORRECTABLE_TAGS.values()
        ),
        Corrected("tonic_hz", "Tonic (Hz)"),
        Corrected("sama_s", "Sama (s)"),
        Samas("samas_s", "Marked samas"),
        Corrected("tempo_factor", "Tempo factor"),
        Corrected("drum", "Drum"),
        Onsets("onsets", "Onsets"),
        PitchEdits("pitch_edits", "Pitch"),
        RagaChecked("raga_checked", "Doubted rāga"),
    ),
    Kind.NEURONS: _by_name(
        *_SHARED,
        Text("species", "Species"),
        Text("area", "Area"),
        Text("indicator", "Indicator"),
        *(Text(name, name.capitalize()) for name in SESSION_DETAILS),
        *_HOLDING,
        TrialTimes("trials", "Trials"),
        Verdicts("rois", "ROIs"),
        ReadingOptions("reading_options", "Reading options"),
        TrueSpikes("ground_truth", "Ground truth"),
    ),
}
RECORDING_FIELDS[Kind.TRACK]["pieces"] = Pieces("pieces", "Pieces", RECORDING_FIELDS[Kind.TRACK])

ARCHIVE_FIELDS = _by_name(
    Private("private", "Private archive"),
    *(Model(f"{tag}_model", f"{tag.capitalize()} model") for tag in refits.TAGS),
    CollectionDetails("collection_details", "Collection"),
    Talas("talas", "Tālas"),
    Ragas("ragas", "Rāgas"),
    Shares("shares", "Shared"),
)

FIELDS = RECORDING_FIELDS[Kind.TRACK] | RECORDING_FIELDS[Kind.NEURONS] | ARCHIVE_FIELDS
