"""Copies each visit's link to its referral.

It is a migration of its own because PostgreSQL alters no table in the transaction that changed it.
"""

from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("care", "0001_initial")]
    run_before = [("analysis", "0005_referrals_leave")]

    operations = [
        migrations.RunSQL(
            "INSERT INTO care_referredvisit (visit_id, referral_id) "
            "SELECT id, referral_id FROM analysis_visit WHERE referral_id IS NOT NULL",
            [
                "UPDATE analysis_visit SET referral_id = "
                "(SELECT referral_id FROM care_referredvisit WHERE visit_id = analysis_visit.id)",
                "DELETE FROM care_referredvisit",
            ],
        )
    ]
