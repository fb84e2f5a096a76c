"""Triggers by which the database itself refuses to change or delete an audit event.

They are put back after every migration, since SQLite drops a table's triggers when it alters it.
"""

from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections

TABLE = "users_auditevent"
INSTALL = {
    "sqlite": [
        f"CREATE TRIGGER IF NOT EXISTS audit_no_{verb} BEFORE {verb} ON {TABLE} "
        "BEGIN SELECT RAISE(ABORT, 'The audit log is append-only.'); END"
        for verb in ("update", "delete")
    ],
    "postgresql": [
        "CREATE OR REPLACE FUNCTION audit_refuse() RETURNS trigger LANGUAGE plpgsql AS "
        "$$ BEGIN RAISE integrity_constraint_violation "
        "USING MESSAGE = 'The audit log is append-only.'; END $$",
        f"CREATE OR REPLACE TRIGGER audit_no_change BEFORE UPDATE OR DELETE ON {TABLE} "
        "FOR EACH ROW EXECUTE FUNCTION audit_refuse()",
    ],
}


def install(using: str = DEFAULT_DB_ALIAS, **_: Any) -> None:
    connection = connections[using]
    if TABLE in connection.introspection.table_names():
        with connection.cursor() as cursor:
            for statement in INSTALL[connection.vendor]:
                cursor.execute(statement)


def allow_flush() -> None:
    """Let Django's `flush` empty the whole database. It puts the triggers back itself."""
    connection = connections[DEFAULT_DB_ALIAS]
    if connection.vendor == "sqlite":  # PostgreSQL truncates, which no row trigger sees.
        with connection.cursor() as cursor:
            cursor.execute("DROP TRIGGER IF EXISTS audit_no_delete")
