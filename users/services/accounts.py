"""Accounts and passwords."""

import secrets
from datetime import timedelta

from django.contrib.auth import password_validation
from django.contrib.auth.hashers import make_password
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.utils import timezone

from core.errors import Problem, Refusal, invalid
from users import audit, usernames
from users.models import Device, SignInFailure, User
from users.services import devices

THROTTLE_WINDOW = timedelta(minutes=15)
#: The tight limit is per name and address, so that a stranger cannot easily lock someone out.
#: A whole clinic may share one address.
MAX_FAILURES_PER_NAME_AND_ADDRESS = 8
MAX_FAILURES_PER_NAME = 50
MAX_FAILURES_PER_ADDRESS = 100


def random_password() -> str:
    """Sixteen characters, 79 bits, in groups that can be read out."""
    letters = "23456789abcdefghjkmnpqrstuvwxyz"
    return "-".join("".join(secrets.choice(letters) for _ in range(4)) for _ in range(4))


def set_password(user: User, password: str, *, field: str = "password") -> None:
    try:
        password_validation.validate_password(password, user)
    except ValidationError as error:
        raise invalid(field, " ".join(error.messages)) from None
    user.set_password(password)


def register(*, username: str, password: str, name: str = "", email: str = "") -> User:
    """A new account, which sees nothing until an admin lets it into a study."""
    user = User(username=usernames.canonical(username), name=name, email=email)
    usernames.check(user.username)
    try:
        user.clean_fields(exclude=["password"])
    except ValidationError as error:
        raise invalid("username", " ".join(error.messages)) from None
    set_password(user, password)
    try:
        with transaction.atomic():
            user.save(force_insert=True)
            audit.record_account(user, "account.created", user)
    except IntegrityError:
        problem = Problem.USERNAME_TAKEN
        raise Refusal(problem, fields={"username": [problem.message]}) from None
    return user


def sign_in(*, username: str, password: str, address: str) -> User:
    """The one check of a password, for the API and the console. Call it outside a transaction."""
    user = _check_password(usernames.canonical(username), password, address)
    audit.record_account(user, "sign_in", user, address=address)
    return user


def _check_password(username: str, password: str, address: str) -> User:
    attempt = _count_attempt(devices.digest(username), address)
    user = User.objects.filter(username=username).first()
    if user is None:
        make_password(password)  # An unknown name takes as long as a known one.
        audit.record(None, "sign_in.failed", None, address=address)
        raise Refusal(Problem.WRONG_CREDENTIALS)
    if not user.check_password(password):
        audit.record_account(None, "sign_in.failed", user, address=address)
        raise Refusal(Problem.WRONG_CREDENTIALS)
    SignInFailure.objects.filter(username_hash=attempt.username_hash, address=address).delete()
    return user


def _count_attempt(username_hash: str, address: str) -> SignInFailure:
    """Count it as failed before it is tried, so that guesses sent at once all count."""
    SignInFailure.objects.filter(received_at__lt=timezone.now() - THROTTLE_WINDOW).delete()
    attempt = SignInFailure.objects.create(username_hash=username_hash, address=address)
    for_name = SignInFailure.objects.filter(username_hash=username_hash)
    if (
        for_name.filter(address=address).count() > MAX_FAILURES_PER_NAME_AND_ADDRESS
        or for_name.count() > MAX_FAILURES_PER_NAME
        or SignInFailure.objects.filter(address=address).count() > MAX_FAILURES_PER_ADDRESS
    ):
        attempt.delete()
        raise Refusal(Problem.THROTTLED, retry_after_s=int(THROTTLE_WINDOW.total_seconds()))
    return attempt


def change_password(
    *, user: User, old_password: str, new_password: str, address: str, keep: Device | None = None
) -> None:
    """Signs out every device but `keep`."""
    try:
        _check_password(user.username, old_password, address)
    except Refusal as refusal:
        if refusal.problem is Problem.WRONG_CREDENTIALS:
            raise invalid("old_password", "This is not your password.") from None
        raise
    set_password(user, new_password, field="new_password")
    with transaction.atomic():
        user.save(update_fields=["password"])
        devices.revoke_all(user=user, keep=keep)
        audit.record_account(user, "password.changed", user)


@transaction.atomic
def replace_password(*, by: User | None, user: User) -> str:
    """A new random password; every device is signed out. The caller checks who may do this."""
    password = random_password()
    user.set_password(password)
    user.save(update_fields=["password"])
    devices.revoke_all(user=user)
    SignInFailure.objects.filter(username_hash=devices.digest(user.username)).delete()
    audit.record_account(by, "password.reset", user)
    return password


@transaction.atomic
def update_profile(*, user: User, name: str | None = None, email: str | None = None) -> User:
    user.name = user.name if name is None else name
    user.email = user.email if email is None else email
    user.save(update_fields=["name", "email"])
    audit.record_account(user, "account.changed", user)
    return user
