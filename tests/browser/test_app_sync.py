"""Nothing is lost or doubled: the app against a real server, with things going wrong."""

import re
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from harness.chromium import assert_accessible
from harness.phone import Phone, new_name
from harness.support import ROOT
from tests.browser.office import ANALYSES, MEASUREMENTS, PULSE, network, patients_listed

pytestmark = pytest.mark.browser


def test_replies_lost_after_the_commit_double_nothing_and_equal_files_stay_two(phone, office):
    phone.offline()
    patient = phone.register()
    phone.answer(patient, "170", "100")
    for _ in range(2):
        phone.import_file(patient, "pwa", PULSE)
    phone.correct(patient, "Phone", "12345")
    # Each write arrives twice at once, and its first reply is lost. No pull reveals it either.
    network(
        phone,
        """async (send, url, options) => {
          if (url.includes("pull")) throw new TypeError();
          const ids = options.sent?.items.map(({ id }) => id) ?? [];
          if (ids.every((id) => (window.lost ??= new Set()).has(id))) return send();
          ids.forEach((id) => lost.add(id));
          await Promise.all([send(), send()]);
          throw new TypeError("Failed to fetch");
        }""",
    )
    phone.offline(False)
    phone.open("outbox")
    while phone.page.locator(".status").inner_text() != "All sent":
        phone.tap("Sync now")
    assert phone.page.evaluate("lost.size") == 5
    assert len(phone.page.evaluate("posted")) >= 1 + 3 * 5  # The sign-in, then each write thrice.
    assert [row["phone"] for row in office.rows()] == ["12345"]
    assert sorted(row["kind"] for row in office.rows(MEASUREMENTS)) == [
        "pwa",
        "pwa",
        "questionnaire",
    ]
    assert [len(row["measurement_ids"]) for row in office.rows(ANALYSES)] == [3]


def test_a_large_file_goes_last_and_on_from_where_it_was_cut_after_a_restart(phone, office):
    sound = ROOT / "examples" / "heart-sound.wav"
    # Windows wrote this one: it has a byte order mark, which must arrive too.
    text = b"\xef\xbb\xbf" + PULSE.read_bytes().replace(b"\n", b"\r\n")
    phone.offline()
    patient = phone.register()
    phone.import_file(patient, "heart_sound", sound)
    phone.import_file(patient, "pwa", {"name": "a.csv", "mimeType": "text/csv", "buffer": text})
    network(
        phone,
        """(send, url, { sent }) => !sent?.offset ? send()
          : Promise.reject(new TypeError(window.cutAt = sent.offset))""",
    )
    phone.offline(False)
    cut_at = phone.page.wait_for_function("() => window.cutAt").json_value()
    assert [row["kind"] for row in office.rows(MEASUREMENTS)] == ["pwa"]
    phone.page.reload()
    network(phone, "(send, url, { sent }) => ((window.resumedAt ??= sent?.offset), send())")
    phone.unlock()
    phone.has_unsent(0)
    assert phone.page.evaluate("resumedAt") == cut_at
    stored = {office.api.get(row["file_url"]).content for row in office.rows(MEASUREMENTS)}
    assert stored == {text, sound.read_bytes()}


def test_work_goes_with_no_compression_and_to_a_server_with_no_push(phone, office):
    phone.offline()
    patient = phone.register()
    short = b"".join(PULSE.read_bytes().splitlines(keepends=True)[:300])
    phone.import_file(patient, "pwa", {"name": "a.csv", "mimeType": "text/csv", "buffer": short})
    # The server takes it all, and is then put back a release before the phone hears so.
    phone.page.evaluate("delete window.CompressionStream")
    network(
        phone,
        """async (send, url, options) => {
          if (!/push|parts/.test(url)) return send();
          if (options.sent.items) window.answers ??= (await (await send()).json()).answers;
          return fetch("/apis/nowhere/");
        }""",
    )
    phone.offline(False)
    phone.has_unsent(0)
    assert [answer["status"] for answer in phone.page.evaluate("answers")] == [201, 201]
    phone.import_file(patient, "heart_sound", ROOT / "examples" / "heart-sound.wav")
    phone.has_unsent(0)
    assert sorted(row["kind"] for row in office.rows(MEASUREMENTS)) == ["heart_sound", "pwa"]


