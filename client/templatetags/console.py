"""Tags and filters for the console's templates."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Any

from django import template
from django.template import Context
from django.utils import dateformat, timezone
from django.utils.timesince import timesince

from analysis.models import Visit
from analysis.services import history
from care.models import Condition
from care.services.worklist import reasons_of
from measurements.models import Finding
from screening import kinds
from screening.page.view import carried_answers
from users.models import Patient

register = template.Library()
register.filter("reasons", reasons_of)


@register.inclusion_tag("console/parts/field.html", takes_context=True)
def field(context: Context, name: str, label: str, **options: Any) -> dict[str, Any]:
    """A labelled control, filled from the page's `values`, with its part of the page's `refusal`.

    Options: type, choices, blank (the label of an empty choice), help, unit, required, autofocus,
    autocomplete, maxlength, rows, inputmode.
    """
    values, refusal = context.get("values") or {}, context.get("refusal")
    errors = refusal.fields.get(name, []) if refusal else []
    return options | {
        "name": name,
        "label": label,
        "value": "" if options.get("type") == "password" else str(values.get(name, "")),
        "errors": [text.removeprefix(f"{name}: ") for text in errors],
    }


@register.filter
def item(mapping: Mapping[Any, Any] | None, key: object) -> Any:
    return mapping.get(key, "") if mapping else ""


@register.filter
def day(when: date | None) -> str:
    """With the month in letters, so that nobody takes it for the day."""
    local = timezone.localtime(when) if isinstance(when, datetime) else when
    return dateformat.format(local, "j\xa0M\xa0Y") if local else ""


@register.filter
def moment(when: datetime) -> str:
    return f"{day(when)}, {timezone.localtime(when):%H:%M}"


@register.filter
def ago(when: datetime | None) -> str:
    if when is None:
        return "Never"
    is_now = timezone.now() - when < timedelta(minutes=1)
    return "Just now" if is_now else f"{timesince(when, depth=1)} ago"


@register.filter
def days_past(due_on: date) -> int:
    return (timezone.localdate() - due_on).days


@register.filter
def age_and_sex(patient: Patient) -> str:
    about = "about " if patient.birth_date_estimated else ""
    return f"{patient.sex.capitalize()}, {about}{patient.age_on(timezone.localdate())}"


@register.filter
def carried(visit: Visit) -> list[tuple[str, list[str]]]:
    """The answers that the visit took from earlier ones, by the day on which they were given."""
    zone = timezone.get_current_timezone()
    return list(carried_answers(history.from_stored(visit.carried), "en", zone).items())


@register.filter
def outcomes_before(visit: Visit) -> list[str]:
    """Those that corrections replaced with another."""
    outcomes = [*(each["outcome"] for each in visit.earlier), visit.outcome]
    return [before for before, after in pairwise(outcomes) if before != after]


@register.filter
def finding(name: str) -> str:
    return str(Finding(name).label)


@register.filter
def condition_name(name: str) -> str:
    return str(Condition(name).label)


@register.filter
def dialled(phone: str) -> str:
    """The number as a `tel:` link takes it, with digits of any script as 0 to 9."""
    return "".join(c if c == "+" else str(int(c)) for c in phone if c == "+" or c.isdecimal())


@register.filter
def kind_title(name: str) -> str:
    return kinds.get(name).title


@register.filter
def words(name: str) -> str:
    """`sign_in.failed` as "sign in failed"."""
    return name.replace("_", " ").replace(".", " ")


@register.filter
def percent(share: float) -> str:
    return f"{100 * share:.0f}%"
