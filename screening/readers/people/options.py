"""What the user says about a table of people, and how that changes its columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from screening.fields import Field
from screening.readers import columns
from screening.readers.columns import Assignments
from screening.readers.headers import words
from screening.readers.people.column import Codes, check_codes
from screening.readers.people.headers import LABELS, OTHER_SUBJECTS, Meaning, Vocabulary, plain


@dataclass(frozen=True)
class Options:
    """What the user says about a table: what its columns are, and what their codes mean."""

    assignments: Assignments = field(default_factory=dict)
    #: By a field's name or a column's header.
    codes: Mapping[str, Codes] = field(default_factory=dict)

    def check(self, fields: Sequence[Field]) -> None:
        """Raise InvalidInput for a name or a meaning that no table could make right."""
        vocabulary = Vocabulary(fields)
        for name in self.assignments.values():
            vocabulary.assigned(name)
        for name, codes in self.codes.items():
            if name not in self.assignments and (meaning := vocabulary.exact(name)):
                check_codes(name, meaning, codes)


def column_meanings(
    headers: list[str], assigned: Mapping[int, str], vocabulary: Vocabulary
) -> dict[int, Meaning]:
    """The user's word about a column replaces its header, and any other column of that answer."""
    given = {i: meaning for i, name in assigned.items() if (meaning := vocabulary.assigned(name))}
    taken = {each.label for one in given.values() for each in one.fields if each.type != "choices"}
    found = {
        i: meaning
        for i, meaning in vocabulary.meanings(headers).items()
        if i not in assigned and meaning.fields[0].label not in taken
    }
    return dict(sorted((found | given).items()))


def label_column(label: str, headers: list[str], assigned: Mapping[int, str]) -> int | None:
    if named := [i for i, name in assigned.items() if name == label]:
        return named[0]
    own = [
        i
        for i, text in enumerate(headers)
        if i not in assigned and OTHER_SUBJECTS.isdisjoint(words(text))
    ]
    keys = {plain(headers[i].rpartition("/")[2]): i for i in reversed(own)}
    return next((keys[key] for key in LABELS[label] if key in keys), None)


def codes_by_column(
    given: Mapping[str, Codes],
    headers: list[str],
    meanings: dict[int, Meaning],
    vocabulary: Vocabulary,
) -> tuple[dict[int, Codes], dict[str, str]]:
    """Each column's codes, and the names that fit no column. Updates `meanings`."""
    by_column: dict[int, Codes] = {}
    unmatched: dict[str, str] = {}
    for name, codes in given.items():
        wanted = vocabulary.exact(name)
        names = {each.name for each in wanted.fields} if wanted and wanted.form == "answer" else ()
        found = [
            i
            for i, meaning in meanings.items()
            if i == columns.find_column(name, headers)
            or (meaning.form == "answer" and any(each.name in names for each in meaning.fields))
        ]
        for i in found:
            check_codes(name, meanings[i], codes)
            by_column[i] = codes
        # The codes of a list of choices may also stand in headers: "symptoms/1".
        for i, meaning in meanings.items():
            if meaning.fields[0].name in names and meaning.if_yes in codes:
                meanings[i] = replace(meaning, if_yes=codes[meaning.if_yes])
                found.append(i)
        unmatched |= {} if found else {name: ""}
    return by_column, unmatched
