"""Django's settings. docs/operations.md lists the environment variables that change them."""

import os
import re
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import dj_database_url

from analysis.errors import InputError
from mirdb.secret import stored_secret


def _flag(name: str) -> bool:
    return os.environ.get(name, "").strip().lower() not in ("", "0", "false", "no", "off")


def _count(name: str, default: int) -> int:
    text = os.environ.get(name, "").strip()
    if text and not text.isdecimal():
        raise InputError(f"{name} must be a whole number, and not {text!r}.")
    return int(text or default)


def _package_folder(name: str) -> Path:
    spec = find_spec(name)
    assert spec and spec.origin
    return Path(spec.origin).parent


PACKAGE_DIR = Path(__file__).parent
DATA_DIR = Path(os.environ.get("MIRDB_DATA") or "data").expanduser().resolve()
DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
# Numba keeps what it compiles beside the source, which a container's user cannot write to.
if not os.access(_package_folder("analysis"), os.W_OK):
    os.environ.setdefault("NUMBA_CACHE_DIR", str(DATA_DIR / "compiled"))

MIRDB_PRIVATE = _flag("MIRDB_PRIVATE")
MIRDB_METRICS_TOKEN = os.environ.get("MIRDB_METRICS_TOKEN", "")
REDIS_URL = os.environ.get("REDIS_URL", "")

DEBUG = _flag("MIRDB_DEBUG")
SECRET_KEY = os.environ.get("MIRDB_SECRET_KEY") or stored_secret(DATA_DIR / "secret-key")
_hosts = os.environ.get("MIRDB_HOSTS", "").replace(",", " ").split()
ALLOWED_HOSTS = [
    "localhost",
    "127.0.0.1",
    "[::1]",
    *(re.sub(r":\d+$", "", host) for host in _hosts),
]
# A proxy may put its upstream's address in Host, while the browser's Origin names the site.
CSRF_TRUSTED_ORIGINS = [
    f"{scheme}://{host}"
    for host in _hosts
    if not host.startswith((".", "*"))
    for scheme in (("https",) if _flag("MIRDB_HTTPS") else ("http", "https"))
]
if _flag("MIRDB_HTTPS"):
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_HSTS_SECONDS = _count("MIRDB_HSTS_DAYS", 30) * 86_400
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
MIRDB_PROXIES = _count("MIRDB_PROXIES", int(_flag("MIRDB_HTTPS")))
MIRDB_REQUESTS_PER_MINUTE = _count("MIRDB_REQUESTS_PER_MINUTE", 1200)

INSTALLED_APPS = [
    "mirdb.catalog",
    "mirdb.jobs",
    "mirdb.review",
    "mirdb.search",
    "mirdb.api",
    "mirdb.dashboards",
    "mirdb.neurons",
    "mirdb.phrases",
    "mirdb.operations",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
    "rest_framework.authtoken",
]

MIDDLEWARE = [
    "mirdb.operations.middleware.probes",
    "django.middleware.security.SecurityMiddleware",
    "mirdb.middleware.content_security_policy",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "mirdb.middleware.body_limit",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "mirdb.middleware.rate_limit",
    "mirdb.middleware.share_links",
    "mirdb.middleware.private_archive",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "mirdb.middleware.LostFiles",
]

ROOT_URLCONF = "mirdb.urls"
WSGI_APPLICATION = "mirdb.wsgi.application"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [PACKAGE_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "mirdb.catalog.access.template_context",
            ]
        },
    }
]

DATABASES: dict[str, Any] = {
    "default": dj_database_url.parse(os.environ["DATABASE_URL"])
    if os.environ.get("DATABASE_URL")
    else {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "catalog.sqlite3"}
}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # A transaction takes the write lock as it begins, so writers wait in turn and never fail.
    DATABASES["default"]["OPTIONS"] = {
        "init_command": "PRAGMA journal_mode=WAL",
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

MEDIA_ROOT = DATA_DIR / "files"
STORAGES: dict[str, Any] = {
    "default": {"BACKEND": "django.core.files.storage.FileSystemStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
if _bucket := os.environ.get("MIRDB_S3_BUCKET", "").removeprefix("s3://").strip("/"):
    if not (find_spec("storages") and find_spec("boto3")):
        raise InputError("MIRDB_S3_BUCKET needs the s3 extra. Install mirdb[s3].")
    STORAGES["default"] = {
        "BACKEND": "mirdb.catalog.store.bucket.Bucket",
        "OPTIONS": {
            "bucket_name": _bucket.partition("/")[0],
            "location": _bucket.partition("/")[2],
            "endpoint_url": os.environ.get("MIRDB_S3_ENDPOINT") or None,
        },
    }
STATIC_URL = "/static/"
STATICFILES_DIRS = [
    PACKAGE_DIR / "static",
    ("plotly", _package_folder("plotly") / "package_data"),
]
# Served from the installed packages, so there is no collectstatic step.
WHITENOISE_USE_FINDERS = True

LOGIN_URL = "login"
LOGIN_REDIRECT_URL = LOGOUT_REDIRECT_URL = "/"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]

TIME_ZONE = "UTC"
USE_I18N = False

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "rest_framework.authentication.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["mirdb.api.permissions.CuratorsWrite"],
    "DEFAULT_PAGINATION_CLASS": "mirdb.api.pagination.Pages",
    "EXCEPTION_HANDLER": "mirdb.api.errors.handle",
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "mirdb.api.content.AnyAccept",
    "DEFAULT_PARSER_CLASSES": [
        "mirdb.api.content.StorableJSONParser",
        "rest_framework.parsers.FormParser",
        "rest_framework.parsers.MultiPartParser",
    ],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "mirdb",
    "DESCRIPTION": "An archive of analysed concert and neuron recordings.",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "POSTPROCESSING_HOOKS": [],  # leaves each enum in its field, where it needs no unique name
    "COMPONENT_SPLIT_REQUEST": True,
    "SERVE_INCLUDE_SCHEMA": False,
    # Only the routes in view are drawn, so a browser's own search cannot find the others.
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "filter": True},
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"()": "mirdb.logs.Formatter"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "mirdb": {"level": "INFO"},
        "django": {"handlers": [], "level": "WARNING"},
        "django.request": {"level": "ERROR"},
    },
}
