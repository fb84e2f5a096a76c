"""The answers of one row. Whatever is wrong with it, what can be read is kept for the outcome."""

from collections.abc import Mapping

from screening.fields import OTHER, Field
from screening.readers.people.column import Column
from screening.readers.rows import TableRow
from screening.readers.text import quoted


def read_cells(
    columns: Mapping[int, Column], cells: Mapping[int, str]
) -> tuple[dict[str, str], list[str]]:
    """What can be read, and why the rest cannot."""
    found: dict[str, tuple[Field, list[str]]] = {}
    problems = []
    for column, cell in cells.items():
        reading = columns[column].read(cell)
        problems += [reading.problem] if reading.problem else []
        for each, text in reading.answers:
            found.setdefault(each.name, (each, []))[1].append(text)
    answers = {}
    for name, (each, texts) in found.items():
        answers[name], problem = _one_answer(each, texts)
        problems += [problem] if problem else []
    return answers, problems


def certain_answers(columns: Mapping[int, Column], row: TableRow, width: int) -> dict[str, str]:
    """The answers of a ragged row that are the same wherever its cells slipped."""
    if row.is_cut_off:
        layouts = [{i: row.cell(i) for i in columns if i < row.width - 1}]
    else:
        extra = row.width - width
        layouts = [
            {i: row.cell(i + extra * (i >= slip)) for i in columns}
            for slip in (*filter(None, columns), len(row.cells))
        ]
    fields = {each.name: each for column in columns.values() for each in column.meaning.fields}
    readings = [read_cells(columns, cells)[0] for cells in layouts]
    errors = [sum(not fields[k].accepts(v) for k, v in each.items()) for each in readings]
    best = [each for each, count in zip(readings, errors, strict=True) if count == min(errors)]
    answers = {k: v for k, v in best[0].items() if all(each.get(k) == v for each in best)}
    # A symptom's name means the same in any column.
    for each in (each for each in fields.values() if each.type == "choices"):
        named = set(each.readable_choices(";".join([*row.cells, answers.pop(each.name, "")])))
        if named - {OTHER}:
            answers[each.name] = ";".join(sorted(named - {OTHER}))
    return answers


def _one_answer(each: Field, texts: list[str]) -> tuple[str, str]:
    """One answer from all the columns of a field, and the problem if they disagree."""
    if len(set(texts)) == 1:
        return texts[0], ""
    if each.type == "choices":
        items = [choice for text in texts for choice in _choices(each, text)]
        return ";".join(sorted(set(items))) or "none", ""
    values = {text: each.clean(text) for text in texts if each.accepts(text)}
    if len(values) == len(set(texts)) and len(set(map(str, values.values()))) == 1:
        return texts[0], ""
    # The outcome goes by the graver answer: a yes, the lower haemoglobin or the higher figure.
    pick = min if each.name.startswith("haemoglobin") else max
    graver = pick(values, key=lambda text: values[text], default=texts[0])
    shown = " and ".join(map(quoted, list(dict.fromkeys(texts))[:2]))
    return graver, (
        f"{each.name} is in two columns, as {shown}. Keep one, or leave one out with "
        "--column HEADER=ignore"
    )


def _choices(each: Field, text: str) -> list[str]:
    cleaned = each.clean(text) if each.accepts(text) else each.readable_choices(text)
    return cleaned if isinstance(cleaned, list) else []
