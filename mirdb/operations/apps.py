from django.apps import AppConfig
from django.db.models.signals import post_save


class OperationsConfig(AppConfig):
    name = "mirdb.operations"

    def ready(self) -> None:
        from mirdb.operations.timings import on_run_saved

        post_save.connect(on_run_saved, "catalog.Run")
