"""changes/, sheets/ and bin/"""

import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.errors import InputError
from mirdb.api.curation.shared import OUTDATED, CuratorViewSet, IdField, validated
from mirdb.api.described import CURATORS_ONLY, MISSING, REFUSED
from mirdb.api.permissions import user_of
from mirdb.catalog.models import Recording
from mirdb.review import changes, collection_names, sheets, trail
from mirdb.review.changes import MOST_RECORDINGS
from mirdb.review.models import Change, Edit


class WordedSerializer(serializers.Serializer):
    field = serializers.CharField()
    old = serializers.CharField()
    new = serializers.CharField()

    def to_representation(self, instance: Edit) -> dict[str, str]:
        return asdict(trail.worded(instance))


class EditSerializer(serializers.ModelSerializer):
    text = WordedSerializer(source="*", help_text="The same in words.")

    class Meta:
        model = Edit
        ref_name = "FieldEdit"
        fields = ("recording", "title", "field", "old", "new", "text")


class ChangeSerializer(serializers.ModelSerializer):
    undone_by = serializers.IntegerField(source="undone_by.pk", allow_null=True)
    edit_count = serializers.IntegerField()
    edits = EditSerializer(many=True, source="listed", help_text="In a list, only the first few.")

    class Meta:
        model = Change
        fields = ("id", "author", "made_at", "note", "undoes", "undone_by", "edit_count", "edits")


class HistoryFilterSerializer(serializers.Serializer):
    recording = IdField(required=False)
    author = serializers.CharField(required=False)


class AskingSerializer(serializers.Serializer):
    preview = serializers.BooleanField(default=False, help_text="Only say what would change.")
    revisions = serializers.JSONField(
        default=dict, help_text='The revision you saw of each recording, such as {"7": 3}.'
    )

    def validate_revisions(self, given: Any) -> dict[int, int]:
        revisions = serializers.DictField(child=IdField()).run_validation(given)
        return {IdField().run_validation(pk): each for pk, each in revisions.items()}


class NewChangeSerializer(AskingSerializer):
    recordings = serializers.ListField(child=IdField(), min_length=1, max_length=MOST_RECORDINGS)
    values = serializers.DictField(help_text="By field, as docs/curators.md lists them.")
    whole_tapes = serializers.BooleanField(
        default=False, help_text="Publish or reject a piece's whole tape, and do not refuse that."
    )


class NewSheetSerializer(AskingSerializer):
    file = serializers.FileField(allow_empty_file=True, help_text="CSV, TSV, Excel or ODS.")
    keep_extra = serializers.BooleanField(
        default=False, help_text="Keep other columns as extra fields, which visitors can read."
    )


class OutcomeSerializer(serializers.Serializer):
    id = serializers.IntegerField(allow_null=True, help_text="Null when nothing was changed.")
    edits = EditSerializer(many=True)
    revisions = serializers.DictField(child=serializers.IntegerField())


class SheetOutcomeSerializer(OutcomeSerializer):
    problems = serializers.ListField(child=serializers.CharField(), help_text="Left out.")
    notes = serializers.ListField(child=serializers.CharField())


class ChangeViewSet(CuratorViewSet):
    queryset = Change.objects.all()
    serializer_class = ChangeSerializer

    @extend_schema(parameters=[HistoryFilterSerializer])
    def list(self, request: Request) -> Response:
        """The audit trail, the newest change first."""
        return self.paged(trail.history(**validated(HistoryFilterSerializer, request.query_params)))

    def retrieve(self, request: Request, id: str) -> Response:
        """One change with all of its edits."""
        change = trail.history(edits_listed=None).filter(pk=self.get_object().pk).get()
        return Response(ChangeSerializer(change).data)

    @extend_schema(
        request=NewChangeSerializer,
        responses={
            **dict.fromkeys((201, 200), OutcomeSerializer),
            **(REFUSED | CURATORS_ONLY | MISSING | OUTDATED),
        },
    )
    def create(self, request: Request) -> Response:
        """Give the same values to one or many recordings, as one change: all of it or none."""
        asked = validated(NewChangeSerializer, request.data)
        recordings = changes.loaded(asked["recordings"])
        if unknown := sorted(set(asked["recordings"]) - recordings.keys()):
            raise NotFound(f"There is no recording {unknown[0]}.")
        proposals = [
            changes.Proposal(recordings[pk], asked["values"], asked["revisions"].get(pk))
            for pk in sorted(recordings)
        ]
        if asked["whole_tapes"]:
            proposals = changes.with_tapes(proposals)
        if asked["preview"]:
            previews = (changes.preview(p.recording, p.values, p.revision) for p in proposals)
            with collection_names.read_once():
                edits = [edit for each in previews for edit in each]
            return _answer(None, _revisions(recordings), edits)
        return _answer(changes.apply(proposals, user=user_of(request)), _revisions(recordings))

    @extend_schema(
        request=None,
        responses={201: OutcomeSerializer, **(REFUSED | CURATORS_ONLY | MISSING | OUTDATED)},
    )
    @action(detail=True, methods=["post"])
    def undo(self, request: Request, id: str) -> Response:
        """Put the old values back, unless one has been changed again since."""
        return _answer(changes.undo(self.get_object(), user=user_of(request)), {})


