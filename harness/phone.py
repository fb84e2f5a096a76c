"""A health worker's phone: Chromium at 360 px, driven as a person would drive it."""

import gzip
import json
import re
import time
from contextlib import contextmanager, nullcontext
from urllib.request import ProxyHandler, Request, build_opener
from uuid import uuid4

import numpy as np
from playwright.sync_api import expect

from harness.chromium import launch
from screening import simulate

PIN = "246810"
PATIENCE_MS = 90_000
SCREEN = {"viewport": {"width": 360, "height": 720}, "is_mobile": True, "has_touch": True}
expect.set_options(timeout=PATIENCE_MS)

#: Lets a test stand between the app and the real network: `window.network = (send, url) => ...`.
#: `posted` lists the route of each write, and `options.sent` is a push or a part, unpacked.
NETWORK = """
const real = fetch;
window.posted = [];
const unpacked = (body) => body.type.endsWith("gzip")
  ? body.stream().pipeThrough(new DecompressionStream("gzip")) : body;
window.fetch = async (url, options) => {
  const body = options?.body;
  if (body instanceof Blob) options.sent = await new Response(unpacked(body)).json();
  const send = () => {
    const routes = options?.sent?.items?.map(({ path }) => `/apis/${path}`) ?? [url];
    if (options?.method === "POST") posted.push(...routes);
    return real(url, options);
  };
  return window.network ? network(send, String(url), options) : send();
};
addEventListener("securitypolicyviolation", (event) => reportError(new Error(event.blockedURI)));
"""


def write_video(path, frames):
    """RGB frames as the 30 Hz Y4M that Chromium's fake camera plays in a loop."""
    to_yuv = np.array([[65.5, 128.6, 25.0], [-37.8, -74.2, 112.0], [112.0, -93.8, -18.2]]) / 255
    with path.open("wb") as file:
        for number, frame in enumerate(frames):
            height, width, _ = frame.shape
            if not number:
                file.write(f"YUV4MPEG2 W{width} H{height} F30:1 Ip A1:1 C420jpeg\n".encode())
            yuv = (frame @ to_yuv.T + [16, 128, 128]).round().clip(0, 255).astype(np.uint8)
            planes = (yuv[..., 0], yuv[::2, ::2, 1], yuv[::2, ::2, 2])
            file.write(b"FRAME\n" + b"".join(plane.tobytes() for plane in planes))
    return path


def fingertip_video(path, heart_rate_bpm, size=(120, 160), duration_s=50):
    pulse = simulate.camera_pulse(seed=1, heart_rate_bpm=heart_rate_bpm, duration_s=duration_s)
    times_s = np.arange(duration_s * 30) / 30
    colours = np.column_stack(
        [np.interp(times_s, pulse.time_s, c) for c in pulse.channels.values()]
    )
    grain = np.random.default_rng(0).normal(0, 2, (*size, 3))
    return write_video(path, (colour + grain for colour in colours))


def launch_with_camera(playwright, video, *flags):
    fakes = ("--use-fake-ui-for-media-stream", "--use-fake-device-for-media-stream")
    return launch(playwright, *fakes, f"--use-file-for-fake-video-capture={video}", *flags)


def call_module(page, name, function, *arguments):
    """Call `function` with one of the app's modules, and the arguments."""
    script = f"""async ([name, given]) => {{
      const main = document.querySelector("script[src]")?.src ?? `${{location.origin}}/app/`;
      return ({function})(await import(new URL(name, main)), ...given);
    }}"""
    return page.evaluate(script, [name, list(arguments)])


def first_load_bytes(url):
    """All that a new phone fetches, in every language, as sent to Chrome. Bodies only."""

    def fetch(path):
        request = Request(url + path, headers={"Accept-Encoding": "gzip, br"})
        with build_opener(ProxyHandler({})).open(request) as response:
            return response.read()

    worker = fetch("/app/service-worker.js")
    release = gzip.decompress(worker).decode().partition(";")[0].partition("=")[2]
    # The shell is fetched twice: by the page, and by the service worker to keep.
    paths = ["/app/", "/app/", "/app/manifest.webmanifest", *json.loads(release)["files"]]
    return len(worker) + sum(len(fetch(path)) for path in paths)


def new_name():
    return f"Simulated patient {uuid4().int % 10**8}"


def enrol(api, study, **details):
    """A patient registered somewhere else than on the phone."""
    person = {"name": new_name(), "sex": "female", "age_years": 58, "consent": True} | details
    return api.ok("users/patients/", {"id": str(uuid4()), "study": study} | person)


@contextmanager
def phone_on(browser, server, **options):
    """Fails on any uncaught error or breach of the content security policy."""
    with browser.new_context(**SCREEN | options) as context:
        context.set_default_timeout(PATIENCE_MS)
        context.add_init_script(NETWORK)
        phone = Phone(context.new_page(), server)
        yield phone
        assert not phone.errors


