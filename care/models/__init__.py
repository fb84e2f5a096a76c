from care.models.follow_up import Contact, FollowUp
from care.models.plans import CarePlan, Condition, Medicine, Treats
from care.models.referrals import Referral, ReferredVisit

__all__ = [
    "CarePlan",
    "Condition",
    "Contact",
    "FollowUp",
    "Medicine",
    "Referral",
    "ReferredVisit",
    "Treats",
]
