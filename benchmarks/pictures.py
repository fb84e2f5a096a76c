"""Remake the pictures of the app and the console in docs/images, from a new demo."""

import argparse
import io
import tempfile
from collections.abc import Iterator
from pathlib import Path

from PIL import Image
from playwright.sync_api import Browser, Page, sync_playwright

from harness.phone import Phone, fingertip_video, launch_with_camera, phone_on
from harness.servers import Server, eventually
from harness.support import ROOT

#: The name of each picture, at the moment when the page shows it.
Scenes = Iterator[tuple[str, Page]]
#: A palette keeps the files small, and flat colours lose nothing by it.
COLOURS = 128
#: Record numbers in the demo: a patient with recordings, and one with a year of treatment.
RECORDED, TREATED = "SIM-001", "SIM-056"


def _save(page: Page, path: Path) -> None:
    picture = Image.open(io.BytesIO(page.screenshot(animations="disabled"))).convert("RGB")
    picture.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=2).save(path, optimize=True)


def _patient(server: Server, record_number: str) -> str:
    return str(server.api("admin").search(server.studies[0]["id"], record_number)[0]["id"])


def _follow_up(phone: Phone) -> Scenes:
    phone.sees("Open referrals")
    yield "app-home", phone.page
    phone.tap("Today")
    phone.sees("Will go")
    yield "app-today", phone.page
    phone.open_patient(_patient(phone.server, TREATED))
    phone.sees("Simulated tablet")
    yield "app-care", phone.page


def _visit(phone: Phone) -> Scenes:
    phone.offline()
    phone.fill_in_patient("Simulated newcomer")
    phone.shows("Danger signs")
    yield "app-danger", phone.page
    phone.tap("None of these")
    phone.type_pressure("164", "98")
    phone.leave_by("Next")
    phone.question("Known diabetes").get_by_label("No", exact=True).check()
    phone.question("Smokes now").get_by_label("Yes").check()
    phone.type("Height", "158")
    phone.type("Weight", "64")
    phone.leave_by("Next")
    phone.tap("Start the camera")
    phone.page.wait_for_timeout(18_000)  # Long enough for a wave and a rate.
    yield "app-camera", phone.page
    phone.shows("Second reading")
    phone.type_pressure("158", "96")
    phone.tap("Next")
    phone.has_outcome("refer")
    yield "app-outcome", phone.page


def _app(browser: Browser, server: Server) -> Scenes:
    with phone_on(browser, server, device_scale_factor=1.5) as phone:
        phone.sign_in()
        yield from _follow_up(phone)
        yield from _visit(phone)


def _console(browser: Browser, server: Server) -> Scenes:
    study, treated = server.studies[0], _patient(server, TREATED)
    with browser.new_context(base_url=server.url, viewport={"width": 1280, "height": 800}) as own:
        page = own.new_page()
        page.goto("/")
        page.get_by_label("User name").fill(study["accounts"]["clinician"]["username"])
        page.get_by_label("Password").fill(study["accounts"]["clinician"]["password"])
        with page.expect_navigation():
            page.get_by_label("Password").press("Enter")
        paths = {
            "console-worklist": f"/studies/{study['id']}/",
            "console-due": f"/studies/{study['id']}/due/",
            "console-dashboard": f"/studies/{study['id']}/dashboard/",
            "console-plan": f"/patients/{treated}/plan/",
            "console-patient": f"/patients/{treated}/",
        }
        for name, path in paths.items():
            page.goto(path, wait_until="networkidle")
            yield name, page
        page.goto(f"/patients/{_patient(server, RECORDED)}/", wait_until="networkidle")
        page.locator("canvas").first.evaluate("plot => plot.scrollIntoView({block: 'center'})")
        yield "console-recording", page
        page.goto(str(page.get_by_role("link", name="Page to print").get_attribute("href")))
        page.set_viewport_size({"width": 760, "height": 800})
        pulse = page.locator(".measurement", has_text="Fingertip pulse")
        height = pulse.evaluate("card => Math.ceil(card.getBoundingClientRect().bottom) + 8")
        page.set_viewport_size({"width": 760, "height": height})
        yield "result-page", page


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.pictures", description=__doc__)
    parser.add_argument("--into", type=Path, default=ROOT / "docs" / "images", metavar="FOLDER")
    into = parser.parse_args().into
    into.mkdir(parents=True, exist_ok=True)
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder)) as server,
        sync_playwright() as playwright,
        launch_with_camera(playwright, fingertip_video(Path(folder, "finger.y4m"), 72)) as browser,
    ):
        admin = server.api("admin")
        eventually(
            lambda: all(
                row["status"] == "done" for row in admin.list("diagnostics/view_analyses/")
            ),
            "the demo's results",
        )
        for scenes in (_console, _app):
            for name, page in scenes(browser, server):
                _save(page, into / f"{name}.png")
                print(into / f"{name}.png", flush=True)


if __name__ == "__main__":
    main()