def test_only_the_api_itself_can_acknowledge_and_a_busy_server_is_tried_again(phone, office):
    answers = {
        "new Response('<h1>Hotspot sign-in</h1>')": "The server cannot be reached",
        "new Response('', { status: 502 })": "The server had a fault",
        "Response.json({ hotspot: 'ok' })": "The server cannot be reached",
        "new Response('', { status: 429, headers: { 'Retry-After': 1 } })": "The server is busy",
    }
    phone.offline()
    phone.answer(phone.register())
    phone.open("outbox")
    for answer, reason in answers.items():
        network(phone, f"(send, url, options) => options.body ? Promise.resolve({answer}) : send()")
        phone.offline(False)
        phone.tap("Sync now")
        expect(phone.page.locator(".item").first).to_contain_text(reason)
        expect(phone.page.locator(".item").last).to_contain_text("Waiting for an earlier item.")
    network(phone)
    phone.has_unsent(0)
    assert len(office.rows(MEASUREMENTS)) == 1


def test_a_token_revoked_mid_sync_pauses_it_until_the_same_worker_signs_in(phone, office, server):
    phone.offline()
    patient = phone.register()
    phone.answer(patient)
    network(
        phone,
        """async (send, url, { headers }) => {
          const reply = await send();
          if (url.endsWith("studies/")) await fetch("/apis/auth/logout/", { method: "POST", headers });
          return reply;
        }""",  # noqa: E501
    )
    phone.offline(False)
    phone.open("")
    phone.sees("Sign in again to send your work")
    network(phone)
    tried = phone.page.evaluate("posted.length")
    phone.import_file(patient, "pwa", PULSE)
    phone.has_unsent(3)
    assert phone.page.evaluate("posted.length") == tried
    phone.open("outbox")
    phone.tap("Sign in again")
    phone.give_password(server.studies[0]["accounts"]["clinician"])
    phone.sees("This is someone else's sign-in")
    phone.give_password(office.worker)
    phone.has_unsent(0)
    assert len(office.rows()) == 1
    by = [row["metadata"]["recorded_by"]["username"] for row in office.rows(MEASUREMENTS)]
    assert by == [office.worker["username"]] * 2


def test_a_reset_clock_changes_no_age_and_loses_nothing(phone, office):
    known = office.enrol(age_years=63)
    phone.sync()
    phone.offline()
    phone.restart_at(datetime(2009, 1, 1, tzinfo=UTC))
    phone.open(f"patient/{known}")
    phone.sees("about 63 years")
    patient = phone.register(age="47")
    phone.answer(patient)
    phone.open("")
    phone.sees("date or time is wrong")
    phone.offline(False)
    phone.sync()
    now = datetime.now(UTC)
    (metadata,) = [row["metadata"] for row in office.rows(MEASUREMENTS)]
    assert metadata["clock_skewed"]
    assert metadata["recorded_at"].startswith("2009")
    assert abs(datetime.fromisoformat(metadata["taken_at"]) - now) < timedelta(minutes=15)
    registered = office.rows()[0]
    assert registered["birth_date_estimated"]
    born = datetime.fromisoformat(registered["birth_date"]).replace(tzinfo=UTC)
    assert (now - born).days / 365.25 == pytest.approx(47.5, abs=0.02)


def test_a_second_worker_hears_of_the_first_ones_emergency_but_cannot_see_or_wipe_it(phone, office):
    second, _ = office.hire("health_worker")
    phone.offline()
    name = new_name()
    phone.answer(phone.register(name), "210", "125")
    phone.open("settings")
    phone.tap("Lock, or change person")
    waiting = f"Urgent cases of {office.worker['username']} not sent: 1"
    phone.sees(waiting)
    assert name not in phone.page.content() + str(phone.stored())
    phone.tap("Someone else")
    phone.sees("2 unsent")
    phone.sees(waiting)
    assert_accessible(phone.page)
    phone.offline(False)
    phone.tap("Add a person")
    phone.sign_in(account=second, pin="1357")
    phone.sees("No patients yet")
    phone.sees(waiting)
    phone.register()
    phone.sync()
    assert len(office.rows()) == 1
    phone.page.reload()
    phone.tap(office.worker["username"])
    phone.unlock("1357")
    phone.sees("Wrong PIN.")
    phone.unlock()
    phone.sync()
    assert [row["name"] for row in office.rows()].count(name) == 1
    (row,) = office.rows(MEASUREMENTS)
    assert row["metadata"]["recorded_by"]["username"] == office.worker["username"]
    phone.page.reload()
    phone.shows("Who is working?")
    expect(phone.page.get_by_text("Urgent cases")).to_have_count(0)


def test_a_resumed_upload_shows_how_much_has_gone_and_no_old_problem(phone):
    phone.offline()
    patient = phone.register()
    for _ in range(2):
        phone.import_file(patient, "heart_sound", ROOT / "examples" / "heart-sound.wav")
    network(phone, "(send, url) => /parts/.test(url) ? Promise.reject(new TypeError()) : send()")
    phone.offline(False)
    phone.open("outbox")
    unreachable = phone.page.get_by_text("The server cannot be reached")
    expect(unreachable).to_have_count(3)  # Above the list, and on each file.
    network(phone, "(send, url, { sent }) => sent?.offset ? new Promise(() => {}) : send()")
    phone.page.evaluate("dispatchEvent(new Event('online'))")
    expect(phone.page.locator(".item").first).to_contain_text(re.compile(r"Sent so far: \d+ kB of"))
    expect(unreachable).to_have_count(0)
    assert_accessible(phone.page)


