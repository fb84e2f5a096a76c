"""One outcome for a visit, with its time, headline, reasons and next steps."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

from screening import kinds
from screening.notes import Note
from screening.outcome import advice, findings, first_release
from screening.outcome.advice import HEADLINES, STEPS, Advice
from screening.outcome.conditions import BLOOD_TESTS, SOON, USUAL, Outcome, any_holds
from screening.outcome.facts import facts_of
from screening.outcome.findings import Finding, Limits
from screening.outcome.pooling import pooled
from screening.outcome.rules import RULES
from screening.outcome.thresholds import limits_from
from screening.risk.deciding import Risk
from screening.risk.derived import rounded
from screening.visit import Entry

GRAVEST_FIRST = list(Outcome)
SOONEST_FIRST = (SOON, USUAL, BLOOD_TESTS)
#: The threshold that says when to screen again.
AGAIN = {Outcome.ADVISE: "advise_again_months", Outcome.LOW: "low_again_months"}
DAYS_A_MONTH = 365 / 12

_ALL_ADVICE = [*STEPS.values(), *(each for group in HEADLINES.values() for each in group.values())]
_TO_PATIENT = first_release.TO_PATIENT | {a.text: a.to_patient for a in _ALL_ADVICE if a.to_patient}
_CONCERNS = {
    rule.code: (
        rule.topic,
        0 if rule.level is Outcome.URGENT else 1 + SOONEST_FIRST.index(rule.within),
    )
    for rule in RULES
    if rule.level in (Outcome.URGENT, Outcome.REFER)
}


@dataclass(frozen=True)
class Assessment:
    outcome: Outcome
    headline: Note
    reasons: tuple[Note, ...]
    next_steps: tuple[Note, ...]
    #: For `urgent` and `refer`. An outcome of release 0.1.0 has none of these three.
    within_days: int | None = None
    #: For `advise` and `low`: when to screen again.
    again_in_days: int | None = None
    risk: Risk | None = None

    @property
    def is_for_blood_tests(self) -> bool:
        """Whether it refers for blood tests and nothing else."""
        return self.headline.code == "blood_tests"

    def concerns(self) -> dict[str, int]:
        """The topic of each reason to refer, and its rank: 0 if urgent, then by how soon."""
        return dict(_CONCERNS[note.code] for note in self.reasons if note.code in _CONCERNS)

    def to_patient(self) -> Self:
        """In words that speak to the patient, where they spoke to the health worker."""

        def reworded(note: Note) -> Note:
            return replace(note, template=_TO_PATIENT.get(note.template, note.template))

        steps = tuple(map(reworded, self.next_steps))
        return replace(self, headline=reworded(self.headline), next_steps=steps)

    def to_json(self) -> dict[str, Any]:
        """The public form, in English."""
        return {
            "outcome": self.outcome.value,
            **({} if self.within_days is None else {"within_days": self.within_days}),
            "headline": self.headline.to_json(),
            "reasons": [note.to_json() for note in self.reasons],
            "next_steps": [note.to_json() for note in self.next_steps],
        }

    def to_stored(self) -> dict[str, Any]:
        return {
            "outcome": self.outcome.value,
            "headline": self.headline.to_stored(),
            "reasons": [note.to_stored() for note in self.reasons],
            "next_steps": [note.to_stored() for note in self.next_steps],
            "within_days": self.within_days,
            "again_in_days": self.again_in_days,
            "risk": asdict(self.risk) if self.risk else None,
        }

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        outcome = Outcome(stored["outcome"])
        plain = Note(outcome.value, first_release.HEADLINES[outcome])
        return cls(
            outcome,
            Note.from_stored(stored["headline"]) if "headline" in stored else plain,
            tuple(map(Note.from_stored, stored["reasons"])),
            tuple(map(Note.from_stored, stored["next_steps"])),
            stored.get("within_days"),
            stored.get("again_in_days"),
            Risk(**stored["risk"]) if stored.get("risk") else None,
        )


def assess(entries: Sequence[Entry], thresholds: Mapping[str, float] | None = None) -> Assessment:
    """The gravest level that any reason reaches, and the soonest time.

    `thresholds` are the study's, and may hold its `referral_days`.
    """
    limits = limits_from(thresholds or {})
    entries = [entry for entry in entries if not kinds.get(entry.result.kind).is_research]
    visit = [facts_of(entry) for entry in pooled(entries)]
    firm = [facts.firm for facts in visit]
    found = [*findings.rules_met(visit, limits), *findings.unusable(entries), *findings.gaps(firm)]
    if any(finding.reason.code == "invalid_answer" for finding in found):
        # Mild advice would pass for a verdict, when the unread answer may be the grave one.
        found = [finding for finding in found if finding.level is not Outcome.ADVISE]
    found.sort(key=lambda finding: GRAVEST_FIRST.index(finding.level))
    outcome = found[0].level if found else Outcome.LOW
    reasons = [finding.reason for finding in found]
    if outcome is Outcome.LOW:
        reasons = [*findings.reassurance(firm), *reasons]

    within = next((time for time in SOONEST_FIRST if any(f.within == time for f in found)), "")
    days = {Outcome.URGENT: 0, Outcome.REFER: int(limits.get(within, 0))}.get(outcome)
    months = int(limits[AGAIN[outcome]]) if outcome in AGAIN else None
    time = _time("months", months) if months else _time("days", days or 0)
    person = [*firm, {"found": [within, *(reason.code for reason in reasons)]}]
    headlines = (
        _note(code, each, time)
        for code, each in HEADLINES[outcome].items()
        if _fits(each, person, limits)
    )
    steps = (
        _note(code, STEPS[code], {**time, **params})
        for code, params in _steps(outcome, found)
        if _fits(STEPS[code], person, limits)
    )
    risks = [facts.risk for facts in visit if facts.risk]
    return Assessment(
        outcome,
        next(headlines),
        _distinct(r for r in reasons if days is None or r.code not in advice.COMFORTING),
        _distinct(steps),
        within_days=days,
        again_in_days=int(rounded(months * DAYS_A_MONTH, 0)) if months else None,
        risk=max(risks, key=lambda risk: risk.percent, default=None),
    )


def _steps(outcome: Outcome, found: Sequence[Finding]) -> list[tuple[str, Mapping[str, Any]]]:
    """On an urgent day, no advice on diet or retakes may compete for attention."""
    steps = [
        (code, finding.params)
        for finding in found
        for code in finding.steps
        if outcome is not Outcome.URGENT or finding.level is outcome or code in advice.FIRST_AID
    ]
    steps += [(code, {}) for code in advice.OUTCOME_STEPS[outcome]]
    return sorted(steps, key=lambda step: list(STEPS).index(step[0]))


def _time(unit: str, count: int) -> dict[str, Any]:
    return {unit: count, "unit": advice.TIME_UNITS[unit][count != 1]}


def _fits(each: Advice, person: Sequence[Mapping[str, Any]], limits: Limits) -> bool:
    is_meant = all(any_holds(tests, person, limits) for tests in (each.given, each.also) if tests)
    return is_meant and not any_holds(each.unless, person, limits)


def _note(code: str, each: Advice, params: Mapping[str, Any]) -> Note:
    return Note(code, each.text, {k: v for k, v in params.items() if f"{{{k}}}" in each.text})


def _distinct(notes: Iterable[Note]) -> tuple[Note, ...]:
    return tuple({note.message: note for note in notes}.values())
