from django.apps import AppConfig
from django.db.models.signals import post_save


class PhrasesConfig(AppConfig):
    name = "mirdb.phrases"

    def ready(self) -> None:
        from mirdb.catalog.assets import register
        from mirdb.catalog.models import Asset
        from mirdb.phrases import contours, copies

        register(contours.RECIPE)
        post_save.connect(copies.on_asset_saved, sender=Asset)
