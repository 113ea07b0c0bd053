"""Recordings as the API shows them, and what it takes to add or change one."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from analysis.io.sessions import SESSION_DETAILS
from analysis.registry import CORRECTABLE_TAGS, TAGS
from analysis.results.strokes import DRUM_NAMES
from analysis.traces import ORIENTATIONS, UNITS
from mirdb.api.measures import Confidence, Placed, Shares, TrackListSerializer, Voices
from mirdb.catalog.access import is_curator
from mirdb.catalog.access_levels import access_for, standing_access
from mirdb.catalog.editing import HOLDING_DETAILS, WORK_DETAILS
from mirdb.catalog.models import Access, NeuronRecording, Recording, Review, Run, Track

DETAILS = ("title", "description")
TRACK_DETAILS = ("artist", "album", "tradition", "raga", "tala", *WORK_DETAILS, *HOLDING_DETAILS)
NEURON_DETAILS = ("species", "area", "indicator", *SESSION_DETAILS, *HOLDING_DETAILS)
STATE = (
    *("collections", "synthetic", "published", "rejected", "revision", "status", "step", "error"),
    *("duration_s", "file_name", "size_bytes", "sha256", "warnings", "created_at"),
    *("file_path", "own_access", "allowed"),
)


def _review() -> serializers.ChoiceField:
    return serializers.ChoiceField(
        Review.choices, allow_blank=True, read_only=True, help_text="Blank until a curator looks."
    )


class FolderField(serializers.CharField):
    def __init__(self) -> None:
        about = 'Where you keep the file, such as "Tapes/side B". A sheet can match on it.'
        super().__init__(max_length=1000, required=False, allow_blank=True, help_text=about)


class SoundTrackField(serializers.IntegerField):
    def __init__(self) -> None:
        about = "Which of a video's to read, from 1. The same file again can choose another."
        super().__init__(min_value=1, required=False, help_text=about)


class PerformerSerializer(serializers.Serializer):
    name = serializers.CharField()
    role = serializers.CharField(allow_blank=True, default="", help_text="Such as vocal or violin.")


def _extra() -> serializers.DictField:
    about = "Fields that the catalog has no column for, by name."
    return serializers.DictField(child=serializers.CharField(), required=False, help_text=about)


class RecordingSerializer(serializers.ModelSerializer):
    extra = _extra()
    access = serializers.SerializerMethodField(help_text="Its own, or else its collections'.")
    own_access = serializers.CharField(
        source="access", read_only=True, allow_blank=True, help_text="Blank where it has none."
    )
    allowed = serializers.SerializerMethodField(help_text="Your access today, with any embargo.")
    file_path = serializers.SerializerMethodField(help_text="With its folders, for curators.")
    collections: Any = serializers.SlugRelatedField("name", many=True, read_only=True)
    warnings = serializers.ListField(child=serializers.CharField(), read_only=True)

    class Meta:
        model: type[Recording] = Recording
        fields: tuple[str, ...] = ("id", *DETAILS, *STATE)

    def get_file_path(self, recording: Recording) -> str:
        request = self.context.get("request")
        return recording.file_path if request and is_curator(request.user) else recording.file_name

    @extend_schema_field(serializers.ChoiceField(Access.values))
    def get_access(self, recording: Recording) -> str:
        return standing_access(recording)

    @extend_schema_field(serializers.ChoiceField(Access.values))
    def get_allowed(self, recording: Recording) -> str:
        return access_for(recording, getattr(self.context.get("request"), "user", None))


class TrackSerializer(RecordingSerializer):
    """Tags and the tonic are a curator's where there is one, and otherwise the machine's."""

    tonic_review = _review()
    performers = PerformerSerializer(many=True, read_only=True)
    beat_confidence = Confidence("tala", "confidence")
    cycle_confidence = Confidence("tala", "cycle_confidence")
    svara_shares = Shares("melody", "svara_shares", help_text="Of the melody's time, by svara.")
    nasality_place = Placed("share", help_text="The share of visible voices that are less nasal.")
    nasality_place_low = Placed("low", help_text="Where its interval of 90 % starts.")
    nasality_place_high = Placed("high", help_text="Where that ends.")
    nasality_voices = Voices("voices", help_text="The visible voices that its model has scored.")

    class Meta(RecordingSerializer.Meta):
        model = Track
        list_serializer_class = TrackListSerializer
        fields = (
            *("id", *DETAILS, *TRACK_DETAILS),
            *(column for tag in TAGS.values() for column in tag.columns),
            "confidence",
            *("tonic_hz", "tonic_confidence", "tonic_review"),
            *("effective_tala", "tempo_bpm", "cycle_beats"),
            *("beat_confidence", "cycle_confidence", "svara_shares"),
            *("pitch_class_entropy_bits", "interval_entropy_bits", "duration_entropy_bits"),
            *("rhythmic_variability", "note_density_per_s", "tonal_ambiguity"),
            *("contour_self_similarity", "rate_hz", "channels", *STATE),
            *("tape", "piece_count", "review_confidence"),
            *("nasality_reason", "nasality_model", "nasality_voices"),
            *("nasality_place", "nasality_place_low", "nasality_place_high"),
        )

    def get_fields(self) -> dict[str, serializers.Field]:
        return super().get_fields() | {f"{tag.field}_review": _review() for tag in TAGS.values()}


class NeuronRecordingSerializer(RecordingSerializer):
    class Meta(RecordingSerializer.Meta):
        model = NeuronRecording
        fields = (
            *("id", *DETAILS, *NEURON_DETAILS),
            *("frame_rate_hz", "roi_count", "frame_count", *STATE),
        )


class UploadSerializer(serializers.ModelSerializer):
    # Ingest refuses an empty file, in its own words.
    file = serializers.FileField(allow_empty_file=True)
    folder = FolderField()
    extra = serializers.CharField(
        required=False, allow_blank=True, help_text='As JSON, or as lines of "Name: value".'
    )
    title = serializers.CharField(
        max_length=300,
        required=False,
        allow_blank=True,
        help_text="Otherwise the file's own title, or its name.",
    )


class TrackUploadSerializer(UploadSerializer):
    sound_track = SoundTrackField()
    performers = serializers.CharField(
        required=False, allow_blank=True, help_text='As JSON, or as "Name (role); Name (role)".'
    )

    class Meta:
        model = Track
        fields = ("file", "folder", "sound_track", *DETAILS, *TRACK_DETAILS)


class NeuronUploadSerializer(UploadSerializer):
    frame_rate = serializers.FloatField(
        required=False, help_text="In Hz. Needed where the file has no times of its own."
    )
    array = serializers.CharField(required=False, help_text="Where the file holds several.")
    orientation = serializers.CharField(
        required=False, help_text=f"Where the ROIs are: {' or '.join(ORIENTATIONS)}."
    )
    unit = serializers.CharField(required=False, help_text=f"One of: {', '.join(UNITS)}.")
    neuropil_factor = serializers.FloatField(
        required=False, allow_null=True, help_text="The share of neuropil to subtract; else 0.7."
    )

    class Meta:
        model = NeuronRecording
        fields = (
            "file",
            "folder",
            "frame_rate",
            "array",
            "orientation",
            "unit",
            "neuropil_factor",
            *DETAILS,
            *NEURON_DETAILS,
        )


class RevisionSerializer(serializers.Serializer):
    revision = serializers.IntegerField(
        min_value=0,
        max_value=2**31 - 1,
        required=False,
        allow_null=True,
        help_text="The one you last saw. If someone has changed the same fields since: 409.",
    )


class EditSerializer(RevisionSerializer, serializers.ModelSerializer):
    """For the schema only: `review.changes` checks the values."""

    collections = serializers.ListField(
        child=serializers.CharField(), help_text="Names. A new name makes a collection."
    )
    extra = _extra()
    FIELDS = (*DETAILS, "collections", "synthetic", "published", "rejected", "revision")


class TrackEditSerializer(EditSerializer):
    """A tag or tonic equal to the machine's confirms it. Null withdraws the curator's value."""

    performers = PerformerSerializer(many=True)
    tonic_hz = serializers.FloatField(allow_null=True)
    sama_s = serializers.FloatField(allow_null=True, help_text="The time of any one sama.")
    samas_s = serializers.ListField(
        child=serializers.FloatField(), allow_null=True, help_text="The times of any samas."
    )
    tempo_factor = serializers.FloatField(
        allow_null=True, help_text="A simple ratio: 0.5 halves the tempo."
    )
    drum = serializers.ChoiceField(list(DRUM_NAMES), allow_null=True)

    class Meta:
        model = Track
        fields = (
            *(*EditSerializer.FIELDS, *TRACK_DETAILS),
            *(tag.field for tag in CORRECTABLE_TAGS.values()),
            *("tonic_hz", "sama_s", "samas_s", "tempo_factor", "drum"),
        )
        extra_kwargs = {tag.field: {"allow_null": True} for tag in CORRECTABLE_TAGS.values()}


class NeuronEditSerializer(EditSerializer):
    class Meta:
        model = NeuronRecording
        fields = (*EditSerializer.FIELDS, *NEURON_DETAILS)


class RunSerializer(serializers.ModelSerializer):
    class Meta:
        model = Run
        fields = (
            *("analysis", "method", "version", "is_default"),
            *("status", "reason", "parameters", "summary"),
        )


class RunRequestSerializer(serializers.Serializer):
    analysis = serializers.CharField()
    method = serializers.CharField(required=False, help_text="Otherwise the default.")
