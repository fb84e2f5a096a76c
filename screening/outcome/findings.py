"""What a visit shows: the rules that it meets, and what is still missing from it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from screening import kinds
from screening.fields import OTHER_SEX
from screening.notes import Note
from screening.outcome.conditions import CUFF, Outcome, When, any_holds, holds
from screening.outcome.facts import Facts
from screening.outcome.rules import AT_LEAST, REASONS, RULES, Rule
from screening.result import Status
from screening.risk import scores
from screening.risk.deciding import as_scored
from screening.risk.derived import rounded
from screening.risk.questions import FIELDS
from screening.visit import Entry

#: The scores that a `low` can rest on, and the reason that each gives.
LOW_SCORES = {"who_2019_chart_pct": "who_risk_low", "framingham_2008_pct": "framingham_risk_low"}
#: The scores that a health worker can complete with no laboratory.
BEDSIDE_SCORES = ("who_2019_nonlab_pct", "framingham_2008_bmi_pct")
#: With any of these the outcome is never `low`, and a score would not change it.
NEED_NO_SCORE = ("cvd_history", "in_care")
BODY_SIZE = ("height_cm", "weight_kg")
INPUT_LABELS = {field.name: field.label for field in FIELDS} | scores.INPUT_LABELS

Limits = Mapping[str, float]


class Finding(NamedTuple):
    level: Outcome
    reason: Note
    steps: tuple[str, ...] = ()
    #: For the placeholders of its steps.
    params: Mapping[str, str | list[str]] = {}
    #: For a referral, the threshold that gives its days.
    within: str = ""


def rules_met(visit: Sequence[Facts], limits: Limits) -> Iterator[Finding]:
    known = {name for facts in visit for name in facts.counted}
    topics = set()
    for rule in RULES:
        is_answered = not known.isdisjoint(test.fact for test in rule.when)
        if is_answered and rule.topic not in topics and (reasons := _reasons(rule, visit, limits)):
            topics.add(rule.topic)
            within = rule.within if rule.level is Outcome.REFER else ""
            yield from (Finding(rule.level, note, rule.steps, within=within) for note in reasons)


def _reasons(rule: Rule, visit: Sequence[Facts], limits: Limits) -> list[Note]:
    """Supported values raise as far as `refer`. Only established ones go further, or excuse."""
    usable = [facts.firm if rule.level is Outcome.URGENT else facts.counted for facts in visit]
    met = [
        (test, values)
        for test in rule.when
        for values, facts in zip(usable, visit, strict=True)
        if holds(test, values, limits) and not any_holds(rule.unless, [facts.firm], limits)
    ]
    needed = (tests for tests in (rule.given, rule.also) if tests)
    if not met or not all(any_holds(tests, usable, limits) for tests in needed):
        return []
    test, values = max(met, key=lambda pair: _excess(pair[0], pair[1], limits))
    reasons = [_reason(rule.code, rule.reason, values, test.fact)]
    if rule.tally and (total := sum(test.fact in values for values in usable)) > 1:
        reasons.append(Note(f"{rule.code}_takes", rule.tally, {"count": len(met), "total": total}))
    return reasons


def _excess(test: When, facts: Mapping[str, Any], limits: Limits) -> float:
    return float(abs(facts[test.fact] - limits[test.limit])) if test.limit in limits else 0


def unusable(entries: Sequence[Entry]) -> Iterator[Finding]:
    """An unread measurement may hold a finding, so it bars `low`. A poor one is known not to."""
    done = {entry.result.kind for entry in entries if entry.result.status is Status.OK}
    for result in (entry.result for entry in entries):
        kind, code = kinds.get(result.kind), result.status.value
        if result.status is Status.INVALID and kind.reader is None:
            yield _gap("invalid_answer", "correct_answer")
        elif result.status is Status.PENDING or result.kind not in done:
            level = Outcome.LOW if result.status is Status.RETAKE else Outcome.INCOMPLETE
            step = "wait" if result.status is Status.PENDING else "retake"
            named = {"kind": kind.title}
            yield Finding(level, Note(code, REASONS[code], named), (step,), named)


def gaps(visit: Sequence[Mapping[str, Any]]) -> Iterator[Finding]:
    """What stands between this visit and a `low`."""
    known = {name: value for facts in visit for name, value in facts.items()}
    has_pressure = any(all(name in facts for name in CUFF) for facts in visit)
    if not has_pressure:
        halved = any(name in known for name in CUFF)
        yield _gap("half_pressure" if halved else "no_pressure", "measure_pressure")
    if known.get("age_years", math.inf) < scores.ADULT_YEARS:
        yield _gap("child", "child")
    if any(name in known for name in LOW_SCORES) or any(map(known.get, NEED_NO_SCORE)):
        return
    person = as_scored(known)
    if person.get("sex") == OTHER_SEX:
        # No answer would give a score, so none is asked for.
        if has_pressure and _bedside_scores_for(person):
            reason = Note("no_score_for_sex", REASONS["no_score_for_sex"])
            yield Finding(Outcome.ADVISE, reason, ("exercise", "diet"))
    elif wanted := _wanted_for_a_score(person):
        # Someone whose height is known is asked only for the weight.
        if len(unmeasured := [name for name in BODY_SIZE if name not in known]) == 1:
            wanted = [unmeasured[0] if name == "bmi" else name for name in wanted]
        labels = [INPUT_LABELS[scores.INPUT_NAMES.get(name, name)] for name in wanted]
        yield _gap("no_risk_score", "answer", inputs=labels)


def _gap(code: str, step: str, **params: list[str]) -> Finding:
    return Finding(Outcome.INCOMPLETE, Note(code, REASONS[code]), (step,), params)


def _wanted_for_a_score(known: Mapping[str, Any]) -> list[str]:
    """The fewest answers that would give a score: none at an age that no score covers."""
    options = [scores.lacking(score, known) for score in _bedside_scores_for(known)]
    return min(options, key=len, default=[])


def _bedside_scores_for(known: Mapping[str, Any]) -> list[scores.Score]:
    return [
        score
        for score in scores.SCORES
        if score.name in BEDSIDE_SCORES
        and ("age_years" not in known or scores.covers(score, known["age_years"]))
    ]


def reassurance(visit: Sequence[Mapping[str, Any]]) -> Iterator[Note]:
    """Why an outcome is `low`."""
    cuffed = [facts for facts in visit if all(name in facts for name in CUFF)]
    highest = max(cuffed, key=lambda facts: facts[CUFF[0]])
    yield _reason("pressure_fine", REASONS["pressure_fine"], highest, CUFF[0])
    for name, code in LOW_SCORES.items():
        if scored := [facts for facts in visit if name in facts]:
            yield _reason(code, REASONS[code], max(scored, key=lambda facts: facts[name]), name)
            return
    yield Note("no_score_for_age", REASONS["no_score_for_age"])


def _reason(code: str, template: str, facts: Mapping[str, Any], fact: str) -> Note:
    if facts.get("risk_at_least"):
        template = AT_LEAST.get(template, template)
    params = {}
    if "{unit}" in template:  # A blood test is told in the unit that it was typed in.
        is_molar = fact in facts["typed"]
        fact = fact if is_molar else fact.replace("_mmol_l", "_mg_dl")
        params["unit"] = "mmol/L" if is_molar else "mg/dL"
    if "{value}" in template:
        params["value"] = figure(fact, facts[fact])
    for placeholder, reading in ("pressure", ""), ("first", "first_"):
        if f"{{{placeholder}}}" in template:
            numbers = (facts.get(reading + name, facts.get(name)) for name in CUFF)
            params[placeholder] = "/".join("?" if n is None else cut(n, 0) for n in numbers)
    return Note(code, template, params)


def figure(name: str, number: float) -> str:
    """A value as reasons and pages both write it."""
    return cut(rounded(number, 0), 0) if name.endswith("_bpm") else cut(number, 1)


def cut(number: float, decimals: int) -> str:
    """Cut, not rounded: a risk of 9.96% must not read as the 10% that it did not reach."""
    return f"{math.floor(number * 10**decimals + 1e-6) / 10**decimals:g}"
