from django.apps import AppConfig


class NeuronsConfig(AppConfig):
    name = "mirdb.neurons"

    def ready(self) -> None:
        from mirdb.catalog.assets import register
        from mirdb.neurons.population import OVERVIEW

        register(OVERVIEW)
