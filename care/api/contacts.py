"""Calls and home visits to patients who are due."""

from uuid import UUID

from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from care.api.plans import RecordInput, RecordOutput
from care.models import Contact
from care.services import contacts
from core.api.inputs import validated
from core.api.lists import PatientDataFilters
from users.api.base import ScopedList, SignedInView
from users.services import patients


class ContactInput(RecordInput):
    result = s.ChoiceField(Contact.Result.choices)


class ContactOutput(RecordOutput):
    result = s.ChoiceField(Contact.Result.choices)
    undone_at = s.DateTimeField(allow_null=True)


class Contacts(ScopedList):
    """Contacts with patients, those that were undone too."""

    queryset = Contact.objects.select_related("by")
    serializer_class = ContactOutput
    filterset_class = PatientDataFilters
    audited_as = "contact"

    @extend_schema(request=ContactInput, responses={201: ContactOutput, 200: ContactOutput})
    def post(self, request: Request) -> Response:
        """Record what happened when a patient was called or visited. Safe to repeat."""
        given = validated(ContactInput, request)
        stored = contacts.add_contact(by=self.user, **given)
        return self.receipt(stored, ContactOutput, given["patient_id"])


class UndoContact(SignedInView):
    @extend_schema(request=None, responses=ContactOutput)
    def post(self, request: Request, id: UUID) -> Response:
        """Take back a mistaken contact. Safe to repeat.

        For a patient who has left the caller's places, the answer has no `patient`.
        """
        contact = contacts.undo(by=self.user, contact_id=id)
        body = ContactOutput(contact).data
        if not patients.is_seen_by(self.user, contact.patient):
            del body["patient"]  # After a merge it is a record that the caller never had.
        return Response(body)
