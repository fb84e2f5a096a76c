"""Recordings in an S3 bucket. Needs the `s3` extra."""

import logging
from collections.abc import Callable
from functools import wraps
from typing import Any

from botocore.config import Config
from botocore.exceptions import ClientError
from storages.backends.s3 import S3Storage

logger = logging.getLogger(__name__)

#: A request holds its thread meanwhile, and a phone or the sweep tries again in any case.
ATTEMPTS = 2


def _raising_os_error(method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def call(*args: Any, **kwargs: Any) -> Any:
        try:
            return method(*args, **kwargs)
        except OSError:
            raise
        # The errors of boto3, botocore, s3transfer and urllib3 have no other class in common.
        except Exception as error:
            cause = type(error).__name__
            if isinstance(error, ClientError):
                cause = error.response.get("Error", {}).get("Code", cause)
            logger.error("S3 failed: %s.", cause)
            raise OSError(f"S3 failed: {cause}") from error

    return call


class BucketStorage(S3Storage):  # type: ignore[misc]
    """Raises OSError when the bucket cannot be reached, which callers treat as retryable."""

    def __init__(self, *, timeout_s: float, checksums: str, addressing: str, **options: Any):
        # None leaves a choice to boto3 and its own variables.
        config = Config(
            connect_timeout=timeout_s,
            read_timeout=timeout_s,
            retries={"mode": "standard", "total_max_attempts": ATTEMPTS},
            request_checksum_calculation=checksums or None,
            response_checksum_validation=checksums or None,
            s3={"addressing_style": addressing or None},
        )
        super().__init__(client_config=config, **options)

    _save = _raising_os_error(S3Storage._save)
    delete = _raising_os_error(S3Storage.delete)
    exists = _raising_os_error(S3Storage.exists)
    listdir = _raising_os_error(S3Storage.listdir)
    size = _raising_os_error(S3Storage.size)

    @_raising_os_error
    def _open(self, name: str, mode: str = "rb") -> Any:
        file = super()._open(name, mode)
        file.seek(0)  # Fetch it now, so that a failure comes before any response has begun.
        return file
