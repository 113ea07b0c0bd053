"""The addresses of the curators' pages."""

from django.urls import path

from mirdb.dashboards.curation import archive, recordings
from mirdb.dashboards.phrases import copies_page
from mirdb.dashboards.ragas import ragas_editor

app_name = "curation"

urlpatterns = [
    path("upload/", recordings.upload_page, name="upload"),
    path("curate/", recordings.review_page, name="review"),
    path("curate/recordings/", recordings.recordings_page, name="recordings"),
    path("curate/copies/", copies_page, name="copies"),
    path("curate/sheet/", recordings.sheet_page, name="sheet"),
    path("curate/history/", recordings.history_page, name="history"),
    path("curate/bin/", recordings.bin_page, name="bin"),
    path("curate/jobs/", archive.jobs_page, name="jobs"),
    path("curate/models/", archive.models_page, name="models"),
    path("curate/models/<slug:model>/", archive.card_page, name="card"),
    path("curate/collections/", archive.collections_page, name="collections"),
    path("curate/aliases/", archive.aliases_page, name="aliases"),
    path("curate/ragas/", ragas_editor, name="ragas"),
    path("curate/talas/", archive.talas_page, name="talas"),
    path("curate/accounts/", archive.accounts_page, name="accounts"),
    path("curate/settings/", archive.settings_page, name="settings"),
    path("account/", archive.account_page, name="account"),
]
