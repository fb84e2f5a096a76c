"""What the analysis of one measurement gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, Self

from screening.notes import Note

Value = float | bool | str | list[float]


class Status(StrEnum):
    OK = "ok"
    RETAKE = "retake"
    INVALID = "invalid"
    PENDING = "pending"
    FAILED = "failed"


class Grade(StrEnum):
    """How far a value may be trusted, which decides what it may influence."""

    ESTABLISHED = "established"
    SUPPORTED = "supported"
    RESEARCH = "research"


@dataclass(frozen=True)
class Result:
    """Every member holds plain, finite JSON values: no NumPy types and no NaN."""

    kind: str
    status: Status
    version: str
    reason: Note | None = None
    values: Mapping[str, Value] = field(default_factory=dict)
    intervals: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    evidence: Mapping[str, Grade] = field(default_factory=dict)
    warnings: tuple[Note, ...] = ()
    #: Value name to the id of the learned model that gave it.
    models: Mapping[str, str] = field(default_factory=dict)
    #: Value name to the cautions that belong to that value alone, and are hidden with it.
    caveats: Mapping[str, tuple[Note, ...]] = field(default_factory=dict)
    #: Inputs for learned models, kept so that a study can train without the recordings.
    features: Mapping[str, float] = field(default_factory=dict)
    #: What the pages plot. Never holds an estimate.
    detail: Mapping[str, Any] = field(default_factory=dict)

    @property
    def all_warnings(self) -> tuple[Note, ...]:
        """The result's warnings, then each distinct caveat."""
        caveats = {note.message: note for notes in self.caveats.values() for note in notes}
        return (*self.warnings, *caveats.values())

    def without_research(self) -> Self:
        """The result as a health worker or patient may see it. Ungraded counts as research."""
        shown = {name for name, grade in self.evidence.items() if grade is not Grade.RESEARCH}
        return replace(
            self,
            values={k: v for k, v in self.values.items() if k in shown},
            intervals={k: v for k, v in self.intervals.items() if k in shown},
            evidence={k: v for k, v in self.evidence.items() if k in shown},
            models={k: v for k, v in self.models.items() if k in shown},
            caveats={k: v for k, v in self.caveats.items() if k in shown},
            features={},
        )

    def to_json(self) -> dict[str, Any]:
        """The public form, as the command line and the API give it."""
        return {
            "kind": self.kind,
            "status": self.status.value,
            "reason": self.reason.to_json() if self.reason else None,
            "version": self.version,
            "values": dict(self.values),
            "intervals": {name: list(pair) for name, pair in self.intervals.items()},
            "evidence": {name: grade.value for name, grade in self.evidence.items()},
            "warnings": [note.to_json() for note in self.all_warnings],
            "models": dict(self.models),
        }

    def to_stored(self) -> dict[str, Any]:
        """The whole result as JSON, which `from_stored` reads back."""
        return self.to_json() | {
            "reason": self.reason.to_stored() if self.reason else None,
            "warnings": [note.to_stored() for note in self.warnings],
            "caveats": {k: [note.to_stored() for note in v] for k, v in self.caveats.items()},
            "features": dict(self.features),
            "detail": dict(self.detail),
        }

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        return cls(
            kind=stored["kind"],
            status=Status(stored["status"]),
            version=stored["version"],
            reason=Note.from_stored(stored["reason"]) if stored["reason"] else None,
            values=stored["values"],
            intervals={name: (low, high) for name, (low, high) in stored["intervals"].items()},
            evidence={name: Grade(grade) for name, grade in stored["evidence"].items()},
            warnings=tuple(map(Note.from_stored, stored["warnings"])),
            models=stored["models"],
            caveats={k: tuple(map(Note.from_stored, v)) for k, v in stored["caveats"].items()},
            features=stored.get("features", {}),
            detail=stored.get("detail", {}),
        )
