"""Forms that change stored values, which someone else may change while the page is open."""

from typing import Any

from django.core import signing
from django.http import HttpResponseBase

from client.console.pages import Form, Scoped
from core.errors import Problem, Refusal
from core.models import RowT
from users import access

#: By field: text, whether a box is ticked, or the sorted values of a group of boxes.
Values = dict[str, Any]
#: The hidden field that holds the stored values as the page showed them.
WAS = "was"
CLASH = (
    "Nothing was saved: someone else changed the same details while this page was open. "
    "What you typed is still here, beside their other changes. "
    "Check what is marked, then save again to keep what the page shows."
)


def plain(value: Any) -> Any:
    """Without the differences that a trip through a browser makes."""
    return value.replace("\r\n", "\n").strip() if isinstance(value, str) else value


class EditForm(Scoped[RowT], Form):
    """Saves only what this person changed, and asks them if another changed the same thing.

    Its template includes `parts/was.html`.
    """

    #: What is stored, with this person's changes on top.
    merged: Values | None = None

    def stored(self) -> Values:
        raise NotImplementedError

    def save(self, values: Values, changed: set[str]) -> HttpResponseBase:
        """`changed` names the values that differ from what is stored."""
        raise NotImplementedError

    def entered(self, was: Values) -> Values:
        """What was posted. A browser sends nothing for a box that is not ticked."""
        form, values = self.request.POST, {}
        for name, value in was.items():
            if isinstance(value, bool | list):
                values[name] = name in form if isinstance(value, bool) else self.ticked(name)
        return self.typed(self.stored()) | values

    def ticked(self, name: str) -> list[str]:
        return sorted(set(self.request.POST.getlist(name)) - {""})

    def labels(self) -> dict[str, str]:
        """The words for stored values that are ids or codes."""
        return {}

    def theirs(self, name: str, value: Any) -> str:
        """Says what the other person saved."""
        labels = self.labels()
        parts = value if isinstance(value, list) else [value]
        words = ", ".join(labels.get(part) or part for part in parts if part)
        return f"Someone else {f'changed this to “{words}”' if words else 'cleared this'}."

    def context(self) -> dict[str, Any]:
        now = self.stored()
        return {"values": self.merged or now, WAS: signing.dumps(now, salt=WAS, compress=True)}

    def refill(self) -> Values:
        return self.merged or super().refill()

    def submit(self) -> HttpResponseBase:
        with access.writing(self.user, self.study.pk, self.roles):
            self.enter()  # Again, now that nobody else can save.
            now = self.stored()
            was = self._was(now)
            mine = {
                name: plain(value)
                for name, value in self.entered(was).items()
                if plain(value) not in (plain(was.get(name)), plain(now.get(name)))
            }
            self.merged = now | mine
            if clashes := [name for name in mine if plain(now.get(name)) != plain(was.get(name))]:
                fields = {name: [self.theirs(name, now.get(name))] for name in clashes}
                raise Refusal(Problem.EDIT_CONFLICT, CLASH, fields=fields)
            return self.save(self.merged, set(mine))

    def _was(self, now: Values) -> Values:
        if WAS not in self.request.POST:
            return now
        try:
            return dict(signing.loads(self.request.POST[WAS], salt=WAS))
        except signing.BadSignature:
            raise Refusal(Problem.FORBIDDEN, "This page is out of date. Open it again.") from None
