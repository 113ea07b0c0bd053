"""Tracks, neuron recordings and the collections that hold them."""

from typing import Any, Self, TypeVar

from django.conf import settings
from django.core.validators import MaxLengthValidator
from django.db import models

from analysis.registry import TAGS
from mirdb.catalog.access import Viewer, is_curator, is_member
from mirdb.catalog.links import held_keys
from mirdb.catalog.models.archive import Archive
from mirdb.catalog.models.sharing import Access, Share
from mirdb.catalog.models.validators import validate_age, validate_recorded, validate_sex
from mirdb.catalog.models.work import Work

R = TypeVar("R", bound="Recording")

LONGEST_DESCRIPTION = 100_000  # characters
LONGEST_RIGHTS = 2000


class Kind(models.TextChoices):
    """The values are the sources that analyses declare."""

    TRACK = "audio", "track"
    NEURONS = "traces", "neuron recording"


def _labels(analysis: str) -> Any:
    members = [(value.upper(), value) for value in TAGS[analysis].values]
    return models.TextChoices(f"{analysis.title()}Label", members)  # type: ignore[call-overload]


GenderLabel = _labels("gender")
NasalityLabel = _labels("nasality")


class Review(models.TextChoices):
    """How a curator's value stands to the machine's. Blank where there is no curator's value."""

    CONFIRMED = "confirmed"
    CORRECTED = "corrected"


def _description() -> "models.TextField[Any, str]":
    return models.TextField(blank=True, validators=[MaxLengthValidator(LONGEST_DESCRIPTION)])


class CollectionQuerySet(models.QuerySet["Collection"]):
    def visible_to(self, user: Viewer) -> Self:
        """Even a collection's name stays hidden until something in it is published."""
        if is_curator(user):
            return self.all()
        members = Recording.objects.visible_to(user).filter(collections=models.OuterRef("pk"))
        return self.filter(models.Exists(members))


class Collection(models.Model):
    LONGEST_NAME = 200

    name = models.CharField(max_length=LONGEST_NAME, unique=True)
    description = _description()
    # For those of its recordings that have no level of their own.
    access = models.CharField(max_length=8, choices=Access, default=Access.DOWNLOAD)
    created_at = models.DateTimeField(auto_now_add=True)

    objects = CollectionQuerySet.as_manager()

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class RecordingQuerySet(models.QuerySet[R]):
    def visible_to(self, user: Viewer) -> Self:
        """What that person may know of. Every page and route starts from here."""
        if is_curator(user):
            return self.kept()
        ways = [models.Q(published=True)] if is_member(user) or not Archive.is_private() else []
        if (is_member(user) or held_keys()) and (shared := Share.objects.collections_of(user)):
            members = Recording.collections.through.objects.filter(collection__in=shared)
            ways.append(models.Q(pk__in=members.values("recording"), rejected=False))
        return self.kept().filter(models.Q(*ways, _connector=models.Q.OR)) if ways else self.none()

    def kept(self) -> Self:
        return self.filter(deleted_at=None)

    def binned(self) -> Self:
        return self.files().exclude(deleted_at=None)

    def files(self) -> Self:
        """Without the pieces that tapes are parted into."""
        return self.filter(tape=None)

    def pieces(self) -> Self:
        """Of tracks: the pieces of tapes, and each track that is its own one piece."""
        return self.filter(piece_count=0)


class Recording(Work):
    """An original file and what is known of it, or else a piece of such a file.

    Workers write to this row too, so change it through `catalog.editing`, which saves only the
    columns that it is given.
    """

    kind = models.CharField(max_length=8, choices=Kind, editable=False)
    title = models.CharField(max_length=300, db_index=True)
    description = _description()
    collections = models.ManyToManyField(Collection, related_name="recordings", blank=True)
    synthetic = models.BooleanField(default=False)
    identifier = models.CharField(max_length=200, blank=True)  # the holder's own: a shelfmark
    rights = models.TextField(blank=True, validators=[MaxLengthValidator(LONGEST_RIGHTS)])
    extra = models.JSONField(default=dict, blank=True)  # see `catalog.extras`
    # A piece has no original, and its `sha256` is only a key. See `catalog.pieces`.
    tape = models.ForeignKey(
        "catalog.Track", models.CASCADE, null=True, editable=False, related_name="piece_rows"
    )

    original = models.FileField(max_length=200, editable=False)
    sha256 = models.CharField(max_length=64, editable=False)
    # Counts the recordings of one file, which may hold several planes or arrays of traces.
    part = models.PositiveIntegerField(default=0, editable=False)
    file_name = models.CharField(max_length=300, editable=False)
    # Where the file lay when it was added, such as "Tapes/side B". Only curators are shown it.
    folder = models.CharField(max_length=1000, blank=True, editable=False)
    size_bytes = models.PositiveBigIntegerField(editable=False)
    duration_s = models.FloatField(default=0, db_index=True, editable=False)
    warnings = models.JSONField(default=list, blank=True, editable=False)

    published = models.BooleanField(default=False)
    rejected = models.BooleanField(default=False)  # reviewed, and not to be published
    # Blank leaves it to the collections. Read both through `catalog.access_levels`.
    access = models.CharField(max_length=8, choices=Access, blank=True)
    embargo_until = models.DateField(null=True, blank=True)
    deleted_at = models.DateTimeField(null=True, blank=True)  # set while it is in the bin
    revision = models.PositiveIntegerField(default=1, editable=False)  # counts curators' edits
    created_at = models.DateTimeField(auto_now_add=True, db_index=True)
    uploaded_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+"
    )

    objects = RecordingQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        indexes = [
            models.Index(fields=["published", "deleted_at"]),
            # Lets a search check who may see each match without reading its row.
            models.Index(
                fields=["id", "published", "deleted_at", "tape"], name="recording_visibility"
            ),
        ]
        constraints = [models.UniqueConstraint(fields=["sha256", "part"], name="one_per_part")]

    def __str__(self) -> str:
        return self.title

    @property
    def storage_key(self) -> str:
        """Names the folder of its results."""
        return f"{self.sha256}-{self.part}" if self.part else self.sha256

    @property
    def file_path(self) -> str:
        return f"{self.folder}/{self.file_name}" if self.folder else self.file_name

    @property
    def specific(self) -> "Track | NeuronRecording":
        """This recording with the columns of its kind."""
        if isinstance(self, Track | NeuronRecording):
            return self
        return self.track if self.kind == Kind.TRACK else self.neuronrecording


