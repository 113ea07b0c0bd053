"""Connects the audit trail to what the catalog does by itself."""

from django.apps import AppConfig


class ReviewConfig(AppConfig):
    name = "mirdb.review"

    def ready(self) -> None:
        from mirdb.catalog.signals import recording_returned
        from mirdb.review.trail import note_return

        recording_returned.connect(note_return)
