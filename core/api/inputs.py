"""Checking what a request sends."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from rest_framework import serializers
from rest_framework.request import Request

#: Any clock that is merely wrong falls between these; beyond them date arithmetic overflows.
EARLIEST_YEAR, LATEST_YEAR = 1900, 2200


class Input(serializers.Serializer[Any]):
    """Refuses unknown fields, so that a misspelt one is never dropped in silence."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := [k for k in data if k not in self.fields]):
            raise serializers.ValidationError({k[:60]: ["Unknown field."] for k in unknown[:20]})
        return super().to_internal_value(data)


class Output(serializers.Serializer[Any]):
    """The shape of a response."""


class Id(serializers.UUIDField):
    """A UUID as text. DRF would also take a number or a boolean."""

    def validate_empty_values(self, data: Any) -> tuple[bool, Any]:
        """A form sends no choice as empty text."""
        return super().validate_empty_values(None if data == "" and self.allow_null else data)

    def to_internal_value(self, data: Any) -> Any:
        if not isinstance(data, str):
            self.fail("invalid")
        return super().to_internal_value(data)


class Moment(serializers.DateTimeField):
    def enforce_timezone(self, value: datetime) -> datetime:
        if not EARLIEST_YEAR <= value.year <= LATEST_YEAR:
            raise serializers.ValidationError(f"Use a year from {EARLIEST_YEAR} to {LATEST_YEAR}.")
        return super().enforce_timezone(value)


def ids(*, most: int = 100, **options: Any) -> serializers.ListField:
    return serializers.ListField(child=Id(), max_length=most, **options)


def text(most: int) -> serializers.CharField:
    """Optional text."""
    return serializers.CharField(max_length=most, required=False, allow_blank=True)


def checked(shape: type[Input], data: Any) -> dict[str, Any]:
    return dict(shape().run_validation(data))


def validated(shape: type[Input], request: Request) -> dict[str, Any]:
    """The request's body, checked."""
    return checked(shape, request.data)


def validated_query(shape: type[Input], request: Request) -> dict[str, Any]:
    """The request's query string, checked."""
    return checked(shape, request.query_params.dict())


class OfStudy(Input):
    study = Id(source="study_id")


class AboutPatient(Output):
    id = serializers.UUIDField()
    patient = serializers.UUIDField(source="patient_id")
    study = serializers.UUIDField(source="study_id")
    received_at = serializers.DateTimeField()
