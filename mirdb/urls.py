"""Every route. Each app names its own."""

from django.contrib.auth.views import LogoutView
from django.urls import include, path

from mirdb.signin import SignIn

handler500 = "mirdb.refusals.failure"

urlpatterns = [
    path("accounts/login/", SignIn.as_view(), name="login"),
    path("accounts/logout/", LogoutView.as_view(), name="logout"),
    path("", include("mirdb.dashboards.urls")),
    path("api/v1/", include("mirdb.api.urls")),
]
