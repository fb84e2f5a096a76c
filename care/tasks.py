from uuid import UUID

from care.services import referrals
from core.queue import task


@task(former_name="analysis.tasks.mail_clinicians")
def mail_clinicians(referral_id: str) -> None:
    referrals.mail_clinicians(referral_id=UUID(referral_id))
