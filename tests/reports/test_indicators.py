"""The cascade, who counts, who may look, and the dashboard's links."""

import html
import re
from uuid import uuid4

import pytest

from analysis.services.sweep import sweep
from harness.uploads import RAISED, WELL, pulse_csv
from reports.models import Span
from tests.client.console.pages import browsing, text
from tests.clinic import refusal
from tests.reports.exports.study import named_edf, void
from tests.reports.programme import at, cuff
from users.models import AuditEvent

pytestmark = pytest.mark.both_databases


def treated(programme, place, later=None, **person):
    """Screened in June, treated in July, and measured again in October."""
    patient = programme.resident(place, **person)
    programme.visit(patient, at("2026-06-20"), RAISED)
    programme.plan(patient, at("2026-07-02"))
    if later:
        programme.visit(patient, at("2026-10-05"), cuff(*later))
    return patient


def cascade(programme, month, **query):
    return list(programme.indicators(month, **query)["cascade"].values())


def test_a_patient_moves_down_the_cascade_and_control_lapses(programme):
    treated(programme, programme.hill, (128, 82))
    months = ("2026-05", "2026-06", "2026-07", "2026-10", "2026-12", "2027-01")
    assert [sum(cascade(programme, month)) for month in months] == [0, 2, 4, 5, 5, 4]


def test_a_reading_on_the_first_day_of_treatment_shows_no_control(programme):
    patient = treated(programme, None)
    programme.visit(patient, at("2026-07-02", 11), cuff(130, 80))
    assert cascade(programme, "2026-07") == [1, 1, 1, 1, 0]


def test_a_correction_takes_away_a_referral_and_a_copy_of_the_error(programme):
    patient, when, visit = programme.resident(None), at("2026-10-05"), str(uuid4())
    programme.plan(patient, at("2026-05-01"))
    wrong = programme.reading(patient, when, WELL | cuff(210, 80), visit=visit)
    programme.analyse()
    copied = {"patient": patient, "recorded_at": at("2026-10-05", 10).isoformat()}
    programme.upload("ecg", cuff(210, 80), named_edf(), **copied)
    assert cascade(programme, "2026-10")[:2] == [1, 1]
    assert programme.indicators("2026-10")["not_controlled"] == 1
    programme.reading(patient, when, WELL, visit=visit, replaces=wrong)
    programme.analyse()
    assert cascade(programme, "2026-10")[:2] == [1, 0]
    assert programme.indicators("2026-10")["controlled"] == 1


def test_half_a_pressure_is_never_control_and_a_pulse_is_no_visit(programme):
    low, high, pulse = (treated(programme, None) for _ in range(3))
    programme.reading(low, at("2026-10-05"), {"systolic_mmhg": 120})
    programme.reading(high, at("2026-10-05"), {"diastolic_mmhg": 100})
    programme.upload("pwa", content=pulse_csv(), patient=pulse, recorded_at=str(at("2026-10-05")))
    found = programme.indicators("2026-10")
    names = ("controlled", "visited_no_pressure", "not_controlled", "missed_visit")
    assert [found[name] for name in names] == [0, 1, 1, 1]


def test_merging_withdrawing_erasing_and_undoing_a_death_correct_the_figures(programme):
    kept, twin, leaver, erased = (treated(programme, None) for _ in range(4))
    death = programme.contact(kept, at("2026-09-01"), "died")

    def figures():
        found = programme.indicators("2026-10")
        return found["registered"], found["under_care"]

    assert figures() == (4, 3)
    assert programme.indicators("2026-08")["under_care"] == 4
    programme.admin.ok(f"care/contacts/{death}/undo/")
    assert figures() == (4, 4)
    programme.admin.ok(f"users/patients/{twin}/merge/", {"into": kept})
    assert figures() == (3, 3)
    programme.admin.ok(f"users/patients/{leaver}/consent/", {"consent": False})
    assert figures() == (2, 2)
    programme.admin.ok(f"users/patients/{erased}/erase/")
    assert figures() == (1, 1)


