"""Tasks take ids, never patient data, and are safe to repeat."""

from uuid import UUID

from analysis.services import referrals, results
from analysis.services import sweep as sweeping
from pymedserver.celery import task


@task
def analyse(result_id: str) -> None:
    results.compute(result_id=UUID(result_id))


@task
def mail_clinicians(referral_id: str) -> None:
    referrals.mail_clinicians(referral_id=UUID(referral_id))


@task
def sweep() -> None:
    sweeping.sweep()
