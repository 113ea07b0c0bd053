from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_delete


class CatalogConfig(AppConfig):
    name = "mirdb.catalog"

    def ready(self) -> None:
        post_delete.connect(_delete_stored_files, "catalog.Run")
        post_delete.connect(_delete_stored_files, "catalog.Asset")
        post_delete.connect(_delete_original, "catalog.Recording")


def _delete_stored_files(instance: Any, **_: Any) -> None:
    from mirdb.catalog import leftovers, saving

    leftovers.discard(saving.file_names(instance.manifest))


def _delete_original(instance: Any, **_: Any) -> None:
    from mirdb.catalog import cache, leftovers

    cache.forget(instance.sha256)
    if instance.original:
        leftovers.discard([instance.original.name])
