from users.models.accounts import Device, PairingCode, SignInFailure, User
from users.models.feeds import Feed, Holding
from users.models.logs import AuditEvent, Change
from users.models.patients import Erasure, FormerPatient, Patient, PatientData, PatientEdit, Sex
from users.models.places import Place
from users.models.questions import Question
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
    "Feed",
    "FormerPatient",
    "Holding",
    "JoinRequest",
    "Membership",
    "PairingCode",
    "Patient",
    "PatientData",
    "PatientEdit",
    "Place",
    "Question",
    "Role",
    "Sex",
    "SignInFailure",
    "Study",
    "User",
]
