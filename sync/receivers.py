"""What sync does when the layers below it tell of something."""

from typing import Any

from django.dispatch import receiver

from analysis.signals import sweep_ran
from sync.services import parts


@receiver(sweep_ran)
def remove_unwanted_parts(**_: Any) -> None:
    parts.sweep()
