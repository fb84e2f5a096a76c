"""What a phone holds at the end of a day with no network, as its browser stored it."""

import json
import lzma

from playwright.sync_api import sync_playwright

from harness.chromium import launch
from harness.phone import phone_on
from harness.uploads import pulse_csv

FILE = "phone.json.xz"
NAMES = {role: f"Simulated {role} patient" for role in ("referred", "urgent", "drafted")}
PULSE = pulse_csv(duration_s=20)


def keep_store(server, target):
    with (
        sync_playwright() as playwright,
        launch(playwright) as browser,
        phone_on(browser, server) as phone,
    ):
        phone.sign_in().offline()
        ids = {
            role: phone.register(name, age=str(30 + 20 * number))
            for number, (role, name) in enumerate(NAMES.items())
        }
        phone.answer(ids["referred"], "164", "98")
        file = {"name": "pulse.csv", "mimeType": "text/csv", "buffer": PULSE}
        phone.import_file(ids["referred"], "pwa", file)
        phone.answer(ids["urgent"], "214", "126")
        phone.open(f"patient/{ids['drafted']}/ask/pressure")
        phone.type("Upper number", "131")
        phone.open_patient(ids["drafted"])
        phone.reload()
        unsent = int(phone.page.locator(".status").inner_text().split()[0])
        [stored] = phone.page.context.storage_state(indexed_db=True)["origins"]
    kept = {"stored": stored, "ids": ids, "unsent": unsent}
    (target / FILE).write_bytes(lzma.compress(json.dumps(kept).encode()))


def store_of(release, url):
    """The patients' ids, the count of unsent items, and Playwright's `storage_state`."""
    kept = json.loads(lzma.decompress((release / FILE).read_bytes()))
    state = {"cookies": [], "origins": [kept["stored"] | {"origin": url}]}
    return kept["ids"], kept["unsent"], state
