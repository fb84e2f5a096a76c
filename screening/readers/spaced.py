"""A header with more words than its table has columns, in a file with spaces between cells.

Every way to share the words among the columns is tried. The header is read only if all the ways
that make sense find the time and the signals in the same columns.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from math import comb

from screening.errors import InvalidInput
from screening.readers import columns, numbers
from screening.readers.columns import Assignments
from screening.readers.delimited import Delimited
from screening.readers.headers import TIME, UNITS, Layout, heading, is_vague, matches, words
from screening.readers.rows import TableRow
from screening.readers.text import quoted

#: Bounds the search. A dozen words over five columns take 3,960.
MAX_TRIED_CELLS = 20_000
#: These go with the name of any channel, as in "red PPG".
GENERAL_WORDS = frozenset({"ppg", "pleth", "pulse"})
WIDE_SPACE = re.compile(r"\s\s+|\t")


@dataclass(frozen=True)
class _Reading:
    """One way to read the header, and the columns that it gives."""

    cells: list[str]
    channels: dict[str, int]
    times: tuple[int, ...]

    @property
    def used(self) -> tuple[frozenset[int], tuple[int, ...]]:
        return frozenset(self.channels.values()), self.times


@dataclass(frozen=True)
class SpacedTable:
    source: Delimited
    header: TableRow
    #: The first rows of numbers, and how many cells most of them have.
    samples: list[TableRow]
    width: int
    layout: Layout
    assignments: Assignments

    def header_cells(self) -> list[str]:
        """The header with each name over its own column. Raises InvalidInput if that is unclear."""
        pieces = self.header.cells
        if not len(pieces) > self.width > 1:
            return pieces
        aligned = WIDE_SPACE.split(self._line())
        roles = ([self._roles(word) for word in cell.split()] for cell in aligned)
        if len(aligned) == self.width and all(map(_agree, roles)):
            return aligned
        clocks = {
            column
            for column in range(self.width)
            if numbers.runs_one_way([row.cell(column) for row in self.samples])
        }
        is_searched = comb(len(pieces) - 1, self.width - 1) * len(pieces) <= MAX_TRIED_CELLS
        ways = [self._reading(cells) for cells in self._ways()] if is_searched else []
        ways = self._fullest([way for way in ways if self._fits(way, clocks)], clocks)
        if len({way.used for way in ways}) == 1:
            best = min(ways, key=lambda way: max(len(cell.split()) for cell in way.cells))
            whole = self._reading(pieces)
            is_shifted = (best.channels, best.times) != (whole.channels, whole.times)
            return best.cells if is_shifted else pieces
        # The last columns may instead be empty, as one for events mostly is.
        cut = self._reading(pieces[: self.width])
        if self._fits(cut, clocks) and ((is_searched and not ways) or self._has_a_full_row()):
            return pieces
        raise InvalidInput(
            "unclear_header",
            f"The header on line {self.header.line}, {quoted(self._line(), 120)}, has "
            f"{len(pieces)} words over {self.width} columns, so it is not clear which name belongs "
            "to which column. Write each name as one word, or save the file with commas between "
            f"cells. This kind needs {self.layout.needs}.",
        )

    def _line(self) -> str:
        return self.source.text.split("\n", self.header.line)[self.header.line - 1].strip()

    def _has_a_full_row(self) -> bool:
        below = (row for row in self.source.rows() if row.line > self.header.line)
        full = (row for row in below if len(row.cells) == len(self.header.cells))
        return any(numbers.looks_numeric(row.cells[0]) for row in full)

    def _ways(self) -> Iterator[list[str]]:
        """Each way to join neighbouring words so that no name says two things."""
        pieces = self.header.cells
        roles = [self._roles(piece) for piece in pieces]
        starts = [i for i in range(1, len(pieces)) if not self._is_one_name(*pieces[i - 1 : i + 1])]
        for cuts in combinations(starts, self.width - 1):
            spans = [slice(*ends) for ends in pairwise((0, *cuts, len(pieces)))]
            cells = [" ".join(pieces[span]) for span in spans]
            if all(_agree(roles[span]) for span in spans) and all(map(_is_whole, cells)):
                yield cells

    def _is_one_name(self, first: str, second: str) -> bool:
        """A name and its unit, or a known name of two words such as "Lead II"."""
        both = words(first) + words(second)
        spellings = (each.plain_spellings for each in (TIME, *self.layout.channels))
        is_known = len(both) == 2 and any("".join(both) in known for known in spellings)
        has_unit = bool(self._roles(first)) and _is_unit(second)
        return has_unit or (is_known and GENERAL_WORDS.isdisjoint(both))

    def _roles(self, piece: str) -> set[str]:
        """What a name with this word in it may be. Empty if the word does not tell."""
        if _is_unit(piece) or is_vague(piece):
            return set()
        if "".join(heading(piece).words) in GENERAL_WORDS:
            return set(self.layout.names)
        return {each.name for each in (TIME, *self.layout.channels) if matches(each, [piece])}

    def _reading(self, cells: list[str]) -> _Reading:
        names = columns.renamed(cells, self.assignments, self.layout)
        named = columns.channel_columns(names, self.layout)
        channels = {name: found[0] for name, found in named.items()}
        times = (column for _, column in matches(TIME, names) if column not in channels.values())
        return _Reading(cells, channels, tuple(times))

    def _fits(self, reading: _Reading, clocks: set[int]) -> bool:
        """Whether it has the signals, none of which only rises, and a time that does."""
        signals, times = reading.used
        has_clock = not times or not clocks or not clocks.isdisjoint(times)
        return len(signals) >= self.layout.at_least and clocks.isdisjoint(signals) and has_clock

    def _fullest(self, ways: list[_Reading], clocks: set[int]) -> list[_Reading]:
        """Those that find the most, and call no signal a time. The others lose or split a name."""

        def found(way: _Reading) -> tuple[int, bool]:
            # ECG leads count once, or "ECG lead" would be better read as two of them.
            signals = {each.spellings for each in self.layout.channels if each.name in way.channels}
            return len(signals) + bool(way.times), clocks.issuperset(way.times)

        most = max(map(found, ways), default=None)
        return [way for way in ways if found(way) == most]


def _is_unit(piece: str) -> bool:
    return "".join(words(piece)) in UNITS


def _agree(roles: Sequence[set[str]]) -> bool:
    told = [role for role in roles if role]
    return not told or bool(set.intersection(*told))


def _is_whole(cell: str) -> bool:
    """Whether its brackets are closed, and it has no word twice."""
    is_paired = cell.count("(") == cell.count(")") and cell.count("[") == cell.count("]")
    return is_paired and len(set(cell.split())) == len(cell.split())
