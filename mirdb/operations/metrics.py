"""Prometheus metrics. All come from the database or the broker, so any web server gives them."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate

from django.db.models import Count, Min
from django.utils import timezone
from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

from analysis.suite import ANALYSES
from mirdb.catalog.models import Recording, Run, Status
from mirdb.jobs import queue
from mirdb.jobs.models import Task
from mirdb.operations.models import Timing
from mirdb.operations.timings import BOUNDS_S

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"


def exposition() -> bytes:
    registry = CollectorRegistry()
    registry.register(_Archive())
    return generate_latest(registry)


class _Archive(Collector):
    def collect(self) -> Iterator[Metric]:
        yield from _work()
        yield from _analyses()
        workers = queue.worker_count()
        yield GaugeMetricFamily("mirdb_broker_up", "1 if it answers.", int(workers is not None))
        yield GaugeMetricFamily("mirdb_workers", "Worker processes that listen.", workers or 0)


def _work() -> Iterator[Metric]:
    depth = GaugeMetricFamily("mirdb_queue_depth", "Jobs that wait.", labels=["kind"])
    wait = GaugeMetricFamily(
        "mirdb_queue_wait_seconds", "How long the oldest job has waited.", labels=["kind"]
    )
    jobs = GaugeMetricFamily("mirdb_jobs", "Jobs in each state.", labels=["kind", "status"])
    now = timezone.now()
    for kind, rows in (
        ("recording", Recording.objects.kept().files()),
        ("task", Task.objects.all()),
    ):
        counts = dict(rows.order_by().values_list("status").annotate(Count("pk")))
        for status in Status.values:
            jobs.add_metric([kind, status], counts.get(status, 0))
        depth.add_metric([kind], counts.get(Status.QUEUED, 0))
        oldest = rows.filter(status=Status.QUEUED).aggregate(at=Min("queued_at"))["at"] or now
        wait.add_metric([kind], max((now - oldest).total_seconds(), 0))  # it may be postponed
    yield from (depth, wait, jobs)


def _analyses() -> Iterator[Metric]:
    labels = ["analysis", "method"]
    seconds = HistogramMetricFamily(
        "mirdb_analysis_seconds", "The time of each run, whatever its outcome.", labels=labels
    )
    failures = CounterMetricFamily("mirdb_analysis_failures", "Runs that failed.", labels=labels)
    # A default method starts at 0, or Prometheus would not see its first failure as an increase.
    by_method: dict[tuple[str, str], list[Timing]] = defaultdict(
        list, {(name, analysis.method().name): [] for name, analysis in ANALYSES.items()}
    )
    for timing in Timing.objects.all():
        by_method[timing.analysis, timing.method].append(timing)
    for names, timings in sorted(by_method.items()):
        runs = [0] * len(BOUNDS_S)
        for each in timings:
            runs[each.bucket] += each.runs
        buckets = list(zip(map(floatToGoString, BOUNDS_S), accumulate(runs), strict=True))
        seconds.add_metric(names, buckets, sum(each.total_s for each in timings))
        failed = sum(each.runs for each in timings if each.status == Run.Status.FAILED)
        failures.add_metric(names, failed)
    yield from (seconds, failures)
