"""Recordings in an S3 bucket. Needs the `s3` extra."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from boto3.exceptions import Boto3Error
from botocore.exceptions import BotoCoreError, ClientError
from storages.backends.s3 import S3Storage


def _raising_os_error(method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def call(*args: Any, **kwargs: Any) -> Any:
        try:
            return method(*args, **kwargs)
        except (Boto3Error, BotoCoreError, ClientError) as error:
            raise OSError(f"S3 failed: {type(error).__name__}") from error

    return call


class BucketStorage(S3Storage):  # type: ignore[misc]
    """Raises OSError when the bucket cannot be reached, which callers treat as retryable."""

    _save = _raising_os_error(S3Storage._save)
    delete = _raising_os_error(S3Storage.delete)
    exists = _raising_os_error(S3Storage.exists)
    listdir = _raising_os_error(S3Storage.listdir)

    @_raising_os_error
    def _open(self, name: str, mode: str = "rb") -> Any:
        file = super()._open(name, mode)
        file.seek(0)  # Fetch it now, so that a failure comes before any response has begun.
        return file
