"""tracks/ID/pitch-edits/"""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from analysis.errors import InputError
from mirdb.api.curation.changes import OutcomeSerializer
from mirdb.api.curation.shared import OUTDATED, validated
from mirdb.api.described import CURATORS_ONLY, MISSING, REFUSED
from mirdb.api.permissions import IsCurator, user_of
from mirdb.api.recordings import visible_track
from mirdb.catalog import pitch_edits
from mirdb.catalog.models import Track
from mirdb.catalog.results import corrections_of
from mirdb.review import pitch_editing

_LARGEST_FILE_BYTES = 64 << 20


class PitchEditSerializer(serializers.Serializer):
    action = serializers.CharField(
        required=False, help_text=f"{', '.join(pitch_edits.ACTIONS)}; or else send a file."
    )
    start_s = serializers.FloatField(min_value=0, default=0.0)
    end_s = serializers.FloatField(min_value=0, required=False, help_text="Otherwise the end.")
    file = serializers.FileField(
        write_only=True,
        required=False,
        allow_empty_file=True,
        help_text="A pitch track from Tony, Praat or Dunya, timed from this track's start.",
    )
    name = serializers.CharField(read_only=True, help_text="Of the file that was attached.")


class PitchEdits(APIView):
    def get_permissions(self) -> Sequence[Any]:
        reads = self.request.method in SAFE_METHODS
        return super().get_permissions() if reads else [IsCurator()]

    @extend_schema(responses={200: PitchEditSerializer(many=True), **MISSING})
    def get(self, request: Request, pk: int) -> Response:
        """What curators did to the pitch of this track or piece, in order."""
        edits = corrections_of(visible_track(request, pk)).get(pitch_edits.FIELD, [])
        return Response(PitchEditSerializer(edits, many=True).data)

    @extend_schema(
        request=PitchEditSerializer,
        responses={201: OutcomeSerializer, **(REFUSED | CURATORS_ONLY | MISSING | OUTDATED)},
    )
    def post(self, request: Request, pk: int) -> Response:
        """Attach a pitch track, or edit a stretch. It answers with the change, to undo it by."""
        track, asked = visible_track(request, pk), validated(PitchEditSerializer, request.data)
        file, action, user = asked.get("file"), asked.get("action"), user_of(request)
        span = asked["start_s"], asked.get("end_s")
        if file is None and action in pitch_edits.ACTIONS:
            change = pitch_editing.edit_stretch(track, action, *span, user=user)
        elif file is None or action not in (None, "", pitch_edits.ATTACH):
            raise InputError(f"Send either a file or an action: {', '.join(pitch_edits.ACTIONS)}.")
        elif file.size > _LARGEST_FILE_BYTES:
            raise InputError(
                f"{file.name}: it is over {_LARGEST_FILE_BYTES >> 20} MiB. Save only times and "
                "pitches, as Praat's “Down to PitchTier” does, or attach a file to each piece."
            )
        else:
            with tempfile.NamedTemporaryFile() as copy:
                copy.writelines(file.chunks())
                copy.flush()
                change = pitch_editing.attach(track, Path(copy.name), file.name, *span, user=user)
        edited = Track.objects.filter(pk__in=[pk, track.tape_id or pk])
        outcome = {
            "id": change and change.pk,
            "edits": change.edits.all() if change else [],
            "revisions": dict(edited.values_list("pk", "revision")),
        }
        return Response(OutcomeSerializer(outcome).data, status.HTTP_201_CREATED)


urlpatterns = [path("tracks/<int:pk>/pitch-edits/", PitchEdits.as_view(), name="track-pitch-edits")]
