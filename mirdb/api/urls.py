"""The routes under /api/v1/."""

from django.urls import include, path, re_path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import DefaultRouter

from mirdb.api.aliases import AliasViewSet
from mirdb.api.collections import ArchiveOverview, CollectionViewSet
from mirdb.api.neuron_recordings import NeuronRecordingViewSet
from mirdb.api.registry import Registry
from mirdb.api.sessions import CollectionRois, CollectionSessions
from mirdb.api.suggestions import Suggestions
from mirdb.api.tracks import TrackViewSet

app_name = "api"

router = DefaultRouter()
router.include_format_suffixes = False
router.register("tracks", TrackViewSet, "track")
router.register("neuron-recordings", NeuronRecordingViewSet, "neuron-recording")
router.register("collections", CollectionViewSet, "collection")
router.register("aliases", AliasViewSet, "alias")

urlpatterns = [
    path("", include("mirdb.api.curation.urls")),
    path("", include("mirdb.api.listening.urls")),
    path("", include("mirdb.api.neurons.urls")),
    path("neuron-recordings/<int:pk>/trials/", include("mirdb.api.neurons.trial_urls")),
    path("", include("mirdb.api.compare")),
    path("", include("mirdb.api.packed")),
    path("", include("mirdb.api.phrases")),
    path("", include("mirdb.api.pieces")),
    path("", include("mirdb.api.pitch_edits")),
    path("", include("mirdb.api.ragas")),
    path("", include("mirdb.api.scholarship.urls")),
    path("", include("mirdb.api.shares")),
    re_path(
        r"^tracks/export\.(?P<suffix>csv|json)$",
        TrackViewSet.as_view({"get": "export"}),
        name="track-export",
    ),
    re_path(
        r"^neuron-recordings/export\.(?P<suffix>csv|json)$",
        NeuronRecordingViewSet.as_view({"get": "export"}),
        name="neuron-recording-export",
    ),
    path(
        "collections/<int:pk>/sessions/", CollectionSessions.as_view(), name="collection-sessions"
    ),
    path("collections/<int:pk>/rois.csv", CollectionRois.as_view(), name="collection-rois"),
    path("suggestions/", Suggestions.as_view(), name="suggestions"),
    path("overview/", ArchiveOverview.as_view(), name="overview"),
    path("analyses/", Registry.as_view(), name="analyses"),
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
    path("docs/", SpectacularSwaggerSplitView.as_view(url_name="api:schema"), name="docs"),
    *router.urls,
]
