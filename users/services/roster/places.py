"""Which of the study's places a roster's row names."""

import re
from collections import defaultdict

from screening.readers.text import quoted
from users.search import fold
from users.services.place_tree import Node
from users.services.roster.entries import Entry

#: Between a place and those that it lies in: "Rampur, North clinic".
SEPARATORS = re.compile("[,;/>›]")


class PlaceFinder:
    def __init__(self, nodes: list[Node]) -> None:
        self._by_name: dict[str, list[Node]] = defaultdict(list)
        for node in nodes:
            self._by_name[_key(node.place.name)].append(node)

    def place(self, entry: Entry) -> None:
        """Give the entry the place that fits the most of its names. A tie is an error."""
        cells = [cell for cell in (entry.place, entry.area) if cell]
        if not self._by_name or not cells:
            return
        names = {_key(part) for cell in cells for part in (cell, *SEPARATORS.split(cell))}
        named = [node for name in sorted(names) for node in self._by_name.get(name, ())]
        fits = [len(names & {*map(_key, node.names)}) for node in named]
        best = [node for node, fit in zip(named, fits, strict=True) if fit == max(fits)]
        if not best:
            entry.warnings.append(f"No place is called {quoted(cells[0])}, so they get none.")
            return
        # A village often has the name of its clinic, or of its district.
        lowest = max(best, key=lambda node: len(node.names))
        others = [n for n in best if n is not lowest and not _is_above(n, lowest)]
        if others:
            entry.refuse(
                f"The place could be {quoted(lowest.label, 80)} or {quoted(others[0].label, 80)}. "
                "Write it in full."
            )
        else:
            entry.place_id, entry.place_label = lowest.place.pk, lowest.label


def _key(name: str) -> str:
    return fold(name).strip(" .")


def _is_above(upper: Node, lower: Node) -> bool:
    return upper.names != lower.names and lower.names[: len(upper.names)] == upper.names
