"""Fill in what places need from the data of release 0.1.0."""

from typing import Any

from django.db import migrations
from django.db.models import F, Max, OuterRef, Subquery

TABLES = {
    "measurement": "measurements.Measurement",
    "visit": "analysis.Visit",
    "diagnosis": "analysis.Diagnosis",
    "referral": "care.Referral",
}


def fill(apps: Any, _: Any) -> None:
    changes = apps.get_model("users.Change").objects
    changes.filter(table="patient").update(patient_id=F("row_id"))
    for table, model in TABLES.items():
        row = apps.get_model(model).objects.filter(pk=OuterRef("row_id"))
        changes.filter(table=table).update(patient_id=Subquery(row.values("patient_id")))

    patients = apps.get_model("users.Patient").objects
    patients.update(enrolled_by=F("consent_by"))
    # Consent that was given again names the admin who recorded it. The log names who enrolled.
    events = apps.get_model("users.AuditEvent").objects
    users = apps.get_model("users.User").objects
    for id in events.filter(action="consent.given").values_list("patient_ids", flat=True):
        first = events.filter(action="patient.registered", patient_ids=id).values("actor")
        if user := users.filter(pk__in=first).first():
            patients.filter(pk=id).update(enrolled_by=user)

    # How far each phone has pulled is not known, so it may hold anything.
    last = changes.aggregate(last=Max("pk"))["last"] or 0
    staff = apps.get_model("users.Membership").objects.filter(patient=None)
    feed = apps.get_model("users.Feed")
    with_phones = staff.filter(user__devices__isnull=False).values_list("study", "user").distinct()
    feeds = (feed(study_id=s, user_id=u, position=last) for s, u in with_phones)
    feed.objects.bulk_create(feeds, ignore_conflicts=True)  # Going back leaves them in place.


class Migration(migrations.Migration):
    dependencies = [
        ("users", "0002_places"),
        ("measurements", "0001_initial"),
        ("analysis", "0005_referrals_leave"),
        ("care", "0002_referred_visits"),
    ]
    operations = [migrations.RunPython(fill, migrations.RunPython.noop)]
