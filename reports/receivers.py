"""What reports does in the background."""

from typing import Any

from django.dispatch import receiver

from analysis.signals import sweep_ran
from reports.services.indicators import spans


@receiver(sweep_ran)
def keep_indicators_ready(**_: Any) -> None:
    spans.work_ahead()
