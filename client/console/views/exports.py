"""Getting a study's data out."""

from collections.abc import Collection
from typing import Any

from django.http import HttpResponse, HttpResponseBase, StreamingHttpResponse
from rest_framework import serializers as s

from client.console.edits import EditForm, Values
from client.console.pages import Form, Scoped
from core.api.inputs import checked
from reports.api.dhis2 import Dhis2IdsInput, attachment
from reports.api.exports import ExportInput, Period
from reports.services import dhis2
from reports.services.exports import downloads
from reports.services.exports.downloads import FORMATS
from reports.services.exports.identity import FEWEST_IN_A_PLACE
from reports.services.exports.tidy import TABLES
from reports.services.indicators.figures import TOPICS
from users.models import ADMINS, Study
from users.services import place_tree

#: With more places, the DHIS2 form leaves out villages: Django takes 1,000 fields in one form.
MOST_UNITS = 500
#: Under each heading, the title of each format.
GROUPS = {
    "For analysis": {"tables.xlsx": "Workbook (Excel)"},
    "The workbook's tables, as CSV": {
        **{f"{name}.csv": name.capitalize() for name in TABLES},
        "tables-dictionary.csv": "Their dictionary",
    },
    "Every measurement": {
        "measurements.csv": "Measurements (CSV)",
        "dictionary.csv": "Its dictionary (CSV)",
        "recordings.zip": "Recordings (zip)",
        "fhir": "FHIR R4 (JSON)",
    },
}


class DownloadInput(ExportInput):
    format = s.ChoiceField(list(FORMATS))


def _filled(page: Form, shape: type[Period]) -> dict[str, Any]:
    """The form, where a filter that was left blank is none."""
    typed = {name: text for name, text in page.typed(shape().fields).items() if text}
    return checked(shape, typed | {"study": str(page.kwargs["id"])})


class Exports(Scoped[Study], Form):
    template = tab = "exports"

    def context(self) -> dict[str, Any]:
        return {
            "groups": {
                heading: [(FORMATS[name], title) for name, title in titles.items()]
                for heading, titles in GROUPS.items()
            },
            "places": place_tree.choices(self.user, self.study.pk),
            "fewest": FEWEST_IN_A_PLACE,
            "values": {"format": "tables.xlsx"},
        }

    def submit(self) -> StreamingHttpResponse:
        return downloads.download(by=self.user, **_filled(self, DownloadInput))


class Dhis2(EditForm[Study]):
    """Two forms: the download, and the ids that it needs."""

    roles, template, tab = ADMINS, "dhis2", "exports"

    def _units(self, with_ids: Collection[str]) -> dict[str, str]:
        """The label of each place that the form lists, by its id."""
        places = place_tree.nodes(self.user, self.study.pk)
        if len(places) > MOST_UNITS:
            wanted = {str(node.place.parent_id) for node in places} | set(with_ids)
            places = [n for n in places if n.place.is_clinic or str(n.place.pk) in wanted]
        return {str(node.place.pk): node.label for node in places}

    def stored(self) -> Values:
        ids = dhis2.ids_of(by=self.user, study_id=self.study.pk)
        return {
            "org_unit": ids.org_unit,
            **{f"org_units.{id}": ids.org_units.get(id, "") for id in self._units(ids.org_units)},
            **{f"data_elements.{key}": ids.data_elements.get(key, "") for key in dhis2.MONTHLY},
        }

    def context(self) -> dict[str, Any]:
        ids = dhis2.ids_of(by=self.user, study_id=self.study.pk)
        elements: dict[str, list[tuple[str, str]]] = {}
        for key, figure in dhis2.MONTHLY.items():
            named = elements.setdefault(TOPICS[figure.topic], [])
            named.append((f"data_elements.{key}", figure.label))
        units = [(f"org_units.{id}", label) for id, label in self._units(ids.org_units).items()]
        return super().context() | {"is_ready": ids.is_ready, "units": units, "elements": elements}

    def submit(self) -> HttpResponseBase:
        if "org_unit" in self.request.POST:
            return super().submit()
        return attachment(dhis2.data_value_set(by=self.user, **_filled(self, Period)))

    def save(self, values: Values, changed: set[str]) -> HttpResponse:
        def under(prefix: str) -> dict[str, str]:
            sent = values.items()
            return {k.removeprefix(f"{prefix}."): v for k, v in sent if k.startswith(f"{prefix}.")}

        maps = {name: under(name) for name in ("org_units", "data_elements")}
        whole = {"study": str(self.study.pk), "org_unit": values["org_unit"]}
        dhis2.set_ids(by=self.user, **checked(Dhis2IdsInput, whole | maps))
        return self.done("The DHIS2 ids are saved.", "dhis2", self.study.pk)
