"""Two studies of simulated patients, with a sign-in for each role."""

import json
from datetime import timedelta
from typing import Any

from django.contrib.auth.hashers import make_password
from django.db import transaction
from django.utils import timezone

from pymedserver import data_folder
from pymedserver.demo import cohort, places, stories
from users.models import STAFF, JoinRequest, Role, Study, User
from users.services import accounts, devices, members, studies

STUDIES = [
    {"name": "Demo study 1 (simulated)", "country": "IND", "waist_population": "south_asian"},
    {"name": "Demo study 2 (simulated)", "country": "KEN", "waist_population": "european"},
]
#: The first study has enough people to train a model. The second is small, to keep this quick.
STORIES = [
    [*stories.TOLD, *stories.ordinary(37, seed=1)],
    list(stories.TOLD[2:5] + stories.TOLD[7:8]),
]
#: How many more patients of each study are followed through a year of care.
TREATED = [12, 1]
#: How long ago each worker's phone was last heard from.
SILENCES = [timedelta(minutes=12), timedelta(hours=5), timedelta(days=9)]


def ensure_demo() -> str:
    """Make the demo if it is not there, and return its sign-ins as text."""
    path = data_folder.prepare() / "demo.json"
    demo = json.loads(path.read_bytes()) if path.exists() else {"studies": []}
    if not Study.objects.filter(pk__in=[study["id"] for study in demo["studies"]]).exists():
        # Written before the commit, so a crash leaves no accounts whose passwords are lost.
        with transaction.atomic():
            demo = {"studies": [_study(n, place) for n, place in enumerate(STUDIES, 1)]}
            path.unlink(missing_ok=True)
            path.touch(mode=0o600)
            path.write_text(json.dumps(demo, indent=2) + "\n", encoding="utf-8")
    lines = [f"Demo sign-ins (also in {path}):"]
    for study in demo["studies"]:
        lines.append(f"  Study {study['id']}")
        for role, account in study["accounts"].items():
            lines.append(f"    {role:<14} {account['username']:<18} {account['password']}")
    return "\n".join(lines)


def _unused(username: str) -> str:
    taken = User.objects.filter(username=username).exists()
    return f"{username}-{accounts.random_password()[:4]}" if taken else username


def _extra(study: Study, username: str, name: str, role: Role) -> JoinRequest:
    """Someone who asks to join, and has no password until an admin resets it."""
    user = User.objects.create(username=_unused(username), name=name, password=make_password(None))
    return members.ask_to_join(by=user, join_code=study.join_code, role=role)


def _workers(number: int, study: Study, staff: dict[Role, User]) -> list[User]:
    """The one with a sign-in and two colleagues, each with a phone."""
    workers = [staff[Role.HEALTH_WORKER]]
    for tag in (f"{number}b", f"{number}c"):
        asked = _extra(study, f"worker{tag}", f"Demo health worker {tag}", Role.HEALTH_WORKER)
        workers.append(members.approve(by=staff[Role.ADMIN], request_id=asked.pk).user)
    for worker, silence, model in zip(workers, SILENCES, "ABA", strict=True):
        phone = devices.issue_token(user=worker, device_name=f"Simulated phone {model}").device
        phone.last_seen_at = phone.last_sync_at = timezone.now() - silence
        phone.save()
    return workers


def _account(number: int, role: Role) -> tuple[User, str]:
    username = _unused(f"{role.value.removeprefix('health_')}{number}")
    password = accounts.random_password()
    name = f"Demo {role.label.lower()} {number}"
    return accounts.register(username=username, password=password, name=name), password


def _study(number: int, place: dict[str, Any]) -> dict[str, Any]:
    staff = {role: _account(number, role) for role in reversed(STAFF)}
    users = {role: user for role, (user, _) in staff.items()}
    study = studies.found_study(admin=users[Role.ADMIN], simulated=True, **place)
    for role in (Role.CLINICIAN, Role.HEALTH_WORKER):
        asked = members.ask_to_join(by=users[role], join_code=study.join_code, role=role)
        members.approve(by=users[Role.ADMIN], request_id=asked.pk)
    _extra(study, f"applicant{number}", f"Demo applicant {number}", Role.CLINICIAN)
    workers, clinician = _workers(number, study, users), users[Role.CLINICIAN]
    villages = places.make_villages(study, users[Role.ADMIN])
    people = cohort.Cohort(workers, clinician, villages, prefix=number)
    people.screen(STORIES[number - 1])
    people.treat(TREATED[number - 1])
    cohort.date_back(study)
    # The worker with a sign-in sees the whole study. Each colleague has one clinic's villages.
    for worker, village in zip(workers[1:], villages[::2], strict=True):
        member = study.memberships.get(user=worker)
        clinic = [place.pk for place in village.lineage() if place.is_clinic]
        members.change(
            by=users[Role.ADMIN], member_id=member.pk, role=Role.HEALTH_WORKER, place_ids=clinic
        )
    own = members.give_patient_sign_in(by=users[Role.ADMIN], patient_id=people.patients[0].pk)
    sign_ins = {
        role.value: {"username": user.username, "password": password}
        for role, (user, password) in staff.items()
    }
    return {"id": str(study.pk), "accounts": sign_ins | {"patient": vars(own)}}