class Phone:
    def __init__(self, page, server):
        self.page, self.server, self.errors = page, server, []
        page.on("pageerror", lambda error: self.errors.append(error))
        page.goto(f"{server.url}/app/")

    def tap(self, name):
        button, link = (self.page.get_by_role(role, name=name) for role in ("button", "link"))
        target = button.or_(link).first
        with self.going_to(target.get_attribute("href") or ""):
            target.click()

    def type(self, label, text):
        self.page.get_by_label(label, exact=True).fill(text)

    def sees(self, text):
        expect(self.page.get_by_text(text).locator("visible=true").first).to_be_visible()

    def shows(self, title):
        expect(self.page.locator("h1")).to_have_text(title)

    def open(self, route):
        with self.going_to(f"#/{route}"):
            self.page.evaluate("route => location.hash = `#/${route}`", route)

    def going_to(self, address):
        """A locked phone stays on its screen, and so does one that is there already."""
        is_elsewhere = address.startswith("#/") and not self.page.url.endswith(address)
        is_leaving = is_elsewhere and self.page.locator(".status").count()
        return self.leaving() if is_leaving else nullcontext()

    @contextmanager
    def leaving(self):
        """Wait afterwards for the next screen: this one may have controls of the same names."""
        heading = self.page.locator("h1").element_handle()
        yield
        heading.wait_for_element_state("hidden")

    def give_password(self, account):
        self.type("User name", account["username"])
        self.type("Password", account["password"])
        self.page.get_by_label("Password").press("Enter")

    def choose_pin(self, pin=PIN):
        self.type("New PIN", pin)
        self.type("New PIN again", pin)
        self.tap("Save PIN")

    def sign_in(self, role="health_worker", pin=PIN, account=None):
        self.give_password(account or self.server.studies[0]["accounts"][role])
        self.choose_pin(pin)
        self.sees("My results" if role == "patient" else "New patient")
        self.sync()
        self.wait_until_installed()
        return self

    def unlock(self, pin=PIN):
        self.type("PIN", pin)
        self.tap("Unlock")

    def reload(self):
        self.page.reload()
        self.unlock()
        expect(self.page.locator(".status")).to_be_visible()

    def restart_at(self, moment):
        """Lock first. An open app reloads itself when the clock jumps, and two reloads collide."""
        ahead_s = moment.timestamp() - time.time()
        self.page.reload()
        self.page.clock.set_system_time(time.time() + ahead_s)
        self.reload()

    def offline(self, cut=True):
        self.page.context.set_offline(cut)

    def wait_until_installed(self):
        self.page.evaluate("navigator.serviceWorker.ready.then(() => {})")

    def sync(self, unsent=0):
        """Press the button, and wait for the round to end."""
        self.open("outbox")
        self.tap("Sync now")
        expect(self.page.locator("[aria-busy]")).to_have_count(0)
        self.sees("Last sync")
        self.has_unsent(unsent)
        self.open("")

    def has_unsent(self, count):
        expect(self.page.locator(".status")).to_have_text(
            f"{count} unsent" if count else "All sent"
        )

    def fill_in_patient(self, name, age="58", sex="Female"):
        self.open("register")
        self.type("Name", name)
        self.page.get_by_label(sex, exact=True).check()
        self.type("Age in years", age)
        self.page.get_by_label("The patient agrees").check()
        self.tap("Register")

    def register(self, name=None, **details):
        """Leaves the guided path that follows, and ends on the patient's screen."""
        self.fill_in_patient(name or new_name(), **details)
        self.shows("Danger signs")
        patient = re.search(r"patient/([\w-]+)", self.page.url)[1]
        self.skip_to("Patient")
        return patient

    def leave_by(self, name):
        """Tap a button, and wait for the next screen."""
        button = self.page.get_by_role("button", name=name, exact=True)
        button.wait_for()  # Until then, the heading may be that of the screen before.
        with self.leaving():
            button.click()

    def skip_to(self, title):
        while self.page.locator("h1").inner_text() != title:
            self.leave_by("Skip")

    def open_patient(self, patient):
        self.open(f"patient/{patient}")
        self.shows("Patient")

    def type_pressure(self, upper, lower):
        self.type("Upper number", upper)
        self.type("Lower number", lower)

    def answer(self, patient, upper="118", lower="76"):
        """Save a pressure. A second on the same day is the rested reading."""
        self.open(f"patient/{patient}/ask/pressure")
        self.type_pressure(upper, lower)
        self.leave_by("Next")
        self.open_patient(patient)

    def question(self, text):
        return self.page.get_by_role("group", name=text, exact=True)

    def has_outcome(self, outcome):
        expect(self.page.locator(".outcome")).to_have_class(re.compile(f"^outcome {outcome}$"))

    def choose_file(self, patient, kind, file):
        self.open(f"patient/{patient}/measure/{kind}")
        with self.page.expect_file_chooser() as choosing:
            self.tap(re.compile("Choose a file|Use a video or file"))
        choosing.value.set_files(file)

    def import_file(self, patient, kind, file):
        self.choose_file(patient, kind, file)
        self.page.wait_for_url(lambda url: f"measure/{kind}" not in url)
        self.open_patient(patient)

    def correct(self, patient, label, text):
        self.open(f"patient/{patient}/edit")
        self.type(label, text)
        self.tap("Save")
        self.shows("Patient")

    def exam_row(self, title):
        return self.page.locator(".rows a", has_text=title).first

    @property
    def result_page(self):
        return self.page.frame_locator("iframe").locator("main")

    def stored(self):
        """Every key and every byte that the app keeps in IndexedDB, as a thief would read them."""
        return self.page.evaluate("""async () => {
          const done = (r) => new Promise((resolve) => (r.onsuccess = () => resolve(r.result)));
          const bytes = (_, v) => v instanceof ArrayBuffer ? new TextDecoder("latin1").decode(v) : v;
          const found = [];
          for (const { name } of await indexedDB.databases()) {
            const database = await done(indexedDB.open(name));
            for (const table of database.objectStoreNames) {
              const rows = database.transaction(table).objectStore(table);
              const [keys, values] = await Promise.all([rows.getAllKeys(), rows.getAll()].map(done));
              keys.forEach((key, i) => found.push([`${table}/${key}`, JSON.stringify(values[i], bytes)]));
            }
            database.close();
          }
          return Object.fromEntries(found);
        }""")  # noqa: E501
