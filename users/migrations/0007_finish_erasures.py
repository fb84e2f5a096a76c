from typing import Any

from django.db import migrations


def reopen(apps: Any, editor: Any) -> None:
    """Earlier erasures may have left bytes in SQLite's file. The sweep now finishes them."""
    if editor.connection.vendor == "sqlite":
        apps.get_model("users", "Erasure").objects.update(files_remain=True)


class Migration(migrations.Migration):
    dependencies = [("users", "0006_other_sex")]

    operations = [migrations.RunPython(reopen, migrations.RunPython.noop)]
