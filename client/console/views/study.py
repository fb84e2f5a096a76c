"""Running a study: its settings and its audit log."""

from typing import Any

from django.conf import settings
from django.db.models import Q
from django.http import HttpResponse
from rest_framework import serializers as s

from client.console.edits import EditForm, Values
from client.console.pages import Form, Scoped, Shown
from client.console.views.worklist import PAGE_SIZE, staff_choices
from core.api.inputs import Id, Input, checked
from screening import kinds, outcome
from users import access
from users.api.studies import StudyChanges, StudyInput
from users.models import ADMINS, AuditEvent, Study
from users.services import studies

#: The audit log's actions, by how they begin or end.
TOPICS = {
    "reads": ("Reading patient data", Q(action__endswith=".read")),
    "exports": ("Exports and rosters", Q(action__regex=r"^(export|roster)\.")),
    "records": (
        "Records and consent",
        Q(action__regex=r"^(patient|consent)\.") & ~Q(action__endswith=".read"),
    ),
    "care": (
        "Measurements and care",
        Q(action__regex=r"\.(added|voided|requested|opened|reopened|closed|cancelled)$"),
    ),
    "access": (
        "Sign-ins and members",
        Q(action__regex=r"^(sign_|account|password|member|device|pairing)"),
    ),
    "study": ("Settings and models", Q(action__regex=r"^(study|model|results|server)\.")),
}


def _choices() -> dict[str, Any]:
    places = {
        field.name: sorted((field.choices or {}).items(), key=lambda pair: pair[1])
        for field in studies.PLACE_FIELDS
    }
    return {
        "places": places,
        "units": Study.Units.choices,
        "time_zones": [(name, name.replace("_", " ")) for name in studies.time_zones()],
        "server_zone": f"The server's ({settings.TIME_ZONE})",
    }


def _thresholds(study: Study, units: str) -> dict[str, list[dict[str, str]]]:
    """In groups."""
    table, now = outcome.thresholds_in(units), studies.thresholds_of(study)

    def described(name: str) -> dict[str, str]:
        each, field = table[name], table[name].field
        default = f"Default {each.shown(outcome.DEFAULT_THRESHOLDS[name]):g}"
        shown = {"value": f"{each.shown(now[name]):g}", "default": default}
        return {"name": name, "label": field.label, "unit": field.unit} | shown

    return {title: list(map(described, names)) for title, names in outcome.THRESHOLD_GROUPS.items()}


class NewStudy(Form):
    template = "new_study"

    def enter(self) -> None:
        access.require_anywhere(self.user, ADMINS)

    def context(self) -> dict[str, Any]:
        return _choices() | {"values": {"referral_days": Study().referral_days}}

    def submit(self) -> HttpResponse:
        study = studies.create_study(by=self.user, **self.posted(StudyInput))
        message = "The study is made. Check its consent text and thresholds."
        return self.done(message, "settings", study.pk)


class Settings(EditForm[Study]):
    """One form, so that saving one part cannot discard what was typed in another."""

    roles, template, tab = ADMINS, "settings", "settings"

    @property
    def shown_in(self) -> str:
        """The units of the page's thresholds. Another admin may have changed the study's since."""
        units = self.request.POST.get("shown_in", "")
        return units if units in Study.Units.values else self.study.units

    def stored(self) -> Values:
        names = (*studies.PLAIN_SETTINGS, *(field.name for field in studies.PLACE_FIELDS))
        groups = _thresholds(self.study, self.shown_in)
        return {
            **{name: str(getattr(self.study, name)) for name in names},
            **{limit["name"]: limit["value"] for group in groups.values() for limit in group},
            "consent_text": self.study.consent_texts.latest("version").text,
            "kinds": sorted(self.study.kinds),
        }

    def entered(self, was: Values) -> Values:
        values = super().entered(was)
        if not values.get("kinds"):  # The page always sends the questionnaire.
            values.pop("kinds", None)
        return values

    def labels(self) -> dict[str, str]:
        places = [field.choices or {} for field in studies.PLACE_FIELDS]
        named = [pair for choices in places for pair in choices.items()]
        return dict([*named, *Study.Units.choices, *((k.name, k.title) for k in kinds.every())])

    def context(self) -> dict[str, Any]:
        shown = {
            "consents": list(self.study.consent_texts.order_by("-version")),
            "groups": _thresholds(self.study, self.shown_in),
            "shown_in": self.shown_in,
            "recordings": [kind for kind in kinds.every() if kind.reader],
        }
        return super().context() | _choices() | shown

    def save(self, values: Values, changed: set[str]) -> HttpResponse:
        limits = outcome.DEFAULT_THRESHOLDS.keys()
        changes = {name: values[name] for name in changed - limits}
        if changed & limits:
            typed, before = {k: values[k] for k in limits}, studies.thresholds_of(self.study)
            changes["thresholds"] = outcome.clean_thresholds(typed, self.shown_in, before)
        studies.update_study(by=self.user, study_id=self.study.pk, **checked(StudyChanges, changes))
        message = "The settings are saved. They apply to screenings from now on."
        return self.done(message, "settings", self.study.pk)


class AuditQuery(Input):
    topic = s.ChoiceField(list(TOPICS), required=False)
    actor = Id(required=False)
    patient = Id(required=False)
    until = s.DateField(required=False)
    after = Id(required=False, help_text="The last event of the page before.")


class AuditLog(Scoped[Study], Shown):
    roles, template, tab = ADMINS, "audit", "audit"

    def context(self) -> dict[str, Any]:
        asked = self.queried(AuditQuery)
        log = AuditEvent.objects.visible_to(self.user).filter(study=self.study)
        chosen = log.about(asked["patient"]) if "patient" in asked else log
        if "topic" in asked:
            chosen = chosen.filter(TOPICS[asked["topic"]][1])
        if "actor" in asked:
            chosen = chosen.filter(actor=asked["actor"])
        if "until" in asked:
            chosen = chosen.filter(received_at__date__lte=asked["until"])
        if "after" in asked:
            last = log.find(self.user, asked["after"])
            earlier = Q(received_at__lt=last.received_at) | Q(pk__lt=last.pk)
            chosen = chosen.filter(earlier, received_at__lte=last.received_at)
        events = list(
            chosen.select_related("actor").order_by("-received_at", "-id")[: PAGE_SIZE + 1]
        )
        staff = staff_choices(self.study)
        return {
            "events": events[:PAGE_SIZE],
            "older": events[PAGE_SIZE - 1].pk if len(events) > PAGE_SIZE else None,
            "topics": [(name, label) for name, (label, _) in TOPICS.items()],
            "staff": staff,
            "patient_id": asked.get("patient"),
            "names": dict(staff),
            "values": self.request.GET.dict(),
        }
