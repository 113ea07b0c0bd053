"""Every route. Each app names its own."""

from django.contrib.auth.views import LoginView, LogoutView
from django.urls import include, path

urlpatterns = [
    path("accounts/login/", LoginView.as_view(), name="login"),
    path("accounts/logout/", LogoutView.as_view(), name="logout"),
    path("", include("mirdb.dashboards.urls")),
    path("api/v1/", include("mirdb.api.urls")),
]
