from django.urls import path

from mirdb.api.neurons import downloads, plots, reading, rois, truth

ONE = "neuron-recordings/<int:pk>"

urlpatterns = [
    path("neuron-recordings/preview/", reading.UploadPreview.as_view(), name="neuron-preview"),
    path(f"{ONE}/reading/", reading.StoredReading.as_view(), name="neuron-reading"),
    path(f"{ONE}/rois/", rois.Rois.as_view(), name="neuron-rois"),
    path(f"{ONE}/rois/<int:index>/curves/", plots.Curves.as_view(), name="neuron-curves"),
    path(f"{ONE}/population/", plots.Population.as_view(), name="neuron-population"),
    path(f"{ONE}/ground-truth/", truth.GroundTruthView.as_view(), name="neuron-ground-truth"),
    path(f"{ONE}/downloads/<str:name>", downloads.NeuronDownload.as_view(), name="neuron-download"),
]
