"""Coded sentences for people, which can be translated after they have been stored."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self


def N_(text: str) -> str:
    """Mark English text for the translation catalogue without translating it yet."""
    return text


@dataclass(frozen=True)
class Note:
    """A stable code and its sentence: `Note("too_short", N_("Only {s} s."), {"s": 5})`.

    A text parameter is itself looked up in the catalogue, and a list becomes "a, b".
    """

    code: str
    template: str
    params: Mapping[str, str | float | list[str]] = field(default_factory=dict)

    @property
    def message(self) -> str:
        """The sentence in English."""
        params = {k: ", ".join(v) if isinstance(v, list) else v for k, v in self.params.items()}
        return self.template.format_map(params)

    @classmethod
    def verbatim(cls, code: str, message: str) -> Self:
        """A note whose text may quote a user's file, braces included."""
        return cls(code, "{text}", {"text": message})

    def to_json(self) -> dict[str, str]:
        return {"code": self.code, "message": self.message}

    def to_stored(self) -> dict[str, Any]:
        return {"code": self.code, "template": self.template, "params": dict(self.params)}

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        return cls(stored["code"], stored["template"], stored["params"])
