"""The console in Chromium, on the demo. The tests share one server and run in order."""

import csv
import io
import re
from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from harness.chromium import assert_accessible
from harness.servers import PATIENCE_S, eventually
from harness.uploads import URGENT, patient_body, pulse_csv, upload_body, upload_path

pytestmark = pytest.mark.browser
expect.set_options(timeout=1000 * PATIENCE_S)

HOSTILE = """=1+1"'><img src=x onerror=alert(1)></script>{{7*7}}"""
PASSWORD = "a long test password"
PHONE = {"width": 360, "height": 740}


@pytest.fixture
def visitor(browser, server):
    """Opens pages that must raise no error, break no policy and ask no other host."""
    contexts, faults = [], []

    def open_page(role=None, study=0):
        contexts.append(browser.new_context(base_url=server.url))
        page = contexts[-1].new_page()
        page.set_default_timeout(1000 * PATIENCE_S)
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("console", lambda m: "Content Security" in m.text and faults.append(m.text))
        page.on(
            "request", lambda r: r.url.startswith((server.url, "data:")) or faults.append(r.url)
        )
        page.goto("/")
        if role:
            account = server.studies[study]["accounts"][role]
            page.get_by_label("User name").fill(account["username"])
            page.get_by_label("Password").fill(account["password"])
            press(page, "Sign in")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).click()


def follow(page, name, within=None):
    with page.expect_navigation():
        (within or page).get_by_role("link", name=name).first.click()


def enter(page):
    with page.expect_navigation():
        page.keyboard.press("Enter")


def patient_id(server, number):
    found = server.api("admin").search(server.studies[0]["id"], f"SIM-{number:03}")
    return found[0]["id"]


def test_a_new_clinician_is_approved_sees_an_urgent_patient_and_exports(server, visitor):
    admin, new = visitor("admin"), visitor()
    follow(admin, "Members")
    follow(new, "Make an account")
    new.get_by_label("User name").fill("newcomer")
    for label in ("Password", "Password again"):
        new.get_by_label(label, exact=True).fill(PASSWORD)
    new.get_by_label("Join code").fill(admin.locator(".code").inner_text())
    new.get_by_label("Your role").select_option("clinician")
    assert_accessible(new)
    press(new, "Ask to join")
    expect(new.get_by_text("You are not in a study yet")).to_be_visible()
    admin.reload()
    admin.get_by_role("row", name="newcomer").get_by_role("button", name="Approve").click()
    expect(admin.get_by_text("newcomer is now a member")).to_be_visible()

    new.reload()
    new.keyboard.type("jjk")
    first = new.locator(".group-urgent a.name").first
    expect(first).to_be_focused()
    name = first.inner_text()
    enter(new)
    expect(new.get_by_role("heading", name="Urgent: get care today")).to_be_visible()
    patient_url = new.url
    read_the_trace(new)

    new.keyboard.type("Sunil Das 9812345\n")  # Meant for the search box.
    expect(new.locator(".review input[type=radio]:checked")).to_have_value("")
    assert new.url == patient_url
    new.keyboard.press("Alt+3")
    new.get_by_label("Seen", exact=True).check()
    new.get_by_label("Notes").press_sequentially("Seen 1 hour on")
    with new.expect_navigation():
        new.keyboard.press("Control+Enter")
    expect(new.get_by_text("This is the next patient")).to_be_visible()
    assert new.url != patient_url
    expect(new.locator("form.notice")).to_contain_text(f"urgent referral of {name}")
    new.keyboard.press("Alt+4")
    enter(new)
    follow(new, "Worklist")
    expect(new.locator(".group-urgent")).not_to_contain_text(name)
    expect(new.locator(".group-urgent")).to_contain_text("Diagnosed: cardiovascular disease")
    new.goto(patient_url)
    for told in ("Referral closed: seen", "Diagnosed: hypertension", "Seen 1 hour on"):
        expect(new.locator(".timeline")).to_contain_text(told)
    press(new, "Reopen")
    expect(new.get_by_text("The referral is open again")).to_be_visible()

    follow(new, "Exports")
    rows = download(new)
    assert "hypertension" in {row["diagnosis"] for row in rows}
    assert "Simulated patient" not in str(rows)

    for other, status in ((visitor("health_worker"), 403), (visitor("admin", study=1), 404)):
        assert [other.goto(url).status for url in (patient_url, new.url)] == [status] * 2
    assert new.goto(admin.url).status == 403


def read_the_trace(page):
    viewer = page.locator(".viewer").first
    canvas = viewer.locator("canvas")

    def shown():
        start, end = re.findall(r"[\d.]+", viewer.locator("output").inner_text())[:2]
        return float(start), float(end) - float(start)

    def beat_pixels():
        return canvas.evaluate("""(canvas) => {
            const { width, height } = canvas;
            const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
            return data.filter((red, i) => i % 4 == 0 && red == 0xb3 && data[i + 1] == 0x40).length;
        }""")

    eventually(beat_pixels, "the beats")
    (_, span_s), dots = shown(), beat_pixels()
    canvas.press("+")
    start_s, zoomed_s = shown()
    assert (zoomed_s < span_s, 0 < beat_pixels() < dots) == (True, True)
    canvas.press("ArrowRight")
    assert shown()[0] > start_s
    viewer.get_by_role("button", name="Whole recording").click()
    assert shown()[1] == pytest.approx(30, abs=1)


