from django.apps import AppConfig


class DashboardsConfig(AppConfig):
    name = "mirdb.dashboards"

    def ready(self) -> None:
        from mirdb.catalog.assets import register
        from mirdb.listening.previews import RECIPES

        for recipe in RECIPES:
            register(recipe)
