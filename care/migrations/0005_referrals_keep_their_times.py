from typing import Any

from django.db import migrations
from django.db.models import F, Min, OuterRef, Subquery
from django.db.models.functions import Coalesce

from screening.outcome import Assessment


def fill(apps: Any, _: Any) -> None:
    """A stored referral keeps its due date and its place in the list, and mails nobody again."""
    links = apps.get_model("care", "ReferredVisit").objects
    own = links.filter(referral=OuterRef("pk")).values("referral")
    first = Subquery(own.annotate(at=Min("visit__screened_at")).values("at"))
    apps.get_model("care", "Referral").objects.update(
        raised_at=F("received_at"), screened_at=Coalesce(first, F("received_at"))
    )
    for pk, stored in links.values_list("pk", "visit__assessment").iterator():
        if stored:
            links.filter(pk=pk).update(concerns=Assessment.from_stored(stored).concerns())


class Migration(migrations.Migration):
    dependencies = [("care", "0004_referral_times"), ("analysis", "0007_screening_times")]
    operations = [migrations.RunPython(fill, migrations.RunPython.noop)]
