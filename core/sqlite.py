"""Removing from SQLite's files the bytes of rows that were deleted."""

import logging
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from django.db import connection

logger = logging.getLogger(__name__)

#: Writers wait while this does, so it does not sit out a long reader, such as a backup.
WAIT_S = 2


def forget_deleted_rows() -> bool:
    """Write the database afresh and empty its log. False if it must be tried again.

    `secure_delete` is not enough: the log and the file keep earlier copies of a page, and a page
    keeps copies of rows that have moved to another. Does nothing on PostgreSQL.
    """
    if connection.vendor != "sqlite":
        return True
    if connection.in_atomic_block:
        return False
    path = Path(connection.settings_dict["NAME"])
    try:
        with closing(sqlite3.connect(path, timeout=WAIT_S, isolation_level=None)) as database:
            database.execute("PRAGMA synchronous=FULL")
            # First, or each try during a backup would add a whole database to the log.
            if not _empty_log(database):
                return False
            if shutil.disk_usage(path.parent).free < 2 * path.stat().st_size:
                logger.error("Erased data may remain: the disk needs room for twice the database.")
                return False
            database.execute("VACUUM")
            return _empty_log(database)
    except sqlite3.OperationalError as error:
        logger.error("Erased data remains in the database's file for now (%s).", error)
        return False


def _empty_log(database: sqlite3.Connection) -> bool:
    is_busy = database.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]
    return not is_busy
