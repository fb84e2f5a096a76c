import base64
import hashlib
import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone
from html.parser import HTMLParser

import numpy as np
import pytest

import screening
from screening import kinds, page, simulate
from screening.notes import Note
from screening.outcome import assess
from screening.page import plots
from screening.recording import Recording
from screening.result import Grade, Result, Status
from screening.visit import Entry
from tests.screening.outcome.visits import WELL, measured, questionnaire, unfinished, well

PERSON = {"age_years": 58, "sex": "male", "height_cm": 170}


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(re.sub(r"<style>.*?</style>", "", html))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


def rendered(*entries, language="en", **header):
    return page.render(entries, assess(entries), header=page.Header(**header), language=language)


def analysed(kind, recording):
    return Entry(PERSON, screening.analyze(kind, recording, **PERSON))


@pytest.fixture(scope="module")
def visit():
    pulse = analysed("pwa", simulate.camera_pulse(seed=1, stiffness=0.1))
    probes = analysed("pwv", simulate.probe_pulses(seed=1))
    return probes, pulse, well(**PERSON, systolic_mmhg=152, smoker=True)


def test_the_outcome_its_reasons_and_steps_come_before_the_measurements_in_order(visit):
    text, found = Parsed(rendered(*visit)).text, assess(visit)
    titles = [kinds.get(name).title for name in ("questionnaire", "pwa", "pwv")]
    messages = [note.message for note in (*found.reasons, *found.next_steps)]
    places = [text.index(words) for words in ("Refer to a clinic", *messages, *titles)]
    assert places == sorted(places)


def test_the_page_is_small_and_has_no_script_request_or_style_attribute(visit):
    html = rendered(*visit)
    assert len(html.encode()) < 40_000
    assert not re.search(r"https?:|url\(|@import", html)
    for tag, attributes in Parsed(html).tags:
        assert tag not in ("script", "link", "img", "iframe", "object")
        assert not {"style", "src", "href"} & set(attributes)


@pytest.mark.parametrize(("hdl_mmol_l", "marks"), [(None, 2), (1.6, 0)])
def test_the_footnote_comes_only_with_a_marked_value(hdl_mmol_l, marks):
    given = WELL | {"height_cm": 160, "weight_kg": 56, "waist_cm": 72, "hdl_mmol_l": hdl_mmol_l}
    result = screening.analyze("questionnaire", **given)
    assert "metabolic_syndrome_probability" in result.values
    assert Parsed(rendered(Entry({}, result))).text.count("†") == marks


def test_users_text_stays_text():
    odd = "<script>{x}</script>\"'&"
    broken = Result("pwa", Status.INVALID, "1", reason=Note.verbatim("unreadable", odd))
    names = dict.fromkeys(["patient_name", "study_name", "screened_by", "reference"], odd)
    parsed = Parsed(rendered(Entry({}, broken), **names))
    assert parsed.text.count(odd) == 5
    assert "script" not in [tag for tag, _ in parsed.tags]


def test_a_pulse_shows_every_beat_its_landmarks_and_its_score_among_the_ranges(visit):
    pulse = visit[1]
    html = page.section(pulse)
    (trace,) = pulse.result.detail["traces"].values()
    figure = re.search(r'<figure class="trace">.*?</figure>', html, re.DOTALL)[0]
    assert figure.count("h0") == len(trace["beats_s"]) > 30
    assert "steepest rise" in html
    assert "Older, healthy" in html
    at = plots.Scale(0, 6, 12, plots.WIDTH - 12)(pulse.result.values["pwa_score"])
    assert html.count(f'class="marker" d="M{at} ') == 4


@pytest.mark.parametrize(
    ("age", "shown", "other"), [(54, "under 55", "55 and"), (55, "55 and", "under 55")]
)
def test_velocity_is_set_against_people_of_the_same_age(visit, age, shown, other):
    html = page.section(replace(visit[0], inputs={"age_years": age}))
    assert shown in html
    assert other not in html


@pytest.mark.parametrize(
    ("name", "percent", "band"),
    [
        ("who_2019_chart_pct", 4, "&lt;5%"),
        ("who_2019_chart_pct", 10, "10–19%"),
        ("who_2019_chart_pct", 30, "≥30%"),
        ("framingham_2008_bmi_pct", 9.99, "&lt;10%"),
        ("framingham_2008_bmi_pct", 20, "≥20%"),
    ],
)
def test_risk_is_a_band_marked_by_more_than_colour(name, percent, band):
    entry = measured("questionnaire", **{name: percent, "who_2019_chart": "lab"})
    assert re.findall(r'aria-current="true">(.*?)<', page.section(entry)) == [band]


def test_a_poor_recording_says_how_to_retake_it_and_shows_what_was_recorded():
    noise = np.random.default_rng(0).normal(size=900)
    entry = analysed("pwa", Recording(np.arange(900) / 30, {"ppg": noise}))
    html = page.section(entry)
    assert entry.result.reason.message in Parsed(html).text
    assert 'class="line"' in html
    assert "bpm" not in html


@pytest.mark.parametrize("kind", kinds.names())
@pytest.mark.parametrize("status", list(Status))
def test_every_kind_renders_in_every_status_with_nothing_in_it(kind, status):
    assert kinds.get(kind).title in Parsed(rendered(unfinished(status, kind))).text


def test_a_waiting_questionnaire_still_shows_its_answers():
    assert "115/75" in page.section(unfinished("pending", "questionnaire", WELL))


def test_research_values_stand_apart_with_interval_and_caveat_or_leave_no_trace():
    name = "systolic_mmhg_estimate"
    entry = measured(grade=Grade.RESEARCH, **{name: 141.2, "irregular_probability": 0.77})
    caveats = {name: (Note("c", "A caution."),)}
    result = replace(entry.result, intervals={name: (113, 169)}, caveats=caveats)
    findings, research = page.section(Entry({}, result)).split('class="research"')
    for words in "141", "77", "113–169", "A caution.":
        assert words in research
        assert words not in findings
    assert "research" not in page.section(Entry({}, result.without_research())).lower()


def test_warnings_name_missing_answers_in_words():
    text = Parsed(page.section(questionnaire(age_years=50))).text
    assert "Smokes now" in text
    assert "_" not in text


def test_times_are_shown_in_the_headers_zone():
    entry = replace(well(), recorded_at=datetime(2026, 3, 9, 20, 0, tzinfo=UTC))
    india = timezone(timedelta(hours=5.5), "IST")
    assert "10 Mar 2026, 01:30 IST" in rendered(entry, when=datetime(2026, 3, 11, tzinfo=india))


def test_the_hindi_page_has_no_english_but_units_and_names(visit):
    html = rendered(*visit, unfinished("pending"), language="hi-IN", age_years=58, sex="male")
    assert 'lang="hi"' in html
    english = set(re.findall(r"[A-Za-z]{4,}", Parsed(html).text))
    assert english <= {"mmHg", "PyMedServer", "RMSSD", "SDNN", "mmol"}


def test_the_stylesheet_keeps_to_its_class_and_the_hash_matches_the_page():
    for selectors in re.findall(r"([^{}]+)\{", page.stylesheet()):
        assert all(selector.startswith(".measurement") for selector in selectors.split(","))
    style = re.search(r"<style>(.*?)</style>", rendered(well()))[1]
    assert base64.b64encode(hashlib.sha256(style.encode()).digest()).decode() in page.style_hash()


def test_a_dense_line_keeps_its_spikes():
    points = [(i // 50, 90 if i == 777 else 10) for i in range(5000)]
    line = plots.path(points)
    assert " 80 " in line
    assert len(line) < 500
