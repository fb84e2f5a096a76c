"""Finding those who may be the same person among many, without comparing every pair."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import product
from typing import Generic, NamedTuple, TypeVar

from users.search import names, spelling

#: Two records of one person, each made from a stated age, can differ by this much.
NEAR_DAYS = 3 * 365

T = TypeVar("T")


class Person(NamedTuple):
    words: tuple[str, ...]
    sex: str
    born: date

    @classmethod
    def of(cls, name: str, sex: str, born: date) -> "Person":
        return cls(spelling.words_of(name), sex, born)

    @property
    def age_band(self) -> int:
        return self.born.toordinal() // NEAR_DAYS

    def may_be(self, other: "Person") -> bool:
        is_near = abs((self.born - other.born).days) <= NEAR_DAYS
        return is_near and self.sex == other.sex and names.same_name(self.words, other.words)


class Namesakes(Generic[T]):
    """People, each with a value of the caller's own."""

    def __init__(self) -> None:
        #: By a word of their name (or all of it joined), sex and age band, then by its length.
        self._people: dict[tuple[str, str, int], dict[int, list[tuple[Person, T]]]] = {}
        self._words_by_initials: dict[str, list[str]] = defaultdict(list)
        self._words: set[str] = set()
        #: A word, how many of its group it has been compared with, and those that are like it.
        self._compared: dict[str, tuple[int, list[str]]] = {}

    def add(self, person: Person, value: T) -> None:
        for word in {*person.words, _joined(person)}:
            by_length = self._people.setdefault((word, person.sex, person.age_band), {})
            by_length.setdefault(len(person.words), []).append((person, value))
        for word in set(person.words) - self._words:
            self._words.add(word)
            self._words_by_initials[_group(word)].append(word)

    def like(self, person: Person) -> Iterator[T]:
        """Those of the same sex, about the same age and much the same name. Some may repeat."""
        if not person.words:
            return
        length = len(person.words)
        having = [self._having(self._spellings_of(word), person) for word in person.words]
        # A shorter name has this one's first word. Any other has all its words, so also the rarest.
        rarest = min(having, key=lambda groups: sum(len(people) for _, people in groups))
        candidates = [
            *(people for words, people in rarest if words >= length),
            *(people for words, people in having[0] if words < length),
            *(
                people
                for words, people in self._having([_joined(person)], person)
                if words != length
            ),
        ]
        yield from (value for group in candidates for other, value in group if person.may_be(other))

    def _spellings_of(self, word: str) -> list[str]:
        group = self._words_by_initials[_group(word)]
        count, found = self._compared.get(word, (0, []))
        found += [other for other in group[count:] if names.alike(word, other)]
        self._compared[word] = len(group), found
        return found

    def _having(self, words: list[str], person: Person) -> list[tuple[int, list[tuple[Person, T]]]]:
        bands = range(person.age_band - 1, person.age_band + 2)
        keys = product(words, [person.sex], bands)
        return [group for key in keys for group in self._people.get(key, {}).items()]


def _joined(person: Person) -> str:
    return f"={names.joined_key(person.words)}"


def _group(word: str) -> str:
    """Words that are alike are in one group. A number is like nothing else."""
    return word if any(map(str.isdecimal, word)) else spelling.read(word).initials
