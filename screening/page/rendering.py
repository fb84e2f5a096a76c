"""Filling the templates. Everything is escaped, and nothing on a page makes a request."""

import base64
import hashlib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cache, partial
from pathlib import Path

from babel import Locale
from babel.dates import format_date, format_datetime
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from screening import fields, i18n, kinds
from screening.fields import Inputs
from screening.notes import Note
from screening.outcome import Assessment, Outcome
from screening.outcome.findings import cut
from screening.outcome.pooling import Carried
from screening.page import ecg_paper, plots
from screening.page.view import Reader, View, carried_answers, number
from screening.ppg import reference as pulse_reference
from screening.pwv import reference as velocity_reference
from screening.result import Status
from screening.risk.deciding import LOWEST, Risk
from screening.risk.derived import derive
from screening.risk.scores import PRESSURE_GRADES, SCORES
from screening.risk.who import REGIONS
from screening.visit import Entry

_TEMPLATES = Path(__file__).with_name("templates")
#: The steps that say when to seek help at once, which still hold after the clinic.
_WARNING_STEPS = ("today_if_", "pressure_soon", "pregnancy_danger_signs")


@dataclass(frozen=True)
class Header:
    """Who was screened, by whom and when. Times are shown in the zone of `when`."""

    patient_name: str = ""
    age_years: float | None = None
    sex: str = ""
    study_name: str = ""
    screened_by: str = ""
    when: datetime | None = None
    reference: str = ""
    simulated: bool = False
    #: The nearest clinic, which a referral slip names.
    clinic_name: str = ""
    clinic_phone: str = ""


@dataclass(frozen=True)
class Care:
    """What a clinic has done since the screening."""

    #: Set only if it has dealt with the outcome. The page then sends nobody to a clinic.
    seen_on: date | None = None
    #: Each with its dose. None if there is no plan.
    medicines: Sequence[str] | None = None
    next_visit_on: date | None = None
    #: The day of an emergency, of any visit, that it has yet to deal with.
    emergency_on: date | None = None


def render(
    entries: Sequence[Entry],
    assessment: Assessment,
    *,
    header: Header,
    language: str = "en",
    reader: Reader = Reader.CLINICIAN,
    carried: Mapping[str, Carried] | None = None,
    care: Care | None = None,
) -> str:
    """The whole page. It shows any research values, so remove them first where they are barred."""
    language = i18n.best_language(language)
    ordered = sorted(_worth_showing(entries), key=lambda entry: kinds.get(entry.result.kind).order)
    views = [
        View(_in_zone(entry, header.when), language, reader, risk, carried or {})
        for entry, risk in zip(ordered, _risks_drawn(ordered, assessment, reader), strict=True)
    ]
    told = assessment.to_patient() if reader is Reader.PATIENT else assessment
    page = _environment(language).get_template("page.html")
    return _compact(
        page.render(
            header=header,
            care=care or Care(),
            warnings=[s for s in told.next_steps if s.code.startswith(_WARNING_STEPS)],
            assessment=told,
            carried=carried_answers(
                carried or {}, language, header.when.tzinfo if header.when else None
            ),
            sections=[_section(view, language) for view in views],
            style=Markup(_page_style()),
            language=language,
            direction=Locale.parse(language).text_direction,
        )
    )


def section(entry: Entry, language: str = "en") -> Markup:
    """One measurement, styled by `stylesheet()`. A kind with no template gets a plain one."""
    language = i18n.best_language(language)
    view = View(entry, language, Reader.CLINICIAN, Risk.among(entry.result.values), {})
    return _section(view, language)


def _section(view: View, language: str) -> Markup:
    names = [f"kinds/{view.kind.name}.html", "section.html"]
    return Markup(_compact(_environment(language).select_template(names).render(view=view)))


def _worth_showing(entries: Sequence[Entry]) -> Iterator[Entry]:
    """Forms that pool to the same answers are one section, and a good take hides a poor one."""
    good = {entry.result.kind for entry in entries if entry.result.status is Status.OK}
    shown: list[Inputs] = []
    for entry in entries:
        if kinds.get(entry.result.kind).reader is None:
            if entry.inputs not in shown:
                shown.append(entry.inputs)
                yield entry
        elif entry.result.status is not Status.RETAKE or entry.result.kind not in good:
            yield entry


def _risks_drawn(
    entries: Sequence[Entry], assessment: Assessment, reader: Reader
) -> list[Risk | None]:
    """The one that decided, with the first questionnaire. Release 0.1.0 did not store which."""
    if assessment.outcome is Outcome.URGENT and reader is not Reader.CLINICIAN:
        return [None] * len(entries)  # A green band must not soften an emergency.
    if assessment.risk:
        return [assessment.risk, *[None] * len(entries)][: len(entries)]
    return [Risk.among(entry.result.values) for entry in entries]


@cache
def stylesheet() -> str:
    """The CSS of the sections. It touches nothing outside the class `measurement`."""
    return _minified("section.css")


def style_hash() -> str:
    """The source that lets a page's inline style through a content security policy."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(_page_style().encode()).digest()).decode()}'"


@cache
def _page_style() -> str:
    return stylesheet() + _minified("page.css")


def _minified(name: str) -> str:
    css = re.sub(r"/\*.*?\*/", "", (_TEMPLATES / name).read_text("utf-8"), flags=re.DOTALL)
    return re.sub(r" ?([{};,]) ?|(:) ", r"\1\2", " ".join(css.split()))


def _compact(html: str) -> str:
    return re.sub(r"\n\s+", "\n", html).strip()


def _in_zone(entry: Entry, when: datetime | None) -> Entry:
    if when and when.tzinfo and entry.recorded_at and entry.recorded_at.tzinfo:
        return replace(entry, recorded_at=entry.recorded_at.astimezone(when.tzinfo))
    return entry


def _moment(when: datetime, language: str) -> str:
    clock = format_datetime(when.replace(tzinfo=None), "d MMM y, HH:mm", locale=language)
    return f"{clock} {when.tzname() or ''}".strip()


@cache
def _environment(language: str) -> Environment:
    def words(text: str, **params: object) -> str:
        translated = i18n.gettext(text, language)
        return translated.format_map(params) if params else translated

    def said(note: Note) -> str:
        return i18n.translate(note, language)

    environment = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters.update(
        said=said,
        number=number,
        cut=cut,
        moment=partial(_moment, language=language),
        day=partial(format_date, format="d MMM y", locale=language),
    )
    environment.globals.update(
        _=words,
        plots=plots,
        ecg_paper=ecg_paper,
        pulse_reference=pulse_reference,
        velocity_reference=velocity_reference,
        PRESSURE_GRADES=PRESSURE_GRADES,
        SCORE_LABELS={score.name: score.label for score in SCORES},
        LOW_SYSTOLIC_MMHG=LOWEST["systolic_mmhg"],
        SEXES=fields.SEX.choices,
        region_of=lambda inputs: REGIONS.get(derive(inputs).get("who_region", ""), ""),
    )
    return environment
