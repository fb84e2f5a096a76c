"""What care does when analysis has news."""

from typing import Any

from django.dispatch import receiver

from analysis.models import Visit
from analysis.signals import sweep_ran, visit_assessed
from care.services import records, referrals


@receiver(visit_assessed)
def follow_outcome(visit: Visit, **_: Any) -> None:
    referrals.follow(visit)


@receiver(sweep_ran)
def retry_unfinished_work(**_: Any) -> None:
    referrals.enqueue_due_mail()
    records.remove_erased_files()
