"""Starting the installed Chromium, and checking a page with axe."""

import pytest

from harness.support import ROOT, program

AXE = ROOT / "node_modules" / "axe-core" / "axe.min.js"


def launch(playwright, *flags):
    path = program("chromium", "chromium-browser", "google-chrome")
    return playwright.chromium.launch(executable_path=path, args=["--disable-gpu", *flags])


def assert_accessible(page):
    """No serious or critical finding."""
    if not AXE.exists():
        pytest.skip("axe is not installed: run `npm ci`")
    # Evaluated rather than added as a script, which the page's own policy would refuse.
    page.evaluate(AXE.read_text())
    findings = page.evaluate("axe.run({iframes: false, preload: false})")["violations"]
    serious = {
        finding["id"]: [node["html"] for node in finding["nodes"][:3]]
        for finding in findings
        if finding["impact"] in ("serious", "critical")
    }
    assert not serious, f"{page.url}: {serious}"
