"""The tables of referrals, care plans and their medicines, contacts and diagnoses."""

from collections.abc import Iterator
from itertools import chain
from uuid import UUID

from care.models import Condition, Contact, Referral, Treats
from measurements.models import Finding
from reports.services.exports.columns import Column
from reports.services.exports.medicines import UNLISTED, MedicineNames
from reports.services.exports.selection import Selection
from reports.services.exports.tidy.base import PATIENT, Cells, TidyTable, dated, one_of, yes_or_no
from reports.services.indicators.states import CONDITIONS

RECORDED_BY = Column("recorded_by", "The user name of whoever recorded it")
NOTE = Column("note", "The clinician's note")


def first_visits(selection: Selection, referrals: list[Referral]) -> dict[UUID, UUID]:
    """By referral, the first of its visits that the export holds."""
    visits = selection.visits().filter(referrals__in=referrals).order_by("-screened_at")
    return dict(visits.values_list("referrals", "pk"))


def _referrals(selection: Selection) -> Iterator[Cells]:
    own = ("urgent", "within_days", "due_on", "for_blood_tests", "status", "closed_at", "note")
    day_of = selection.study.day_of
    for page in selection.pages("referrals", selection.referrals().select_related("closed_by")):
        visits = first_visits(selection, page)
        for referral in page:
            is_seen = referral.status == Referral.Status.SEEN
            waited = day_of(referral.closed_at) - day_of(referral.referred_at) if is_seen else None
            yield {
                **{name: getattr(referral, name) for name in own},
                "referral": referral.pk,
                "patient": referral.patient_id,
                "visit": visits.get(referral.pk),
                "referred_at": referral.referred_at,
                "days_to_seen": None if waited is None else waited.days,
                "closed_by": referral.closed_by and referral.closed_by.username,
            }


REFERRALS = TidyTable(
    "referrals",
    "One row a referral, and how it ended.",
    "referrals",
    _referrals,
    [
        Column("referral", "The referral's id or pseudonym"),
        PATIENT,
        Column("visit", "The first of its visits in visits.csv"),
        dated("referred_at", "The time of the first visit that referred"),
        yes_or_no("urgent", "To be seen the same day"),
        yes_or_no("for_blood_tests", "It asks for blood tests and nothing else"),
        Column("within_days", "The days given by the visit that sets due_on", unit="days"),
        dated("due_on", "The day by which they should be seen"),
        one_of("status", "How it stands today", ("open", "seen", "declined", "lost")),
        dated("closed_at", "When it was closed"),
        Column("days_to_seen", "From referred_at to closed_at, if they were seen", unit="days"),
    ],
    [Column("closed_by", "The user name of whoever closed it"), NOTE],
)


def _plans(selection: Selection) -> Iterator[Cells]:
    own = ("taken_at", "conditions", "next_visit_on", "patient_seen", "note")
    for plan in chain.from_iterable(
        selection.pages("plans", selection.plans().select_related("by"))
    ):
        yield {
            **{name: getattr(plan, name) for name in own},
            **{condition: condition in plan.conditions for condition in CONDITIONS},
            "plan": plan.pk,
            "patient": plan.patient_id,
            "medicine_count": len(plan.medicines),
            "recorded_by": plan.by.username,
        }


PLANS = TidyTable(
    "plans",
    "One row a care plan. Each takes the place of the patient's plan before it.",
    "plans",
    _plans,
    [
        Column("plan", "The care plan's id or pseudonym"),
        PATIENT,
        dated("taken_at", "When it was written"),
        Column(
            "conditions", "With spaces between", values=f"none, or any of: {' '.join(Condition)}"
        ),
        *(yes_or_no(name, f"Its conditions include {name}") for name in CONDITIONS),
        Column("medicine_count", "How many rows it has in medicines.csv"),
        dated("next_visit_on", "The next visit that it sets"),
        yes_or_no("patient_seen", "It was written with the patient present"),
    ],
    [RECORDED_BY, NOTE],
)


def _medicines(selection: Selection) -> Iterator[Cells]:
    names = MedicineNames(selection)
    for plan in chain.from_iterable(selection.pages("plans", selection.plans())):
        about = {"plan": plan.pk, "patient": plan.patient_id, "taken_at": plan.taken_at}
        for medicine in plan.medicines:
            name, dose = names.of(medicine)
            yield about | {"medicine": name, "dose": dose, "treats": medicine["treats"]}


MEDICINES = TidyTable(
    "medicines",
    "One row a medicine of a care plan.",
    "plans",
    _medicines,
    [
        Column("plan", "Its care plan, as in plans.csv"),
        PATIENT,
        dated("taken_at", "When that plan was written"),
        Column(
            "medicine",
            f"Its name. De-identified, `{UNLISTED}` unless it is on the study's list or is a"
            " common generic name",
        ),
        Column("dose", "Its dose. De-identified, blank unless it is listed or a plain amount"),
        one_of("treats", "What it is for. Blank if not known", Treats.values),
    ],
)


def _contacts(selection: Selection) -> Iterator[Cells]:
    for page in selection.pages("contacts", selection.contacts().select_related("by")):
        for contact in page:
            yield {
                "contact": contact.pk,
                "patient": contact.patient_id,
                "taken_at": contact.taken_at,
                "result": contact.result,
                "recorded_by": contact.by.username,
            }


CONTACTS = TidyTable(
    "contacts",
    "One row a call or home visit to remind a patient.",
    "contacts",
    _contacts,
    [
        Column("contact", "The contact's id or pseudonym"),
        PATIENT,
        dated("taken_at", "When it took place"),
        one_of("result", "What came of it", Contact.Result.values),
    ],
    [RECORDED_BY],
)


def _diagnoses(selection: Selection) -> Iterator[Cells]:
    for page in selection.pages("diagnoses", selection.diagnoses().select_related("by")):
        for diagnosis in page:
            yield {
                "diagnosis_id": diagnosis.pk,
                "patient": diagnosis.patient_id,
                "diagnosis_at": diagnosis.received_at,
                "diagnosis": diagnosis.diagnosis,
                "recorded_by": diagnosis.by.username,
                "note": diagnosis.notes,
            }


DIAGNOSES = TidyTable(
    "diagnoses",
    "One row a clinician's diagnosis.",
    "diagnoses",
    _diagnoses,
    [
        Column("diagnosis_id", "The diagnosis's id or pseudonym, as in measurements.csv"),
        PATIENT,
        dated("diagnosis_at", "When it was made"),
        one_of("diagnosis", "What the clinician found", Finding.values),
    ],
    [RECORDED_BY, NOTE],
)
