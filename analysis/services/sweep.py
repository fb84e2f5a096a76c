"""Finding work that a lost message or a dead worker left behind."""

from django.apps import apps
from django.utils import timezone

from analysis.models import Job, Referral
from analysis.models.jobs import PENDING, after_a_sweep
from analysis.services import records, referrals

#: Per table and sweep, so that a long backlog is not sent to the broker again and again.
MOST_AT_ONCE = 2000


def _job_tables() -> list[type[Job]]:
    return [model for model in apps.get_models() if issubclass(model, Job)]


def sweep() -> None:
    now = timezone.now()
    for table in _job_tables():
        overdue = table._default_manager.filter(status=PENDING, due_at__lte=now)
        jobs = list(overdue.order_by("due_at")[:MOST_AT_ONCE])
        overdue.filter(pk__in=[job.pk for job in jobs]).update(
            running=False, due_at=after_a_sweep()
        )
        for job in jobs:
            job.ring()
    for referral_id in Referral.objects.filter(mail_due_at__lte=now).values_list("pk", flat=True):
        referrals.ring_mail(referral_id)
    records.remove_erased_files()


def make_all_due() -> None:
    """For a server whose in-process queue and worker died with it: nothing is on its way."""
    for table in _job_tables():
        table._default_manager.filter(status=PENDING).update(due_at=timezone.now())
