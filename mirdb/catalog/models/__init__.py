"""The catalog's tables."""

from mirdb.catalog.models.annotations import Annotation
from mirdb.catalog.models.archive import Archive
from mirdb.catalog.models.curation import Correction, GroundTruth, Refit, TalaDefinition, TrialTable
from mirdb.catalog.models.pitch_files import PitchFile
from mirdb.catalog.models.ragas import HeardRaga, RagaCheck, RagaDefinition
from mirdb.catalog.models.recordings import (
    Collection,
    GenderLabel,
    Kind,
    NasalityLabel,
    NeuronRecording,
    Recording,
    Review,
    Track,
)
from mirdb.catalog.models.rows import Beat, Features, Note, Onset, Roi, Tag, VoiceSegment
from mirdb.catalog.models.runs import Asset, Run
from mirdb.catalog.models.sharing import Access, Share
from mirdb.catalog.models.work import Status, Work

__all__ = [
    "Access",
    "Annotation",
    "Archive",
    "Asset",
    "Beat",
    "Collection",
    "Correction",
    "Features",
    "GenderLabel",
    "GroundTruth",
    "HeardRaga",
    "Kind",
    "NasalityLabel",
    "NeuronRecording",
    "Note",
    "Onset",
    "PitchFile",
    "RagaCheck",
    "RagaDefinition",
    "Recording",
    "Refit",
    "Review",
    "Roi",
    "Run",
    "Share",
    "Status",
    "Tag",
    "TalaDefinition",
    "Track",
    "TrialTable",
    "VoiceSegment",
    "Work",
]
