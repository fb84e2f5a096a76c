"""The OpenAPI schema: every operation also lists the one error shape."""

from typing import Any

from drf_spectacular import plumbing
from drf_spectacular.openapi import AutoSchema
from rest_framework import serializers

from core.api.inputs import Input, Output


class ErrorDetail(Output):
    code = serializers.CharField(help_text="Stable: programs may test it.")
    message = serializers.CharField()
    fields = serializers.DictField(child=serializers.ListField(child=serializers.CharField()))  # type: ignore[assignment]


class Error(Output):
    error = ErrorDetail()


def undescribed() -> list[type]:
    """Base classes whose docstrings are for programmers, and describe no route or shape."""
    return [*plumbing.get_lib_doc_excludes(), Input, Output]  # type: ignore[no-untyped-call]


class Schema(AutoSchema):
    def get_operation(self, *args: Any, **kwargs: Any) -> Any:
        operation = super().get_operation(*args, **kwargs)
        if operation:
            content = {
                "application/json": {"schema": self.resolve_serializer(Error(), "response").ref}
            }
            operation["responses"]["4XX"] = {"description": "Refused.", "content": content}
            operation["responses"]["503"] = {"description": "Try again.", "content": content}
        return operation
