"""Takes over the referrals' table, which `analysis` made."""

import uuid

from django.conf import settings
from django.db import migrations, models
from django.utils import timezone

STATUSES = [(name, name.title()) for name in ("open", "seen", "declined", "lost", "cancelled")]
REFERRAL = migrations.CreateModel(
    "Referral",
    fields=[
        (
            "id",
            models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False),
        ),
        ("received_at", models.DateTimeField(default=timezone.now, editable=False)),
        ("urgent", models.BooleanField()),
        ("due_on", models.DateField()),
        ("status", models.CharField(choices=STATUSES, default="open", max_length=10)),
        ("closed_at", models.DateTimeField(null=True)),
        ("note", models.CharField(blank=True, max_length=2000)),
        ("mail_due_at", models.DateTimeField(null=True)),
        (
            "closed_by",
            models.ForeignKey(
                settings.AUTH_USER_MODEL,
                models.PROTECT,
                db_index=False,
                null=True,
                related_name="+",
            ),
        ),
        ("patient", models.ForeignKey("users.patient", models.CASCADE, related_name="%(class)ss")),
        (
            "study",
            models.ForeignKey("users.study", models.PROTECT, db_index=False, related_name="+"),
        ),
    ],
    options={
        "indexes": [
            models.Index(
                fields=["study", "-received_at", "-id"], name="care_referr_study_i_cc09e9_idx"
            ),
            models.Index(
                condition=models.Q(status="open"),
                fields=["study", "-urgent", "due_on", "received_at"],
                name="referrals_by_urgency",
            ),
            models.Index(
                condition=models.Q(mail_due_at__isnull=False),
                fields=["mail_due_at"],
                name="referrals_to_mail",
            ),
        ],
        "constraints": [
            models.UniqueConstraint(
                condition=models.Q(status="open"), fields=["patient"], name="one_open_referral"
            )
        ],
    },
)
VISITS = migrations.AddField(
    "referral",
    "visits",
    models.ManyToManyField(
        "analysis.visit", related_name="referrals", through="care.ReferredVisit"
    ),
)


class Migration(migrations.Migration):
    initial = True

    dependencies = [("analysis", "0004_visits")]

    operations = [
        migrations.SeparateDatabaseAndState(state_operations=[REFERRAL]),
        migrations.CreateModel(
            "ReferredVisit",
            fields=[
                (
                    "visit",
                    models.OneToOneField(
                        "analysis.visit",
                        models.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                    ),
                ),
                ("referral", models.ForeignKey("care.referral", models.CASCADE, related_name="+")),
            ],
        ),
        migrations.SeparateDatabaseAndState(state_operations=[VISITS]),
    ]
