from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("users", "0005_own_questions"),
    ]

    operations = [
        migrations.AlterField(
            model_name="patient",
            name="sex",
            field=models.CharField(
                choices=[("female", "Female"), ("male", "Male"), ("other", "Other")], max_length=6
            ),
        ),
    ]
