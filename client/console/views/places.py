"""A study's tree of places."""

from collections import Counter, defaultdict
from typing import Any
from uuid import UUID, uuid4

from django.db.models import Count
from django.http import HttpResponse

from client.console.edits import EditForm, Values
from client.console.pages import Form, Scoped
from core.api.inputs import checked
from core.errors import Problem, Refusal, invalid
from users.api.places import ConversionInput, PlaceChanges, PlaceInput
from users.models import ADMINS, Membership, Patient, Place, Study
from users.services import place_tree, places, villages

#: A form may send 1,000 fields.
MOST_VILLAGES = 500


class Places(Scoped[Study], Form):
    """Posting to it adds a place."""

    roles, template, tab = ADMINS, "places", "places"

    def context(self) -> dict[str, Any]:
        nodes = place_tree.nodes(self.user, self.study.pk)
        patients = Patient.objects.visible_to(self.user).filter(study=self.study).unmerged()
        counts = Counter(dict(patients.values_list("home").annotate(Count("pk"))))
        unplaced = counts[None]
        for node in reversed(nodes):
            counts[node.place.parent_id] += counts[node.place.pk]
        staff = self._staff()
        return {
            "rows": [(node, counts[node.place.pk], staff[node.place.pk]) for node in nodes],
            "unplaced": unplaced,
            "places": place_tree.choices(self.user, self.study.pk),
            "form_id": uuid4(),
            "values": {"parent": self.request.GET.get("in", "")},
        }

    def _staff(self) -> dict[UUID, list[Membership]]:
        staff = defaultdict(list)
        members = Membership.objects.visible_to(self.user).filter(study=self.study)
        for member in (
            members.exclude(places=None).select_related("user").prefetch_related("places")
        ):
            for place in member.places.all():
                staff[place.pk].append(member)
        return staff

    def submit(self) -> HttpResponse:
        given = self.posted(PlaceInput, study=str(self.study.pk))
        place = places.create(by=self.user, **given).row
        response = self.done(f"{place.name} is added.", "places", self.study.pk)
        if place.parent_id:  # The next one is most often beside it.
            response["Location"] += f"?in={place.parent_id}"
        return response


class OnePlace(EditForm[Place]):
    table, roles, template, tab = Place, ADMINS, "place", "places"

    def enter(self) -> None:
        super().enter()
        if self.row.removed_at:
            raise Refusal(Problem.NOT_FOUND)

    def stored(self) -> Values:
        values = {name: getattr(self.row, name) for name in ("name", "phone", "is_clinic")}
        return values | {"parent": str(self.row.parent_id or "")}

    def labels(self) -> dict[str, str]:
        return dict(place_tree.choices(self.user, self.study.pk))

    def context(self) -> dict[str, Any]:
        inside = set(map(str, Place.objects.ids_below([self.row.pk])))
        outside = [(id, label) for id, label in self.labels().items() if id not in inside]
        return super().context() | {"place": self.row, "places": outside}

    def save(self, values: Values, changed: set[str]) -> HttpResponse:
        given = checked(PlaceChanges, {name: values[name] for name in changed})
        places.update(by=self.user, place_id=self.row.pk, **given)
        return self.done("The place is saved.", "places", self.study.pk)


class Remove(OnePlace):
    template = "confirm/remove_place"

    def submit(self) -> HttpResponse:
        places.remove(by=self.user, place_id=self.row.pk)
        return self.done("The place is removed.", "places", self.study.pk)


class Villages(Scoped[Study], Form):
    roles, template, tab = ADMINS, "villages", "places"

    def context(self) -> dict[str, Any]:
        found = villages.typed(by=self.user, study_id=self.study.pk)
        return {
            "villages": found[:MOST_VILLAGES],
            "not_shown": len(found[MOST_VILLAGES:]),
            "ticked": self.request.POST.getlist("names"),
            "places": place_tree.choices(self.user, self.study.pk),
        }

    def submit(self) -> HttpResponse:
        names, is_one_place = self.request.POST.getlist("names"), "together" in self.request.POST
        if "all" in self.request.POST:
            names = [village.name for village in self.context()["villages"]]
        if not names:
            raise invalid("names", "Tick at least one village.")
        unused = {"parent" if is_one_place else "place_id": None}
        given = self.posted(ConversionInput, study=str(self.study.pk), names=names, **unused)
        if is_one_place and not given.get("place_id"):
            raise invalid("place_id", "Choose the place.")
        count = villages.convert(by=self.user, **given)
        return self.done(f"Patients who were given a place: {count}.", "villages", self.study.pk)
