from django.urls import path

from analysis.spikes.alignment import TABLES
from mirdb.api.neurons.trials import Aligned, AlignedTable, TrialsView

urlpatterns = [
    path("", TrialsView.as_view(), name="neuron-trials"),
    path("aligned/", Aligned.as_view(), name="neuron-aligned"),
    *(path(f"{table}.csv", AlignedTable.as_view(table=table)) for table in TABLES),
]
