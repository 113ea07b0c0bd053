from django.urls import path

from mirdb.dashboards.neurons import reading, recording
from mirdb.dashboards.search import neurons_page

app_name = "neurons"

urlpatterns = [
    path("", neurons_page, name="list"),
    path("upload/", reading.upload_page, name="upload"),
    path("<int:pk>/", recording.recording_page, name="detail"),
    path("<int:pk>/reading/", reading.reading_page, name="reading"),
    path("<int:pk>/rois/<int:index>/", recording.roi_page, name="roi"),
]
