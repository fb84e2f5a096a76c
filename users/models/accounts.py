"""People who sign in, and what they sign in with."""

from datetime import datetime, timedelta
from typing import ClassVar, Self

from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.utils import timezone

from core.models import BaseModel, ScopedQuerySet


class User(BaseModel, AbstractBaseUser):
    """An account. What it may do comes from its memberships alone: there is no superuser."""

    username = models.CharField(max_length=150, unique=True)
    name = models.CharField(max_length=200, blank=True)
    email = models.EmailField(blank=True)

    USERNAME_FIELD = "username"
    objects: ClassVar[BaseUserManager[Self]] = BaseUserManager()

    @property
    def display_name(self) -> str:
        return self.name or self.username


class DeviceQuerySet(ScopedQuerySet["Device"]):
    def visible_to(self, user: User) -> Self:
        """One's own, and those of the members of a study that one administers."""
        administered = user.memberships.filter(role="admin").values("study")
        members = User.objects.filter(memberships__study__in=administered)
        return self.filter(models.Q(user=user) | models.Q(user__in=members))

    def live(self) -> Self:
        idle_since = timezone.now() - timedelta(days=settings.TOKEN_IDLE_DAYS)
        return self.filter(revoked_at=None, last_seen_at__gt=idle_since)


class Device(BaseModel):
    """One sign-in on one device. Only the hash of its token is kept."""

    user = models.ForeignKey(User, models.CASCADE, related_name="devices")
    name = models.CharField(max_length=200, blank=True)
    token_hash = models.CharField(max_length=64, unique=True)
    last_seen_at = models.DateTimeField(default=timezone.now)
    last_sync_at = models.DateTimeField(null=True)
    revoked_at = models.DateTimeField(null=True)

    objects = DeviceQuerySet.as_manager()

    @property
    def expires_at(self) -> datetime:
        return self.last_seen_at + timedelta(days=settings.TOKEN_IDLE_DAYS)


class PairingCode(BaseModel):
    """What a pairing QR code holds: good once, briefly, in exchange for a device token."""

    user = models.ForeignKey(User, models.CASCADE, related_name="pairing_codes")
    code_hash = models.CharField(max_length=64, unique=True)
    expires_at = models.DateTimeField()


class SignInFailure(BaseModel):
    """Counted to throttle guessing. In the database, so the count holds across processes."""

    #: Hashed, since people type their password as their name.
    username_hash = models.CharField(max_length=64, db_index=True)
    address = models.CharField(max_length=64, db_index=True)
