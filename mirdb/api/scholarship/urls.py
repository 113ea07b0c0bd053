from django.urls import path

from mirdb.api.scholarship import annotations, citations

_TRACK, _NEURONS = "tracks/<int:pk>", "neuron-recordings/<int:pk>"
_NOTES = f"{_TRACK}/annotations"

urlpatterns = [
    path(f"{_NOTES}/", annotations.Annotations.as_view(), name="track-annotations"),
    path(f"{_NOTES}/<int:id>/", annotations.OneAnnotation.as_view(), name="track-annotation"),
    path(f"{_NOTES}/import/", annotations.AnnotationImport.as_view(), name="annotation-import"),
    path(
        f"{_NOTES}/export.<str:form>",
        annotations.AnnotationExport.as_view(),
        name="annotation-export",
    ),
    path(f"{_TRACK}/citation/", citations.TrackCitation.as_view(), name="track-citation"),
    path(f"{_TRACK}/dublin-core.xml", citations.TrackRecord.as_view(), name="track-record"),
    path(f"{_TRACK}/clip/", citations.Clip.as_view(), name="track-clip"),
    path(f"{_NEURONS}/citation/", citations.NeuronCitation.as_view(), name="neuron-citation"),
    path(f"{_NEURONS}/dublin-core.xml", citations.NeuronRecord.as_view(), name="neuron-record"),
]
