"""Predictions become visits, and the referrals' table takes the name that `care` will use."""

from django.db import migrations, models

RENAME_IN_CHANGE_LOG = """UPDATE users_change SET "table" = '{new}' WHERE "table" = '{old}'"""


class Migration(migrations.Migration):
    # Renaming a model also renames its content type.
    dependencies = [
        ("analysis", "0003_to_retake"),
        ("contenttypes", "0002_remove_content_type_name"),
    ]

    operations = [
        migrations.RenameModel("Prediction", "Visit"),
        migrations.RenameIndex(
            "visit",
            old_name="analysis_pr_study_i_083299_idx",
            new_name="analysis_vi_study_i_cd6085_idx",
        ),
        migrations.AlterField(
            "visit",
            "measurements",
            models.ManyToManyField(related_name="visits", to="measurements.measurement"),
        ),
        migrations.AlterField(
            "visit", "results", models.ManyToManyField(related_name="visits", to="analysis.result")
        ),
        migrations.AlterModelTable("referral", "care_referral"),
        migrations.RenameIndex(
            "referral",
            old_name="analysis_re_study_i_1067c2_idx",
            new_name="care_referr_study_i_cc09e9_idx",
        ),
        # The entries keep their ids, so every phone's cursor still holds.
        migrations.RunSQL(
            RENAME_IN_CHANGE_LOG.format(old="prediction", new="visit"),
            RENAME_IN_CHANGE_LOG.format(old="visit", new="prediction"),
        ),
    ]
