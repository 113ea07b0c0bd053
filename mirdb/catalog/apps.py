from functools import partial
from typing import Any

from django.apps import AppConfig
from django.db import transaction
from django.db.models.signals import post_delete

from mirdb.catalog import store
from mirdb.catalog.store.files import remove


class CatalogConfig(AppConfig):
    name = "mirdb.catalog"

    def ready(self) -> None:
        post_delete.connect(_delete_stored_files, "catalog.Run")
        post_delete.connect(_delete_stored_files, "catalog.Asset")
        post_delete.connect(_delete_original, "catalog.Recording")


# Files go only once their row has gone for good, so a rollback loses nothing.
def _delete_stored_files(instance: Any, **_: Any) -> None:
    transaction.on_commit(partial(store.delete, instance.manifest))


def _delete_original(instance: Any, **_: Any) -> None:
    if instance.original:
        transaction.on_commit(partial(remove, instance.original.name))
