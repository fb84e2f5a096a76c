"""From a table with one person a row to each person's result and outcome."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from screening import api, kinds
from screening.kinds import Kind
from screening.notes import Note
from screening.readers import limits
from screening.readers.people import Options, People, Person, read_people
from screening.result import Result, Status
from screening.visit import Entry

if TYPE_CHECKING:
    from screening.outcome import Assessment


@dataclass(frozen=True)
class PersonResult:
    """One row of a table of people."""

    #: Where an editor or a spreadsheet shows the row.
    line: int
    id: str
    name: str
    result: Result
    #: A row whose result is `invalid` has one too, from the answers that could be read.
    assessment: "Assessment"


def analyze_people(
    source: api.File,
    /,
    *,
    columns: Mapping[str, str] | Mapping[int, str] | None = None,
    codes: Mapping[str, Mapping[str, str] | Mapping[int, str]] | None = None,
    models: api.Models = None,
    **answers: object,
) -> list[PersonResult]:
    """Analyse a table of questionnaires: `analyze_people("survey.csv", country="IND")`.

    `columns` says what columns are, as in `{"pas": "systolic_mmhg"}`, and `codes` what their codes
    mean, as in `{"sex": {1: "male", 2: "female"}}`. `answers` fill what a row leaves blank.
    A bad row gives an `invalid` result. A file or option that cannot be used raises InvalidInput.
    """
    from screening.outcome import assess

    kind = kinds.get("questionnaire")
    kind.clean(answers)
    coded = {name: api.as_text(meanings) for name, meanings in (codes or {}).items()}
    options = Options(api.as_text(columns), coded)
    options.check(kind.fields)
    results = []
    for person in read_file(kind, source, options).rows:
        entry = measure_person(kind, person, answers, models)
        results.append(
            PersonResult(person.line, person.id, person.name, entry.result, assess([entry]))
        )
    return results


def read_file(kind: Kind, source: api.File, options: Options) -> People:
    with api.opened(source) as file:
        return read_people(limits.read_bytes(file), kind.fields, options)


def measure_person(
    kind: Kind, person: Person, defaults: Mapping[str, object], models: api.Models = None
) -> Entry:
    """The row's result, with its warnings, and its line in any refusal."""
    answers = {**defaults, **person.answers}
    if person.refusal:
        refused = Result(kind.name, Status.INVALID, kind.version, person.refusal)
        entry = Entry(api.trusted(kind, answers), refused)
    else:
        entry = api.measure(kind, None, answers, models)
    result = replace(entry.result, warnings=(*person.warnings, *entry.result.warnings))
    if reason := result.reason:
        located = Note.verbatim(reason.code, f"Line {person.line}: {reason.message}")
        result = replace(result, reason=located)
    return replace(entry, result=result)