def download(page):
    page.get_by_label("Measurements (CSV)").check()
    with page.expect_download() as started:
        page.get_by_role("button", name="Download").click()
    return list(csv.DictReader(io.StringIO(started.value.path().read_text("utf-8"))))


def test_heart_sounds_play_and_a_whole_ecg_loads(server, visitor):
    page = visitor("clinician")
    page.goto(f"/patients/{patient_id(server, 9)}/")
    page.locator("audio").evaluate("(audio) => { audio.muted = true; return audio.play(); }")
    assert page.locator("audio").evaluate("(audio) => audio.seekable.end(0)") == pytest.approx(
        10, abs=0.1
    )
    page.goto(f"/patients/{patient_id(server, 7)}/")
    expect(page.locator(".trend.research")).to_contain_text("Worsening")
    assert_accessible(page)
    page.get_by_role("button", name="Whole recording").click()
    expect(page.locator(".viewer output")).to_contain_text("0.0 to 30.0 s")
    follow(page, "Page to print")
    assert page.evaluate("getComputedStyle(document.body).margin") == "0px"


def test_a_training_run_is_followed_to_its_end(visitor):
    page = visitor("admin")
    follow(page, "Models")
    follow(page, "Glucose from the pulse")
    expect(page.locator(".model-card")).to_contain_text("Published claim")
    check(page)
    page.get_by_role("button", name="Train").click()
    expect(page.get_by_text("No model was trained")).to_be_visible()


def hostile_things(server):
    """The same text in every field that a user fills, and the pages that show it."""
    api, study = server.api("admin"), server.studies[0]["id"]
    api.patch("users/me/", json={"name": HOSTILE})
    api.patch(f"users/studies/{study}/", json={"name": HOSTILE, "consent_text": HOSTILE})
    api.ok("auth/login/", server.studies[0]["accounts"]["admin"] | {"device_name": HOSTILE})
    texts = dict.fromkeys(("name", "place", "record_number"), HOSTILE)
    patient, twin = (
        api.ok("users/patients/", patient_body(study, **texts))["id"] for _ in range(2)
    )
    ids = [
        api.ok(upload_path(kind), upload_body(study, patient, *content, device=HOSTILE))["id"]
        for kind, content in (("questionnaire", [URGENT]), ("pwa", [None, pulse_csv()]))
    ]
    api.finished_analysis(api.ok("diagnostics/run_analysis/", {"measurement_ids": ids})["id"])
    about = {"id": patient, "patient": patient, "study": study}
    api.ok("diagnostics/add_analysis/", about | {"diagnosis": "cvd", "notes": HOSTILE})
    plan = {"conditions": ["other"], "medicines": [{"name": HOSTILE}], "patient_seen": False}
    api.ok("care/plans/", about | plan | {"recorded_at": datetime.now(UTC).isoformat()})
    listed = [{"name": HOSTILE, "doses": [], "treats": "other"}]
    api.put("care/medicines/", json={"study": study, "medicines": listed}).raise_for_status()
    api.ok("users/places/", {"id": twin, "study": study, "name": HOSTILE, "parent": None})
    tabs = ("", "patients/", "dashboard/", "members/", "settings/", "audit/", "duplicates/")
    tabs += (
        "due/",
        "medicines/",
        "dashboard/field-work/",
        "dashboard/patients/?figure=cascade.screened",
        "exports/dhis2/",
    )
    return [
        *(f"/studies/{study}/{tab}" for tab in tabs),
        *(
            f"/patients/{patient}/{act}"
            for act in ("", "plan/", "edit/", "erase/", f"merge/{twin}/")
        ),
        f"/measurements/{ids[1]}/",
        "/account/",
    ]


def check(page):
    assert page.locator("img[src=x]").count() == 0
    assert_accessible(page)
    wide = page.viewport_size
    page.set_viewport_size(PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], page.url
    page.set_viewport_size(wide)


def test_every_page_is_accessible_fits_a_phone_and_keeps_text_as_text(server, visitor):
    paths, page = hostile_things(server), visitor("admin")
    for path in paths:
        response = page.goto(path)
        assert "unsafe" not in response.headers["content-security-policy"]
        fields = page.locator("input").evaluate_all("(all) => all.map((input) => input.value)")
        assert HOSTILE in page.locator("main").inner_text() or HOSTILE in fields, path
        check(page)
    page.goto(f"{paths[0]}models/")
    check(page)
    page.goto(f"{paths[0]}roster/")
    quoted = HOSTILE.replace('"', '""')
    roster = f'name,sex,birth date\n"{quoted}",F,03/04/1960\nSimulated,?,\n'.encode()
    page.get_by_label("Roster").set_input_files({"name": "r.csv", "mimeType": "", "buffer": roster})
    press(page, "Preview")
    expect(page.locator("table")).to_contain_text(HOSTILE)
    check(page)
    follow(page, "Exports")
    check(page)
    page.get_by_label("Identify the patients").check()
    cells = {cell for row in download(page) for cell in row.values()}
    assert (HOSTILE in cells, f"'{HOSTILE}" in cells) == (False, True)
