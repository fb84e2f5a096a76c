"""Device tokens, and the pairing codes that are swapped for them."""

import hashlib
import secrets
from dataclasses import dataclass
from datetime import datetime, timedelta
from uuid import UUID

from django.db import transaction
from django.utils import timezone

from core.errors import Problem, Refusal
from users import audit
from users.models import Device, PairingCode, User

PAIRING_LIFE = timedelta(minutes=10)
#: `last_seen_at` is updated at most this often, so that most requests write nothing.
LAST_SEEN_STEP = timedelta(minutes=5)


@dataclass(frozen=True)
class SignedIn:
    token: str
    device: Device


@dataclass(frozen=True)
class Pairing:
    code: str
    expires_at: datetime

    def url(self, origin: str) -> str:
        """What the QR code holds. A fragment reaches no server log."""
        return f"{origin.rstrip('/')}/app/#pair={self.code}"


def digest(secret: str) -> str:
    """A fast hash is enough for a random secret of this length."""
    return hashlib.sha256(secret.encode()).hexdigest()


def issue_token(*, user: User, device_name: str = "") -> SignedIn:
    token = secrets.token_urlsafe(32)
    return SignedIn(
        token, Device.objects.create(user=user, name=device_name, token_hash=digest(token))
    )


def recognise(*, token: str) -> Device | None:
    """The live device that holds this token. Using a token puts off its expiry."""
    device = Device.objects.live().select_related("user").filter(token_hash=digest(token)).first()
    if device is None:
        return None
    if timezone.now() - device.last_seen_at > LAST_SEEN_STEP:
        device.last_seen_at = timezone.now()
        device.save(update_fields=["last_seen_at"])
    return device


@transaction.atomic
def revoke(*, by: User, device_id: UUID) -> None:
    device = Device.objects.find(by, device_id)
    if Device.objects.filter(pk=device.pk, revoked_at=None).update(revoked_at=timezone.now()):
        audit.record_account(by, "device.revoked", device.user, device=device.pk)


def revoke_all(*, user: User, keep: Device | None = None) -> None:
    others = user.devices.filter(revoked_at=None).exclude(pk__in=[keep.pk] if keep else [])
    others.update(revoked_at=timezone.now())
    user.pairing_codes.all().delete()


def new_pairing(*, user: User) -> Pairing:
    """A code that replaces any earlier one."""
    pairing = Pairing(secrets.token_urlsafe(24), timezone.now() + PAIRING_LIFE)
    user.pairing_codes.all().delete()
    user.pairing_codes.create(code_hash=digest(pairing.code), expires_at=pairing.expires_at)
    return pairing


@transaction.atomic
def pair(*, code: str, device_name: str = "") -> SignedIn:
    valid = PairingCode.objects.filter(code_hash=digest(code), expires_at__gt=timezone.now())
    pairing = valid.select_related("user").first()
    # Of two phones that scan at once, only the one whose delete counts gets in.
    if pairing is None or not valid.delete()[0]:
        raise Refusal(Problem.PAIRING_EXPIRED)
    audit.record_account(pairing.user, "sign_in.paired", pairing.user)
    return issue_token(user=pairing.user, device_name=device_name)
