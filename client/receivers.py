"""What the console does when the apps below it have news."""

from typing import Any

from django.contrib.sessions.backends.db import SessionStore
from django.contrib.sessions.models import Session
from django.dispatch import receiver

from users.signals import patient_erased

#: The session's key for the words of its last search, which are kept out of addresses.
SEARCH = "search"


@receiver(patient_erased)
def forget_searches(**_: Any) -> None:
    """Anyone's last search may have been for this patient, in any spelling."""
    store = SessionStore()
    store.clear_expired()
    for session in Session.objects.all():
        held = session.get_decoded()
        if held.pop(SEARCH, None) is not None:
            Session.objects.filter(pk=session.pk).update(session_data=store.encode(held))
