from django.urls import path

from mirdb.dashboards.neurons import listing, reading, recording

app_name = "neurons"

urlpatterns = [
    path("", listing.list_page, name="list"),
    path("upload/", reading.upload_page, name="upload"),
    path("<int:pk>/", recording.recording_page, name="detail"),
    path("<int:pk>/reading/", reading.reading_page, name="reading"),
    path("<int:pk>/rois/<int:index>/", recording.roi_page, name="roi"),
]
