"""Two studies of simulated patients, with a sign-in for each role."""

import json
from typing import Any

from django.conf import settings
from django.db import transaction

from pymedserver.demo import cohort
from users.models import STAFF, Role, Study, User
from users.services import accounts, members, studies

STUDIES = [
    {"name": "Demo study 1 (simulated)", "country": "IND", "waist_population": "south_asian"},
    {"name": "Demo study 2 (simulated)", "country": "KEN", "waist_population": "european"},
]


def ensure_demo() -> str:
    """Make the demo if it is not there, and return its sign-ins as text."""
    path = settings.DATA_DIR / "demo.json"
    demo = json.loads(path.read_text()) if path.exists() else {"studies": []}
    if not Study.objects.filter(pk__in=[study["id"] for study in demo["studies"]]).exists():
        # Written before the commit, so a crash leaves no accounts whose passwords are lost.
        with transaction.atomic():
            demo = {"studies": [_study(n, place) for n, place in enumerate(STUDIES, 1)]}
            path.unlink(missing_ok=True)
            path.touch(mode=0o600)
            path.write_text(json.dumps(demo, indent=2) + "\n")
    lines = [f"Demo sign-ins (also in {path}):"]
    for study in demo["studies"]:
        lines.append(f"  Study {study['id']}")
        for role, account in study["accounts"].items():
            lines.append(f"    {role:<14} {account['username']:<18} {account['password']}")
    return "\n".join(lines)


def _account(number: int, role: Role) -> tuple[User, str]:
    username = f"{role.value.removeprefix('health_')}{number}"
    if User.objects.filter(username=username).exists():
        username += f"-{accounts.random_password()[:4]}"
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
    patients = cohort.enrol(study, users, seed=number)
    own = members.give_patient_sign_in(by=users[Role.ADMIN], patient_id=patients[0].pk)
    sign_ins = {
        role.value: {"username": user.username, "password": password}
        for role, (user, password) in staff.items()
    }
    return {"id": str(study.pk), "accounts": sign_ins | {"patient": vars(own)}}
