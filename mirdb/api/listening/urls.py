from django.urls import path

from mirdb.api.listening.downloads import DownloadsView, DownloadView
from mirdb.api.listening.inside import CorrelogramView, GroupDelayView, SceneSoundView, SceneView
from mirdb.api.listening.plots import CycleView, SpectrogramView, TimelineView
from mirdb.api.listening.sound import AudioView, StemsView

urlpatterns = [
    path("tracks/<int:pk>/audio/", AudioView.as_view(), name="track-audio"),
    path("tracks/<int:pk>/stems/", StemsView.as_view(), name="track-stems"),
    path("tracks/<int:pk>/timeline/", TimelineView.as_view(), name="track-timeline"),
    path("tracks/<int:pk>/spectrogram/", SpectrogramView.as_view(), name="track-spectrogram"),
    path("tracks/<int:pk>/cycle/", CycleView.as_view(), name="track-cycle"),
    path("tracks/<int:pk>/group-delay/", GroupDelayView.as_view(), name="track-group-delay"),
    path("tracks/<int:pk>/scene/", SceneView.as_view(), name="track-scene"),
    path("tracks/<int:pk>/scene/sound/", SceneSoundView.as_view(), name="track-scene-sound"),
    path("tracks/<int:pk>/correlogram/", CorrelogramView.as_view(), name="track-correlogram"),
    path("tracks/<int:pk>/downloads/", DownloadsView.as_view(), name="track-downloads"),
    path("tracks/<int:pk>/downloads/<str:name>", DownloadView.as_view(), name="track-download"),
]
