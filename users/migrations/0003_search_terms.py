from itertools import islice
from typing import Any

from django.db import migrations, models

from users.search import fold, index


def fill(apps: Any, _: Any) -> None:
    patients = apps.get_model("users.Patient").objects
    ids = iter(list(patients.values_list("pk", flat=True)))
    while batch := list(patients.filter(pk__in=list(islice(ids, 500))).only("name", "phone")):
        for patient in batch:
            patient.search_terms = index.search_terms(patient)
        patients.bulk_update(batch, ["search_terms"])
    for place in apps.get_model("users.Place").objects.all():
        place.search_text = fold(place.name)
        place.save()


class Migration(migrations.Migration):
    dependencies = [
        ("users", "0002_places"),
    ]

    operations = [
        migrations.AddField(
            model_name="patient",
            name="search_terms",
            field=models.TextField(default=""),
        ),
        migrations.AddField(
            model_name="place",
            name="search_text",
            field=models.TextField(default=""),
        ),
        migrations.RunPython(fill, migrations.RunPython.noop),
    ]
