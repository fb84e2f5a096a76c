"""What care does when the apps below it have news."""

from datetime import datetime
from typing import Any
from uuid import UUID

from django.apps import AppConfig
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.models.signals import post_migrate, post_save
from django.dispatch import receiver

from analysis.models import Visit
from analysis.signals import care_wanted, history_wanted, sweep_ran, visit_assessed
from care.models import CarePlan
from care.services import follow_up, plans, records, referrals, sheet
from screening.page import Care
from users.models import Patient, Study
from users.signals import patients_imported


@receiver(visit_assessed)
def follow_outcome(visit: Visit, **_: Any) -> None:
    referrals.follow(visit)
    plans.close_late_referral(visit)
    follow_up.refresh(visit.study, [visit.patient_id])


@receiver(history_wanted)
def answers_of_plan(patient_id: UUID, moment: datetime, **_: Any) -> list[tuple[datetime, Any]]:
    """Only the latest plan stands, so a condition that it dropped is gone."""
    plan = CarePlan.objects.filter(patient=patient_id, taken_at__lt=moment).oldest_first().last()
    return [(plan.taken_at, plan.answers)] if plan else []


@receiver(care_wanted)
def care_since_visit(visit: Visit, **_: Any) -> Care:
    return sheet.care_since(visit)


@receiver(post_save, sender=Patient)
def follow_enrolment_and_consent(instance: Patient, **_: Any) -> None:
    follow_up.refresh(instance.study, [instance.pk])


@receiver(patients_imported)
def give_first_dates(study: Study, patient_ids: list[UUID], **_: Any) -> None:
    follow_up.refresh(study, patient_ids)


@receiver(post_migrate)
def give_next_dates(sender: AppConfig, **_: Any) -> None:
    """Not in a migration, since the rule needs today's models and may change after it."""
    if sender.name != "care":
        return
    executor = MigrationExecutor(connection)
    if not executor.migration_plan(executor.loader.graph.leaf_nodes()):
        follow_up.fill_missing()


@receiver(sweep_ran)
def retry_unfinished_work(**_: Any) -> None:
    referrals.enqueue_due_mail()
    records.remove_erased_files()
