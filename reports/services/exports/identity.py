"""Everything that differs between an identified export and a de-identified one."""

import hmac
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import Any
from uuid import UUID
from zoneinfo import ZoneInfo

from django.utils import timezone

from screening.fields import AGE, Inputs
from screening.result import Result
from screening.risk.questions import COUNTRY
from users.models import Patient, Place

#: So few people are older that an exact age can single one out.
POOLED_AGE = 90
LONGEST_SHIFT_DAYS = 365
#: A place with fewer patients than this could single one out, even under a pseudonym.
FEWEST_IN_A_PLACE = 11

#: Patients, by the id of their place.
ByHome = Mapping[UUID | None, int]


@dataclass(frozen=True)
class Identified:
    """Shows everything as it is stored."""

    zone: ZoneInfo
    identified = True

    def id(self, row_id: UUID) -> UUID:
        return row_id

    def day(self, patient_id: UUID, day: date) -> date:
        return day

    def time(self, patient_id: UUID, when: datetime) -> date:
        return when.astimezone(self.zone)

    def moment(self, patient_id: UUID, when: datetime) -> str:
        return self.time(patient_id, when).isoformat()

    def age(self, years: int) -> int:
        return years

    def places(self, places: Mapping[UUID, Place], patients: ByHome) -> dict[UUID | None, UUID]:
        return {place: place for place in places}

    def birth(self, patient: Patient) -> str:
        born = patient.birth_date
        return str(born.year) if patient.birth_date_estimated else born.isoformat()

    def answers(self, inputs: Inputs) -> dict[str, Any]:
        return dict(inputs)

    def result(self, result: Result, inputs: Inputs) -> Result:
        return result


@dataclass(frozen=True, repr=False)
class Deidentified:
    """Keyed by the study's secret, so each export agrees with the last and with no other study."""

    key: str
    zone: ZoneInfo
    identified = False

    def _digest(self, purpose: bytes, row_id: UUID) -> bytes:
        return hmac.digest(self.key.encode(), purpose + row_id.bytes, "sha256")

    def id(self, row_id: UUID) -> UUID:
        return UUID(bytes=self._digest(b"pseudonym", row_id)[:16], version=4)

    def day(self, patient_id: UUID, day: date) -> date:
        days = 1 + int.from_bytes(self._digest(b"shift", patient_id)) % LONGEST_SHIFT_DAYS
        return day - timedelta(days=days)

    def time(self, patient_id: UUID, when: datetime) -> date:
        """A day with no time: a time of day would survive the shift, and match a clinic's log."""
        return self.day(patient_id, timezone.localdate(when, self.zone))

    def moment(self, patient_id: UUID, when: datetime) -> str:
        return self.time(patient_id, when).isoformat()

    def age(self, years: int) -> int:
        return min(years, POOLED_AGE)

    def places(self, places: Mapping[UUID, Place], patients: ByHome) -> dict[UUID | None, UUID]:
        """What each place is given as. Small ones are pooled upwards until there are enough."""
        children, shown_as = defaultdict(list), dict[UUID | None, UUID]()
        for place in places.values():
            children[place.parent_id].append(place.pk)

        def left_over(place: UUID) -> list[UUID]:
            pool = [place, *(each for child in children[place] for each in left_over(child))]
            if sum(patients.get(each, 0) for each in pool) < FEWEST_IN_A_PLACE:
                return pool
            shown_as.update(dict.fromkeys(pool, place))
            return []

        for top in children[None]:
            left_over(top)
        return shown_as

    def birth(self, patient: Patient) -> str:
        if patient.age_on(timezone.localdate(timezone=self.zone)) >= POOLED_AGE:
            return ""
        return str(self.day(patient.pk, patient.birth_date).year)

    def answers(self, inputs: Inputs) -> dict[str, Any]:
        kept = {name: value for name, value in inputs.items() if name != COUNTRY.name}
        return kept | ({AGE.name: POOLED_AGE} if _is_pooled(inputs) else {})

    def result(self, result: Result, inputs: Inputs) -> Result:
        """The models are public, so a learned value could be solved for the age that is hidden."""
        if not _is_pooled(inputs):
            return result
        values = {k: v for k, v in result.values.items() if k not in result.models}
        return replace(result, values=values)


def _is_pooled(inputs: Inputs) -> bool:
    return bool(inputs.get(AGE.name, 0) >= POOLED_AGE)


Identity = Identified | Deidentified
