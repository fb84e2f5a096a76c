"""One outcome for a visit, with its reasons and next steps."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from screening import kinds
from screening.notes import Note
from screening.outcome.facts import Facts, facts_of, holds
from screening.outcome.rules import CUFF, REASONS, RULES, STEPS, Outcome, Rule, When
from screening.outcome.thresholds import DEFAULT_THRESHOLDS
from screening.result import Status
from screening.risk import scores
from screening.risk.derived import rounded
from screening.risk.questions import FIELDS
from screening.visit import Entry

GRAVEST_FIRST = list(Outcome)
#: The scores that a `low` can rest on, in the order of choice, and the reason that each gives.
#: Framingham 1998 is not one: no rule reads it, so it could be high and raise nothing.
LOW_SCORES = {"who_2019_chart_pct": "who_risk_low", "framingham_2008_pct": "framingham_risk_low"}
#: The scores that a health worker can complete with no laboratory.
BEDSIDE_SCORES = ("who_2019_nonlab_pct", "framingham_2008_bmi_pct")
INPUT_LABELS = {field.name: field.label for field in FIELDS} | scores.INPUT_LABELS


@dataclass(frozen=True)
class Assessment:
    outcome: Outcome
    reasons: tuple[Note, ...]
    next_steps: tuple[Note, ...]

    def to_stored(self) -> dict[str, Any]:
        return {
            "outcome": self.outcome.value,
            "reasons": [note.to_stored() for note in self.reasons],
            "next_steps": [note.to_stored() for note in self.next_steps],
        }

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        return cls(
            Outcome(stored["outcome"]),
            tuple(map(Note.from_stored, stored["reasons"])),
            tuple(map(Note.from_stored, stored["next_steps"])),
        )


class Finding(NamedTuple):
    level: Outcome
    reason: Note
    steps: tuple[Note, ...] = ()


def assess(entries: Sequence[Entry], thresholds: Mapping[str, float] | None = None) -> Assessment:
    """The gravest level that any reason reaches. Of repeated readings, the worst counts."""
    limits = {**DEFAULT_THRESHOLDS, **(thresholds or {})}
    visit = [facts_of(entry) for entry in entries]
    firm = [facts.firm for facts in visit]
    unusable = list(_unusable(entries))
    waiting = any(finding.level is Outcome.INCOMPLETE for finding in unusable)
    findings = [*_findings(visit, limits), *unusable, *_gaps(firm, waiting)]
    findings.sort(key=lambda finding: GRAVEST_FIRST.index(finding.level))
    outcome = findings[0].level if findings else Outcome.LOW
    reasons = [finding.reason for finding in findings]
    if outcome is Outcome.LOW:
        reasons = [*_reassurance(firm), *reasons]
    # On an urgent day, no advice on diet or retakes may compete for attention.
    acted_on = [f for f in findings if outcome is not Outcome.URGENT or f.level is outcome]
    steps = [step for finding in acted_on for step in finding.steps]
    if outcome in STEPS:
        steps.append(_step(outcome.value))
    steps.sort(key=lambda step: list(STEPS).index(step.code))
    return Assessment(outcome, _distinct(reasons), _distinct(steps))


def _findings(visit: Sequence[Facts], limits: Mapping[str, float]) -> Iterator[Finding]:
    topics = set()
    for rule in RULES:
        if rule.topic not in topics and (finding := _apply(rule, visit, limits)):
            topics.add(rule.topic)
            yield finding


def _apply(rule: Rule, visit: Sequence[Facts], limits: Mapping[str, float]) -> Finding | None:
    """Supported values raise as far as `refer`. Only established ones go further, or excuse."""

    def usable(facts: Facts) -> Mapping[str, Any]:
        return facts.firm if rule.level is Outcome.URGENT else facts.counted

    def any_holds(tests: Iterable[When], facts: Mapping[str, Any]) -> bool:
        return any(holds(test, facts, limits) for test in tests)

    if rule.given and not any(any_holds(rule.given, usable(facts)) for facts in visit):
        return None
    open_to = [usable(facts) for facts in visit if not any_holds(rule.unless, facts.firm)]
    met = [(test, facts) for test in rule.when for facts in open_to if holds(test, facts, limits)]
    if not met:
        return None
    test, facts = max(met, key=lambda pair: _excess(pair[0], pair[1], limits))
    reason = _reason(rule.code, rule.reason, facts, test.fact)
    return Finding(rule.level, reason, tuple(map(_step, rule.steps)))


def _excess(test: When, facts: Mapping[str, Any], limits: Mapping[str, float]) -> float:
    return float(abs(facts[test.fact] - limits[test.limit])) if test.limit in limits else 0


def _unusable(entries: Sequence[Entry]) -> Iterator[Finding]:
    """An unread measurement may hold a finding, so it bars `low`. A poor one is known not to."""
    done = {entry.result.kind for entry in entries if entry.result.status is Status.OK}
    for result in (entry.result for entry in entries):
        if result.kind in done and result.status is not Status.PENDING:
            continue
        title = kinds.get(result.kind).title
        level = Outcome.LOW if result.status is Status.RETAKE else Outcome.INCOMPLETE
        step = _step("wait") if result.status is Status.PENDING else _step("retake", kind=title)
        code = result.status.value
        yield Finding(level, Note(code, REASONS[code], {"kind": title}), (step,))


def _gaps(visit: Sequence[Mapping[str, Any]], waiting: bool) -> Iterator[Finding]:
    """What stands between this visit and a `low`. `waiting`: some measurement is unread."""

    def gap(code: str, *steps: Note) -> Finding:
        return Finding(Outcome.INCOMPLETE, Note(code, REASONS[code]), steps)

    known = {name: value for facts in visit for name, value in facts.items()}
    if not any(all(name in facts for name in CUFF) for facts in visit):
        halved = any(name in known for name in CUFF)
        yield gap("half_pressure" if halved else "no_pressure", _step("measure_pressure"))
    if known.get("age_years", math.inf) < scores.ADULT_YEARS:
        yield gap("child", _step("child"))
    if any(name in known for name in LOW_SCORES) or any(f.get("cvd_history") for f in visit):
        return
    wanted = _wanted_for_a_score(known)
    if wanted:
        labels = [INPUT_LABELS[scores.INPUT_NAMES.get(name, name)] for name in wanted]
        yield gap("no_risk_score", _step("answer", inputs=labels))
    elif wanted is not None and not waiting:
        yield gap("no_risk_score", _step("together"))


def _wanted_for_a_score(known: Mapping[str, Any]) -> list[str] | None:
    """The fewest answers that would give a score, or None at an age that no score covers."""
    options = [
        scores.lacking(score, known)
        for score in scores.SCORES
        if score.name in BEDSIDE_SCORES
        and ("age_years" not in known or scores.covers(score, known["age_years"]))
    ]
    return min(options, key=len) if options else None


def _reassurance(visit: Sequence[Mapping[str, Any]]) -> Iterator[Note]:
    cuffed = [facts for facts in visit if all(name in facts for name in CUFF)]
    highest = max(cuffed, key=lambda facts: facts[CUFF[0]])
    yield _reason("pressure_fine", REASONS["pressure_fine"], highest, CUFF[0])
    for name, code in LOW_SCORES.items():
        if scored := [facts for facts in visit if name in facts]:
            yield _reason(code, REASONS[code], max(scored, key=lambda facts: facts[name]), name)
            return
    yield Note("no_score_for_age", REASONS["no_score_for_age"])


def _reason(code: str, template: str, facts: Mapping[str, Any], fact: str) -> Note:
    params = {}
    if "{value}" in template:
        params["value"] = figure(fact, facts[fact])
    if "{pressure}" in template:
        params["pressure"] = "/".join(cut(facts[n], 0) if n in facts else "?" for n in CUFF)
    return Note(code, template, params)


def figure(name: str, number: float) -> str:
    """A value as reasons and pages both write it."""
    return cut(rounded(number, 0), 0) if name.endswith("_bpm") else cut(number, 1)


def cut(number: float, decimals: int) -> str:
    """Cut, not rounded: a risk of 9.96% must not read as the 10% that it did not reach."""
    return f"{math.floor(number * 10**decimals + 1e-6) / 10**decimals:g}"


def _step(code: str, **params: str | list[str]) -> Note:
    return Note(code, STEPS[code], params)


def _distinct(notes: Iterable[Note]) -> tuple[Note, ...]:
    return tuple({note.message: note for note in notes}.values())