def _name() -> "models.CharField[Any, str]":
    return models.CharField(max_length=200, blank=True, db_index=True)


def _tag(analysis: str) -> "models.CharField[Any, str]":
    longest = max(8, *map(len, TAGS[analysis].values))
    return models.CharField(
        max_length=longest, choices=_labels(analysis), default="unknown", db_index=True
    )


def _measure() -> "models.FloatField[Any, float | None]":
    return models.FloatField(null=True, blank=True, db_index=True, editable=False)


def _review() -> "models.CharField[Any, str]":
    return models.CharField(max_length=9, choices=Review, blank=True, editable=False)


class Track(Recording):
    UNCHOSEN = -1

    artist = _name()
    album = _name()
    tradition = _name()
    raga = _name()
    tala = _name()  # as the file or a curator gave it; an input of the tala analysis
    composition = models.CharField(max_length=300, blank=True)
    composer = models.CharField(max_length=200, blank=True)
    form = models.CharField(max_length=200, blank=True)
    performers = models.JSONField(default=list, blank=True)  # see `catalog.performers`
    recorded = models.CharField(max_length=10, blank=True, validators=[validate_recorded])
    venue = models.CharField(max_length=200, blank=True)
    file_tags = models.JSONField(default=dict, blank=True, editable=False)
    rate_hz = models.PositiveIntegerField(default=0, editable=False)
    channels = models.PositiveSmallIntegerField(default=0, editable=False)
    # Where the file has several: as `decode_audio` takes it, or UNCHOSEN until a worker chooses.
    sound_track = models.SmallIntegerField(null=True, blank=True, editable=False)

    # Of a tape. A track that is its own one piece counts none.
    piece_count = models.PositiveSmallIntegerField(default=0, editable=False)
    parted_by_curator = models.BooleanField(default=False, editable=False)
    # Of a piece: where it lies on the tape, and the fields in which it does not follow the tape.
    start_s = models.FloatField(default=0, editable=False)
    own_fields = models.JSONField(default=list, blank=True, editable=False)
    set_aside = models.BooleanField(default=False, editable=False)  # merged away; Undo finds it

    # The effective values, which `catalog.effective` keeps: a curator's, or else the machine's.
    gender = _tag("gender")
    gender_confidence = _measure()
    gender_review = _review()
    nasality = _tag("nasality")
    nasality_score = _measure()
    nasality_confidence = _measure()
    nasality_review = _review()
    nasality_model = models.CharField(max_length=200, blank=True, editable=False)  # of the score
    nasality_low = models.FloatField(null=True, blank=True, editable=False)  # the score's interval
    nasality_high = models.FloatField(null=True, blank=True, editable=False)
    nasality_reason = models.CharField(max_length=20, blank=True, editable=False)  # why unknown
    confidence = _measure()  # the lowest of the tags' that curators review
    review_confidence = _measure()  # the lowest of what a curator's ear can settle
    tonic_hz = _measure()
    tonic_confidence = _measure()
    tonic_review = _review()
    tempo_bpm = _measure()
    cycle_beats = models.PositiveSmallIntegerField(null=True, blank=True, db_index=True)
    effective_tala = _name()
    pitch_class_entropy_bits = _measure()
    interval_entropy_bits = _measure()
    duration_entropy_bits = _measure()
    rhythmic_variability = _measure()
    note_density_per_s = _measure()
    tonal_ambiguity = _measure()
    contour_self_similarity = _measure()

    objects = RecordingQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["nasality_model", "nasality_score"], name="nasality_scale")]

    @property
    def end_s(self) -> float:
        return round(self.start_s + self.duration_s, 6) if self.tape_id else self.duration_s


class NeuronRecording(Recording):
    species = _name()
    area = _name()
    indicator = _name()
    recorded = models.CharField(max_length=10, blank=True, validators=[validate_recorded])
    animal = _name()
    condition = _name()
    sex = models.CharField(max_length=20, blank=True, validators=[validate_sex])
    age = models.CharField(max_length=40, blank=True, validators=[validate_age])
    frame_rate_hz = models.FloatField(db_index=True, editable=False)
    roi_count = models.PositiveIntegerField(db_index=True, editable=False)
    frame_count = models.PositiveIntegerField(editable=False)
    reading_options = models.JSONField(default=dict, blank=True, editable=False)  # as asked
    reading = models.JSONField(default=dict, blank=True, editable=False)  # how it was read

    objects = RecordingQuerySet.as_manager()  # type: ignore[misc]
