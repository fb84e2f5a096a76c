"""Creating a study and changing its settings."""

from collections.abc import Mapping
from functools import cache
from typing import Any
from uuid import UUID
from zoneinfo import available_timezones

from django.db import transaction

from core.errors import invalid, refusal_of
from screening import fields, outcome, risk
from screening.consent import DEFAULT_CONSENT
from screening.errors import InvalidInput
from users import access, audit
from users.models import ADMINS, Role, Study, User
from users.models.studies import new_join_code

PLACE_FIELDS = (risk.COUNTRY, risk.WHO_REGION, risk.WAIST_POPULATION)
PLAIN_SETTINGS = ("name", "units", "referral_days", "time_zone", "emergency_phone")


def create_study(*, by: User, **settings: Any) -> Study:
    """Whoever administers one study may start another, as its admin."""
    access.require_anywhere(by, ADMINS)
    return found_study(admin=by, **settings)


@transaction.atomic
def found_study(*, admin: User, simulated: bool = False, **settings: Any) -> Study:
    """`create_study` with no check of the caller, for whoever runs the server."""
    study = Study.objects.create(simulated=simulated)
    study.memberships.create(user=admin, role=Role.ADMIN)
    _apply(study, {"consent_text": DEFAULT_CONSENT} | settings)
    audit.record(admin, "study.created", study.pk)
    return study


def update_study(*, by: User, study_id: UUID, **settings: Any) -> Study:
    """Change the settings given. They bear on later screenings, not on earlier ones."""
    with access.writing(by, study_id, ADMINS) as study:
        _apply(study, settings)
        audit.record(by, "study.changed", study.pk, settings=settings)
    return study


def _apply(study: Study, settings: Mapping[str, Any]) -> None:
    try:
        for field in PLACE_FIELDS:
            if field.name in settings:
                cleaned = fields.clean([field], {field.name: settings[field.name]})
                setattr(study, field.name, cleaned.get(field.name, ""))
        if "thresholds" in settings:
            cleaned = outcome.clean_thresholds(settings["thresholds"])
            study.thresholds = {
                k: v for k, v in cleaned.items() if v != outcome.DEFAULT_THRESHOLDS[k]
            }
    except InvalidInput as error:
        raise refusal_of(error) from None
    for name in PLAIN_SETTINGS:
        setattr(study, name, settings.get(name, getattr(study, name)))
    if study.time_zone and study.time_zone not in time_zones():
        raise invalid("time_zone", "Give the name of a time zone, such as Asia/Kolkata.")
    study.chosen_kinds = settings.get("kinds", study.chosen_kinds)
    if not study.name.strip():
        raise invalid("name", "A study needs a name.")
    if settings.get("new_join_code"):
        study.join_code = new_join_code()
    if text := settings.get("consent_text"):
        _add_consent_text(study, text)
    study.save()


@cache
def time_zones() -> list[str]:
    return sorted(available_timezones() - {"localtime", "Factory"})


def _add_consent_text(study: Study, text: str) -> None:
    if not study.consent_texts.filter(version=study.consent_version, text=text).exists():
        study.consent_version += 1
        study.consent_texts.create(version=study.consent_version, text=text)


def thresholds_of(study: Study) -> dict[str, float]:
    return {**outcome.DEFAULT_THRESHOLDS, **study.thresholds}
