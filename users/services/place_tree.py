"""The places that a user may see, arranged as a tree."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from uuid import UUID

from users.models import Place, User
from users.search import fold


@dataclass(frozen=True)
class Node:
    place: Place
    #: The names from the top of the tree down to this place.
    names: tuple[str, ...]

    @property
    def label(self) -> str:
        """Its own name first, so that typing in a list finds it."""
        return ", ".join(reversed(self.names))


def nodes(by: User, study_id: UUID) -> list[Node]:
    """Each place followed by those in it, by name."""
    children = defaultdict(list)
    places = Place.objects.visible_to(by).in_use().filter(study_id=study_id)
    for place in sorted(places, key=lambda place: fold(place.name)):
        children[place.parent_id].append(place)

    def below(parent_id: UUID | None, names: tuple[str, ...]) -> Iterator[Node]:
        for place in children[parent_id]:
            yield Node(place, (*names, place.name))
            yield from below(place.pk, (*names, place.name))

    return list(below(None, ()))


def choices(by: User, study_id: UUID) -> list[tuple[str, str]]:
    """For a form: the id and label of each place whose patients the user sees."""
    own = by.memberships.filter(study_id=study_id, places__isnull=False)
    within = Place.objects.ids_below(own.values_list("places", flat=True))
    found = nodes(by, study_id)
    return [(str(n.place.pk), n.label) for n in found if not within or n.place.pk in within]
