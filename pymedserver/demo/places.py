"""A simulated district: two clinics, each with two villages."""

from uuid import uuid4

from users.models import Place, Study, User
from users.services import places


def phone_number(number: int) -> str:
    """From a range that is kept for fiction, so that a tap on Call rings nobody."""
    return f"+1 202 555 01{number % 100:02}"


def make_villages(study: Study, admin: User) -> list[Place]:
    def add(name: str, parent: Place | None = None, phone: str = "") -> Place:
        return places.create(
            by=admin,
            id=uuid4(),
            study_id=study.pk,
            name=f"Simulated {name}",
            parent_id=parent.pk if parent else None,
            is_clinic=bool(phone),
            phone=phone,
        ).row

    district = add("district")
    clinics = [add(f"clinic {n}", district, phone_number(97 + n)) for n in (1, 2)]
    return [add(f"village {n + 1}", clinics[n // 2]) for n in range(4)]
