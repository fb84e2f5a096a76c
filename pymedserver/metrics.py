"""Prometheus metrics. All are read from the database and the broker, so any process gives them."""

import hmac
from collections.abc import Iterator

from django.conf import settings
from django.db.models import Count, Min
from django.http import Http404, HttpRequest, HttpResponse
from django.utils import timezone
from django.views.decorators.http import require_safe
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from analysis.models import Result
from analysis.models.jobs import PENDING
from core.queue import queue_depths


def _gauge(name: str, meaning: str, value: float) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"pymedserver_{name}", meaning, value=value)


class Backlog(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        pending = Result.objects.filter(status=PENDING)
        live = pending.filter(deferred=False).aggregate(n=Count("pk"), since=Min("received_at"))
        age_s = (timezone.now() - live["since"]).total_seconds() if live["since"] else 0
        failed = Result.objects.filter(status="failed", current=True).count()
        yield _gauge("pending_results", "Results that someone is waiting for.", live["n"])
        yield _gauge("oldest_pending_result_age_seconds", "The longest such wait.", age_s)
        yield _gauge("deferred_results", "Bulk re-analyses to do.", pending.count() - live["n"])
        yield _gauge("failed_results", "Measurements whose analysis failed.", failed)
        if settings.REDIS_URL:
            yield from _broker()


def _broker() -> Iterator[GaugeMetricFamily]:
    depth = GaugeMetricFamily("pymedserver_queue_depth", "Messages in Redis.", labels=["queue"])
    for queue, messages in queue_depths().items():
        depth.add_metric([queue], messages)
    yield _gauge("broker_up", "Whether Redis answers.", bool(depth.samples))
    yield depth


@require_safe
def metrics(request: HttpRequest) -> HttpResponse:
    """Answers 404 unless the caller sends PYMEDSERVER_METRICS_TOKEN."""
    sent = request.headers.get("Authorization", "").encode()
    expected = f"Bearer {settings.METRICS_TOKEN}".encode()
    if not (settings.METRICS_TOKEN and hmac.compare_digest(sent, expected)):
        raise Http404
    registry = CollectorRegistry()
    registry.register(Backlog())
    return HttpResponse(generate_latest(registry), content_type=CONTENT_TYPE_LATEST)