def test_an_uploaded_recording_can_be_freed_and_an_unsent_one_cannot(phone, office):
    def recordings():
        return sum(key.startswith("chunks/") for key in phone.stored())

    patient = phone.register()
    phone.sync()
    with office.undone():
        phone.import_file(patient, "pwa", PULSE)
        expect(phone.exam_row("Fingertip pulse")).to_contain_text("Analysed")
        phone.sync()  # No request may be under way while the database is swapped.
        phone.offline()
    phone.import_file(patient, "pwa", PULSE)
    phone.open("settings")
    phone.sees("Unsent items: 1.")
    phone.sees("The browser may delete this app's data")
    assert_accessible(phone.page)
    assert recordings() == 2
    phone.tap("Free this space")
    phone.page.get_by_role("dialog").get_by_role("button", name="Remove").click()
    phone.sees("Uploaded recordings on this phone: 0 kB.")
    assert recordings() == 1
    phone.offline(False)
    phone.open("outbox")
    phone.sees("The server lost this recording")
    assert len(office.rows(MEASUREMENTS)) == 1


def test_a_rejected_item_stays_with_its_reason_and_holds_back_only_its_own(phone, office):
    withdrawn = office.enrol()
    phone.sync()
    phone.offline()
    office.api.ok(f"users/patients/{withdrawn}/consent/", {"consent": False})
    phone.answer(withdrawn)
    patient = phone.register()
    letter = {"name": "letter.csv", "mimeType": "text/csv", "buffer": b"Dear all,\nhello\n"}
    phone.import_file(patient, "ecg", letter)
    phone.answer(patient)
    phone.tap("See the result")
    phone.shows("Result")
    phone.offline(False)
    phone.sync(unsent=2)
    assert [row["kind"] for row in office.rows(MEASUREMENTS)] == ["questionnaire"]
    phone.reload()
    phone.open("outbox")
    phone.sees("This patient has withdrawn consent.")
    ecg = phone.page.locator(".item", has_text="The server refused this.")
    expect(ecg.locator("[lang=en]")).not_to_be_empty()
    assert_accessible(phone.page)
    ecg.get_by_role("button", name="Delete").click()
    phone.sees("It will be lost for ever.")
    phone.tap("Cancel")
    phone.has_unsent(2)
    ecg.get_by_role("button", name="Delete").click()
    phone.page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    phone.has_unsent(1)
    assert [len(row["measurement_ids"]) for row in office.rows(ANALYSES)] == [1]


def test_a_pull_of_many_pages_survives_a_cut_and_rows_that_change_meanwhile(phone, office):
    phone.offline()
    ids = [office.enrol() for _ in range(7)]
    network(
        phone,
        """(send, url, options) => {
          if (!url.includes("pull") || url.includes("limit")) return send();
          window.pages = (window.pages ?? 0) + 1;
          return pages > 2 && !window.mended
            ? Promise.reject(new TypeError()) : fetch(`${url}&limit=2`, options);
        }""",
    )
    phone.offline(False)
    phone.sees("Patients (4)")
    office.edit(ids[0], name="Simulated patient Zoë")
    office.enrol(name="नमूना मरीज़ 12", phone="98-765")
    phone.page.evaluate("window.mended = true")
    phone.sync()
    phone.sees("Patients (8)")
    for words, name in {"ZOE simul": "Zoë", "मरीज १२": "नमूना", "٩٨٧٦٥": "नमूना"}.items():
        expect(patients_listed(phone, words)).to_have_text([re.compile(name)])


def test_a_second_tab_takes_over_and_the_first_can_write_nothing(phone, office, server):
    phone.offline()
    patient = phone.register()
    # A tab that is frozen in the background misses the message.
    phone.page.context.add_init_script("BroadcastChannel.prototype.postMessage = () => {}")
    other = Phone(phone.page.context.new_page(), server)
    other.unlock()
    other.answer(patient)
    phone.tap("History and tests")
    phone.type("Height", "170")
    phone.sees("I forgot my PIN")
    assert all("another tab" in error.message for error in phone.errors)
    phone.errors.clear()
    assert not [key for key in phone.stored() if key.startswith(f"rows/drafts/{patient}/history")]
    phone.offline(False)
    other.sync()
    assert len(other.page.evaluate("posted")) == 2
    assert len(office.rows(MEASUREMENTS)) == 1
