from django.apps import AppConfig

from mirdb.catalog.signals import work_queued


class JobsConfig(AppConfig):
    name = "mirdb.jobs"

    def ready(self) -> None:
        from mirdb.jobs.queue import on_work_queued

        work_queued.connect(on_work_queued)
