"""The monthly counts as a `dataValueSets` file, for DHIS2's import page."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any
from uuid import UUID

from core.errors import Problem, Refusal, invalid
from reports import months
from reports.models import Dhis2Ids
from reports.services.indicators.counting import Counts, Indicators
from reports.services.indicators.figures import FIGURES
from reports.services.indicators.states import CASCADE, CONDITIONS
from users import access, audit
from users.models import ADMINS, Place, User

UID = "[A-Za-z][A-Za-z0-9]{10}"
UID_HELP = "A DHIS2 id is 11 letters and digits, and begins with a letter."
#: The figures that are about one month. A cohort is about a quarter.
MONTHLY = {key: figure for key, figure in FIGURES.items() if figure.topic in (CASCADE, *CONDITIONS)}
#: Sending past months again is what takes in late data.
USUAL_MONTHS, MOST_MONTHS = 24, 120


def ids_of(*, by: User, study_id: UUID) -> Dhis2Ids:
    access.require(by, study_id, ADMINS)
    return Dhis2Ids.objects.filter(study=study_id).first() or Dhis2Ids(study_id=study_id)


def set_ids(
    *,
    by: User,
    study_id: UUID,
    org_unit: str = "",
    org_units: Mapping[str, str],
    data_elements: Mapping[str, str],
) -> Dhis2Ids:
    """Replace them all. A blank id stands for none."""
    with access.writing(by, study_id, ADMINS) as study:
        ids = Dhis2Ids(study=study, org_unit=org_unit)
        ids.org_units = {place: unit for place, unit in org_units.items() if unit}
        ids.data_elements = {key: element for key, element in data_elements.items() if element}
        _check(ids, set(map(str, study.places.values_list("pk", flat=True))))
        ids.save()
        audit.record(by, "study.dhis2_ids_set", study_id)
    return ids


def _check(ids: Dhis2Ids, places: set[str]) -> None:
    if ids.org_unit and not re.fullmatch(UID, ids.org_unit):
        raise invalid("org_unit", UID_HELP)
    for place, unit in ids.org_units.items():
        if place not in places:
            raise invalid("org_units", "Name only places of this study, by their ids.")
        if not re.fullmatch(UID, unit):
            raise invalid(f"org_units.{place}", UID_HELP)
    uses = Counter(ids.data_elements.values())
    for key, element in ids.data_elements.items():
        if key not in MONTHLY:
            raise invalid("data_elements", f"Name only these figures: {', '.join(MONTHLY)}.")
        if not re.fullmatch(rf"{UID}(\.{UID})?", element):
            raise invalid(f"data_elements.{key}", UID_HELP)
        if uses[element] > 1:
            raise invalid(f"data_elements.{key}", "Two figures cannot share one id.")


def data_value_set(
    *, by: User, study_id: UUID, since: date | None = None, until: date | None = None
) -> dict[str, Any]:
    """Only for admins, since counts of part of a unit would overwrite those of the whole."""
    ids = ids_of(by=by, study_id=study_id)
    if not ids.is_ready:
        message = "First set the DHIS2 ids of at least one organisation unit and one figure."
        raise Refusal(Problem.WRONG_STATE, message)
    indicators = Indicators(by=by, study_id=study_id)
    unit_of = _units(ids)
    values: list[dict[str, str]] = []
    for month in _months(indicators.this_month, since, until):
        by_unit: dict[str, Counts] = defaultdict(Counter)
        for home, counts in indicators.by_home(month).items():
            by_unit[unit_of.get(home, "")].update(counts)
        for unit in sorted(set(unit_of.values()) - {""}):
            values += _values(ids, month, unit, by_unit[unit])
    audit.record(by, "export.made", study_id, format="dhis2.json", identified=False)
    return {"dataValues": values}


def _months(this_month: int, since: date | None, until: date | None) -> range:
    """Those that have ended."""
    last = min(months.month_of(until) if until else this_month, this_month - 1)
    first = months.month_of(since) if since else last - USUAL_MONTHS + 1
    if first > last:
        raise invalid("since", "Choose a month that has ended.")
    if last - first >= MOST_MONTHS:
        raise invalid("since", f"Choose at most {MOST_MONTHS} months.")
    return range(first, last + 1)


def _units(ids: Dhis2Ids) -> dict[UUID | None, str]:
    """By place, the nearest unit at or above it. DHIS2 adds units up, so a patient is in one."""
    parents = dict(Place.objects.filter(study=ids.study_id).values_list("pk", "parent"))

    def unit(place: UUID | None) -> str:
        return (ids.org_units.get(str(place)) or unit(parents[place])) if place else ids.org_unit

    return {place: unit(place) for place in (None, *parents)}


def _values(ids: Dhis2Ids, month: int, unit: str, counts: Counts) -> Iterator[dict[str, str]]:
    """Zeros too, so that a count which a correction took away is overwritten."""
    for key, named in ids.data_elements.items():
        element, _, combination = named.partition(".")
        yield {
            "dataElement": element,
            "period": f"{months.first_day(month):%Y%m}",
            "orgUnit": unit,
            **({"categoryOptionCombo": combination} if combination else {}),
            "value": str(MONTHLY[key].count(counts)),
        }
