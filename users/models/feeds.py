"""What each member's phones have been sent, so that a pull can follow a move. Ids only."""

from django.db import models

from core.models import BaseModel
from users.models.accounts import User
from users.models.studies import Study


class Feed(BaseModel):
    """One user's pulls of one study. It outlives a membership, as their phone's copy may."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="+", db_index=False)
    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    #: The last `Change` that any of their pulls has covered.
    position = models.BigIntegerField(default=0)
    #: Their phones hold every patient. Otherwise they hold those of `holdings`.
    whole_study = models.BooleanField(default=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["study", "user"], name="one_feed")]


class Holding(models.Model):
    """A patient whom a member with places could see at their last pull."""

    feed = models.ForeignKey(Feed, models.CASCADE, related_name="holdings", db_index=False)
    #: Not a foreign key: the phone must still be told when the patient has been erased.
    patient_id = models.UUIDField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["feed", "patient_id"], name="one_holding")]

    def __str__(self) -> str:
        return f"holding {self.pk}"
