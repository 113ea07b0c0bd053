"""/health, /metrics and the logs. test_compose.py sees them with real workers."""

import logging
import uuid
from datetime import timedelta

import pytest
from django.db import OperationalError, connection
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families
from rest_framework.authtoken.models import Token

from analysis.suite import ANALYSES, Outcome
from mirdb import logs
from mirdb.catalog.models import Recording
from mirdb.catalog.saving import save_run
from mirdb.catalog.store import files
from mirdb.jobs.work import work_on
from mirdb.operations import health
from tests import factories

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def without_a_broker(settings):
    settings.REDIS_URL = ""
    health._health_at.cache_clear()


def test_health_needs_no_name_no_https_and_no_account(client, settings):
    settings.MIRDB_PRIVATE = settings.SECURE_SSL_REDIRECT = True
    answer = client.get("/health", headers={"Host": "unlisted.example"})
    assert answer.status_code == 200
    assert answer.json() == {
        "status": "degraded", "database": "ok", "storage": "ok", "broker": "down", "workers": "down"
    }  # fmt: skip


def test_health_is_down_without_the_database(client):
    def refuse(*query):
        raise OperationalError("the server is away")

    with connection.execute_wrapper(refuse):
        answer = client.get("/health")
    assert (answer.status_code, answer.json()["database"]) == (503, "down")


def test_metrics_are_for_curators_and_the_metrics_token(client, curator, member, settings):
    def status(key):
        return client.get("/metrics", headers={"Authorization": f"Bearer {key}"}).status_code

    keys = [Token.objects.create(user=each.user).key for each in (curator, member)]
    assert [status(key) for key in (*keys, "", "é", "\0", "scraper")] == [200, *[401] * 5]
    settings.MIRDB_METRICS_TOKEN = "scraper"
    assert (status("scraper"), client.get("/metrics").status_code) == (200, 401)


def test_metrics_give_the_queue_the_times_and_the_failures(
    client, settings, django_capture_on_commit_callbacks
):
    track, _ = (factories.make_track(analysed=False) for _ in range(2))
    Recording.objects.filter(pk=track.pk).update(queued_at=timezone.now() - timedelta(hours=1))
    method = ANALYSES["tonic"].method().name
    with django_capture_on_commit_callbacks(execute=True):
        for status, elapsed_s in (("failed", 0.5), ("skipped", 20)):
            save_run(track, Outcome("tonic", method, 1, status, None, "Why."), elapsed_s=elapsed_s)
    settings.MIRDB_METRICS_TOKEN = "scraper"
    text = client.get("/metrics", headers={"Authorization": "Bearer scraper"}).text
    values = {
        (sample.name.removeprefix("mirdb_"), *sorted(sample.labels.values())): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }
    tonic = sorted([method, "tonic"])
    assert values["queue_depth", "recording"] == 2
    assert values["queue_wait_seconds", "recording"] >= 3600
    assert values["analysis_failures_total", *tonic] == 1
    assert values["analysis_seconds_sum", *tonic] == 20.5
    buckets = [values["analysis_seconds_bucket", end, *tonic] for end in ("0.3", "10.0", "30.0")]
    assert buckets == [0, 1, 2]


def test_a_failed_jobs_log_names_its_recording(stored_files, caplog):
    track = factories.make_track(analysed=False)
    files.remove(track.original.name)
    caplog.handler.setFormatter(logs.Formatter())
    work_on(Recording, track.pk, uuid.uuid4())
    assert f": recording {track.pk}: " in caplog.text and track.original.name in caplog.text


def test_a_librarys_log_line_names_the_recording_and_stays_one_line():
    record = logging.makeLogRecord({"name": "libav", "levelname": "ERROR", "msg": "bad\nINFO x"})
    with logs.about("recording 7"):
        assert logs.Formatter().format(record).endswith(r"ERROR libav: recording 7: bad\nINFO x")
    assert "recording" not in logs.Formatter().format(record)
