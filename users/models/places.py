"""A study's tree of places."""

from collections.abc import Iterable
from typing import Any, Self
from uuid import UUID

from django.db import models

from core.models import BaseModel, ScopedQuerySet
from users.models.accounts import User
from users.models.studies import STAFF, Study
from users.search import fold


class PlaceQuerySet(ScopedQuerySet["Place"]):
    def visible_to(self, user: User) -> Self:
        """A member's own places, those below them, and those above, where their clinic may be."""
        grants = user.memberships.filter(role__in=STAFF).values_list("study", "places")
        own = [place for _, place in grants if place]
        whole_studies = [study for study, place in grants if not place]
        near = Place.objects.ids_below(own) | Place.objects.ids_above(own)
        return self.filter(models.Q(study_id__in=whole_studies) | models.Q(pk__in=near))

    def in_use(self) -> Self:
        return self.filter(removed_at=None)

    def ids_below(self, ids: Iterable[UUID]) -> set[UUID]:
        """These places and all that lie in them. It costs one query for each level."""
        return self._walk(ids, "parent", "pk")

    def ids_above(self, ids: Iterable[UUID]) -> set[UUID]:
        """These places and all that they lie in."""
        return self._walk(ids, "pk", "parent")

    def _walk(self, ids: Iterable[UUID], start: str, end: str) -> set[UUID]:
        found = level = set(ids)
        while level:
            step = self.filter(**{f"{start}__in": level}).values_list(end, flat=True)
            level = {id for id in step if id} - found
            found = found | level
        return found


class Place(BaseModel):
    """Such as a district, a clinic or a village."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="places")
    parent = models.ForeignKey("self", models.PROTECT, null=True, related_name="children")
    name = models.CharField(max_length=200)
    search_text = models.TextField(default="")
    is_clinic = models.BooleanField(default=False)
    phone = models.CharField(max_length=40, blank=True)
    #: The row stays, since a phone that is offline may still enrol someone here.
    removed_at = models.DateTimeField(null=True)
    content_hash = models.CharField(max_length=64)

    objects = PlaceQuerySet.as_manager()

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.search_text = fold(self.name)
        super().save(*args, **kwargs)

    def lineage(self) -> list["Place"]:
        """This place, then each one above it."""
        return [self, *(self.parent.lineage() if self.parent else [])]

    def nearest_clinic(self) -> "Place | None":
        return next((place for place in self.lineage() if place.is_clinic), None)
