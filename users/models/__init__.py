from users.models.accounts import Device, PairingCode, SignInFailure, User
from users.models.logs import AuditEvent, Change
from users.models.patients import Erasure, Patient, PatientData, PatientEdit, Sex
from users.models.studies import (
    ADMINS,
    CLINICAL,
    EVERYONE,
    STAFF,
    ConsentText,
    JoinRequest,
    Membership,
    Role,
    Study,
)

__all__ = [
    "ADMINS",
    "CLINICAL",
    "EVERYONE",
    "STAFF",
    "AuditEvent",
    "Change",
    "ConsentText",
    "Device",
    "Erasure",
    "JoinRequest",
    "Membership",
    "PairingCode",
    "Patient",
    "PatientData",
    "PatientEdit",
    "Role",
    "Sex",
    "SignInFailure",
    "Study",
    "User",
]
