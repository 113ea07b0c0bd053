"""The addresses of the pages."""

from django.urls import include, path, re_path

from mirdb.dashboards.addresses import cited, shared
from mirdb.dashboards.careers import career_page
from mirdb.dashboards.collections import collections_page, dashboard_page
from mirdb.dashboards.compare import compare_page
from mirdb.dashboards.inside import group_delay_page, scene_page
from mirdb.dashboards.phrases import phrases_page
from mirdb.dashboards.ragas import ragas_page
from mirdb.dashboards.search import search_page
from mirdb.dashboards.track import track_page

urlpatterns = [
    path("", search_page, name="search"),
    path("tracks/<int:pk>/", track_page, name="track"),
    path("pieces/<int:pk>/", track_page, name="piece"),
    path("tracks/<int:pk>/group-delay/", group_delay_page, name="group-delay"),
    path("tracks/<int:pk>/scene/", scene_page, name="scene"),
    *(
        path(f"{field}s/", career_page, {"field": field}, name=field)
        for field in ("performer", "composer", "composition")
    ),
    path("phrases/", phrases_page, name="phrases"),
    path("ragas/", ragas_page, name="ragas"),
    path("compare/", compare_page, name="compare"),
    path("collections/", collections_page, name="collections"),
    path("collections/<int:pk>/", dashboard_page, name="collection"),
    re_path(r"^cite/(?P<checksum>[0-9a-f]{16,64}(?:-[0-9]{1,6})?)/$", cited, name="cited"),
    path("shared/<slug:key>/", shared, name="shared"),
    path("overview/", dashboard_page, name="overview"),
    path("", include("mirdb.dashboards.curation.urls")),
    path("neurons/", include("mirdb.dashboards.neurons.urls")),
]
