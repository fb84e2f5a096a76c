from typing import Any

from django.db import migrations
from django.db.models import F, Max, OuterRef, Subquery
from django.db.models.functions import Coalesce


def fill(apps: Any, _: Any) -> None:
    """A stored visit keeps the time that its page showed, and the revision that phones know."""
    visits = apps.get_model("analysis", "Visit").objects
    taken = apps.get_model("measurements", "Measurement").objects.filter(visits=OuterRef("pk"))
    last = taken.values("visits").annotate(at=Max("taken_at")).values("at")
    visits.update(screened_at=Coalesce(Subquery(last), F("received_at")))
    for pk, earlier in list(visits.exclude(earlier=[]).values_list("pk", "earlier")):
        visits.filter(pk=pk).update(revision=len(earlier))


class Migration(migrations.Migration):
    dependencies = [("analysis", "0006_visits_remember")]
    operations = [migrations.RunPython(fill, migrations.RunPython.noop)]
