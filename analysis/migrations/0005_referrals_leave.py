"""Runs after `care` has taken over the referrals' table and copied each visit's link to it."""

from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("analysis", "0004_visits")]

    operations = [
        migrations.RemoveField("visit", "referral"),
        migrations.SeparateDatabaseAndState(state_operations=[migrations.DeleteModel("Referral")]),
    ]