def test_the_sweep_works_ahead_of_the_reader(programme):
    patient = programme.resident(None)
    mistake = programme.visit(patient, at("2026-06-20"), WELL)
    sweep()
    assert [span.state for span in Span.objects.all()] == ["cascade.screened"]
    void(programme, mistake)
    sweep()
    assert not Span.objects.exists()


def test_a_clinician_sees_only_their_places(programme, elsewhere):
    treated(programme, programme.hill, (128, 82), name="Simulated northerner")
    treated(programme, programme.lake, (150, 95), name="Simulated southerner")
    programme.give_places(by := programme.clinician, programme.hill)
    for query in ({}, {"place": programme.top}):
        found = programme.indicators("2026-10", by, **query)
        assert (found["registered"], found["not_controlled"]) == (1, 0)
    for place in (programme.lake, elsewhere.add_place("Far")):
        for path in ("reports/indicators/", "exports/visits.csv"):
            assert refusal(by.get(path, study=programme.id, place=place)) == (404, "not_found")
    listed = by.list("reports/patients/", study=programme.id, figure="cascade.treated")
    assert [row["name"] for row in listed] == ["Simulated northerner"]
    page = text(browsing(by).get(f"/studies/{programme.id}/dashboard/"))
    assert "your places only" in page and "Hill" in page
    assert "Lake" not in page and "South" not in page
    for name in ("patients", "visits", "referrals", "plans", "medicines"):
        theirs, whole = (
            each.get(f"exports/{name}.csv", study=programme.id).getvalue().count(b"\n") - 1
            for each in (by, programme.admin)
        )
        assert 0 < theirs < whole


@pytest.mark.parametrize("month", ["2026-13", "2026-7", "July", "0000-01", "2026-07-01", "२०२६-07"])
def test_a_month_that_is_none_is_refused(clinic, month):
    asked = clinic.admin.get("reports/indicators/", study=clinic.id, month=month)
    assert refusal(asked) == (400, "invalid")


def test_each_figure_of_the_dashboard_opens_that_many_patients(programme):
    treated(programme, programme.hill, (128, 82), name="Simulated better")
    treated(programme, programme.lake, (150, 95))
    treated(programme, None)
    client = browsing(programme.admin)
    page = client.get(f"/studies/{programme.id}/dashboard/?month=2026-12")
    assert "33% controlled, 1 of 3" in text(page) and "In none of these" in text(page)
    links = dict(re.findall(r'href="([^"]*figure=[^"]*2026-12[^"]*)">(?:<b>)?(\d+)', page.text))
    assert len(links) > 40
    for url, count in links.items():
        assert client.get(html.unescape(url)).text.count('class="name"') == int(count), url
    controlled = client.get(next(html.unescape(url) for url in links if "cascade.contr" in url))
    assert re.search("Simulated better .* 150/95 First.* 128/82 Latest", text(controlled))
    assert AuditEvent.objects.filter(action="indicators.read").exists()


def test_the_field_work_runs_on_the_time_of_screening_in_the_studys_zone(programme):
    programme.set_zone("Asia/Kolkata")
    late, edge = programme.resident(None), programme.resident(None)
    programme.visit(late, at("2027-03-14"), cuff(214, 126))
    programme.visit(edge, at("2027-03-18", 19), WELL)  # Already the 19th there.
    for patient, finding in ((late, "hypertension"), (edge, "healthy")):
        about = {"id": str(uuid4()), "patient": patient, "study": programme.id}
        programme.clinician.ok("diagnostics/add_analysis/", about | {"diagnosis": finding})
    spans = programme.admin.get("diagnostics/dashboard/", study=programme.id).json()["spans"]
    assert {(s["start"], name): n for s in spans for name, n in s["counts"].items() if n} == {
        ("2027-03-14", "screened"): 1,
        ("2027-03-14", "referred"): 1,
        ("2027-03-19", "screened"): 1,
        ("2027-03-20", "diagnosed"): 1,
    }
