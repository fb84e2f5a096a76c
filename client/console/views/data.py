"""Importing a roster."""

import base64
import json
from typing import Any

from django.core.files.uploadedfile import SimpleUploadedFile, UploadedFile
from django.http import HttpResponse

from client.console.pages import Form, Scoped
from core.errors import invalid
from users.api.roster import RosterInput
from users.models import ADMINS, Study
from users.services.roster import importing as roster
from users.services.roster.dates import Order
from users.services.roster.entries import Status
from users.services.roster.sheet import MissingColumns

#: A preview lists this many rows: those with errors first, then those with warnings.
MOST_ROWS = 500
#: Each column of a roster, and its label. Its field in the form has PREFIX before its name.
COLUMNS = {
    "name": "Whole name",
    "given_name": "First name",
    "middle_name": "Middle name",
    "family_name": "Family name",
    "sex": "Sex",
    "birth_date": "Birth date",
    "age_years": "Age",
    "phone": "Phone",
    "place": "Village or place",
    "area": "Its clinic or district",
    "record_number": "Record number or id",
    "consent": "Consent",
}
PREFIX = "column_"


def _prefixed(by_column: dict[str, str]) -> dict[str, str]:
    return {PREFIX + column: text for column, text in by_column.items()}


class Roster(Scoped[Study], Form):
    """The file travels from preview to import inside the form, so the server keeps no copy."""

    roles, template, tab = ADMINS, "roster", "patients"

    def context(self) -> dict[str, Any]:
        """After a refusal, a file that was already read stays in the form."""
        return {"carried": self.request.POST.get("carried")} | self._choices(
            self.request.POST.getlist("headers")
        )

    def submit(self) -> HttpResponse:
        posted = self.request.POST
        chosen = {name: posted[PREFIX + name] for name in COLUMNS if PREFIX + name in posted}
        known = {"study": str(self.study.pk), "file": self._file(), "columns": json.dumps(chosen)}
        asked = self.posted(RosterInput, **known)
        asked["content"] = asked.pop("file").read(roster.MAX_BYTES + 1)
        carried = {"carried": base64.b64encode(asked["content"]).decode()}
        values = self.typed(["date_order", "consent", "encoding"])
        try:
            preview = roster.preview(by=self.user, **asked)
        except MissingColumns as missing:
            shown: dict[str, Any] = {
                "values": values | _prefixed(missing.nearest.columns),
                "missing": missing.message,
            }
            return self.render(
                self.template, carried | shown | self._choices(missing.nearest.labels), 400
            )
        # What is imported is what was seen: a changed answer is previewed first.
        answers = f"{asked.get('date_order', '')} {asked['consent']} {asked.get('encoding', '')}"
        answers += "".join(f" {preview.columns.get(name, '')}" for name in COLUMNS)
        if preview.ready and self.request.POST.get("enrol") == answers:
            counts = roster.enrol(by=self.user, **asked).counts
            new, present = counts[Status.NEW], counts[Status.PRESENT]
            message = f"Enrolled: {new}. Already in the study: {present}."
            return self.done(message, "patients", self.study.pk)
        rows = sorted(preview.rows, key=lambda row: (not row.errors, not row.warnings))
        shown = {
            "preview": preview,
            "rows": rows[:MOST_ROWS],
            "answers": answers,
            "orders": [(order.value, order.words.capitalize()) for order in Order],
            "values": values | _prefixed(preview.columns),
        }
        return self.render(self.template, carried | shown | self._choices(preview.headers))

    def _choices(self, headers: list[str]) -> dict[str, Any]:
        return {"headers": [(header, header) for header in headers], "columns": _prefixed(COLUMNS)}

    def _file(self) -> "UploadedFile[bytes]":
        if isinstance(chosen := self.request.FILES.get("file"), UploadedFile):
            return chosen
        try:
            content = base64.b64decode(self.request.POST["carried"], validate=True)
        except (KeyError, ValueError):
            raise invalid("file", "Choose a file.") from None
        return SimpleUploadedFile("roster", content)
