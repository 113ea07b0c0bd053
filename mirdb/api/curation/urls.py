"""The curators' routes under /api/v1/."""

from django.urls import path
from rest_framework.routers import SimpleRouter

from mirdb.api.curation import accounts, archive, changes, jobs, models, queue, uploads

router = SimpleRouter()
router.register("uploads", uploads.UploadViewSet, "upload")
router.register("review-queue", queue.QueueViewSet, "review-queue")
router.register("changes", changes.ChangeViewSet, "change")
router.register("sheets", changes.SheetViewSet, "sheet")
router.register("bin", changes.BinViewSet, "bin")
router.register("jobs", jobs.JobViewSet, "job")
router.register("methods", models.MethodViewSet, "method")
router.register("model-cards", models.CardViewSet, "model-card")
router.register("tag-models", models.TagModelViewSet, "tag-model")
router.register("talas", archive.TalaViewSet, "tala")
router.register("accounts", accounts.AccountViewSet, "account")

urlpatterns = [
    path("tracks/<int:pk>/evidence/", queue.Evidence.as_view(), name="track-evidence"),
    path("settings/", archive.Settings.as_view(), name="settings"),
    path("account/", accounts.OwnAccount.as_view(), name="own-account"),
    path("account/password/", accounts.OwnPassword.as_view(), name="own-password"),
    path("account/token/", accounts.OwnToken.as_view(), name="own-token"),
    *router.urls,
]
