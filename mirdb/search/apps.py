from django.apps import AppConfig
from django.db.models.signals import m2m_changed, post_migrate, post_save


class SearchConfig(AppConfig):
    name = "mirdb.search"

    def ready(self) -> None:
        from mirdb.catalog.models import NeuronRecording, Track
        from mirdb.catalog.signals import recording_changed
        from mirdb.search import index

        recording_changed.connect(index.refresh)
        for model in (Track, NeuronRecording):
            post_save.connect(index.refresh_saved, sender=model)
        m2m_changed.connect(index.refresh_members, sender=index.MEMBERS)
        post_migrate.connect(index.catch_up, sender=self)