class SheetViewSet(CuratorViewSet):
    @extend_schema(
        request={"multipart/form-data": NewSheetSerializer},
        responses={
            **dict.fromkeys((201, 200), SheetOutcomeSerializer),
            **(REFUSED | CURATORS_ONLY | OUTDATED),
        },
    )
    def create(self, request: Request) -> Response:
        """Edit recordings from a spreadsheet. Rows and cells with a problem are left out."""
        asked = validated(NewSheetSerializer, request.data)
        with tempfile.NamedTemporaryFile() as copy:
            copy.writelines(asked["file"].chunks())
            copy.flush()
            sheet = sheets.read_sheet(Path(copy.name), name=asked["file"].name)
        plan = sheets.plan_sheet(sheet, keep_extra=asked["keep_extra"])
        if len({edit.recording_id for edit in plan.edits}) > MOST_RECORDINGS:
            raise InputError(
                f"{plan.name}: it changes over {MOST_RECORDINGS:,} recordings. "
                "Split it, or give it to `mirdb import`."
            )
        remarks = {"problems": plan.problems, "notes": plan.notes}
        if asked["preview"]:
            return _answer(None, plan.revisions, plan.edits, **remarks)
        change = sheets.apply_sheet(plan, user=user_of(request), revisions=asked["revisions"])
        return _answer(change, plan.revisions, (), **remarks)


class BinnedSerializer(serializers.ModelSerializer):
    kind = serializers.CharField(source="get_kind_display")
    deleted_by = serializers.CharField(allow_null=True)

    class Meta:
        model = Recording
        fields = ("id", "kind", "title", "file_name", "size_bytes", "deleted_at", "deleted_by")


class BinViewSet(CuratorViewSet):
    queryset = trail.binned()
    serializer_class = BinnedSerializer

    def list(self, request: Request) -> Response:
        """Deleted recordings. They stay until a curator deletes them for good."""
        return self.paged(self.get_queryset())

    @extend_schema(request=None, responses={201: OutcomeSerializer, **CURATORS_ONLY, **MISSING})
    @action(detail=True, methods=["post"])
    def restore(self, request: Request, id: str) -> Response:
        """Take a recording out of the bin, just as it was."""
        return _answer(
            changes.edit(self.get_object(), {"deleted": False}, user=user_of(request)), {}
        )

    def destroy(self, request: Request, id: str) -> Response:
        """Delete a recording and its files for good. This cannot be undone."""
        trail.purge(self.get_object(), user=user_of(request))
        return Response(status=status.HTTP_204_NO_CONTENT)


def _revisions(recordings: Mapping[int, Recording]) -> dict[int, int]:
    return {pk: recording.revision for pk, recording in recordings.items()}


def _answer(
    change: Change | None,
    revisions: Mapping[int, int],
    previewed: Iterable[Edit] = (),
    **remarks: Any,
) -> Response:
    edits = list(change.edits.all() if change else previewed)
    raised = {e.recording_id: e.revision for e in edits if e.recording_id and e.revision}
    body = {"id": change and change.pk, "edits": edits, "revisions": dict(revisions) | raised}
    shown = (SheetOutcomeSerializer if remarks else OutcomeSerializer)(body | remarks)
    return Response(shown.data, status.HTTP_201_CREATED if change else status.HTTP_200_OK)
