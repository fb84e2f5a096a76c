"""Starting the installed Chromium, and checking a page with axe."""

import pytest

from harness.support import ROOT, program

AXE = ROOT / "node_modules" / "axe-core" / "axe.min.js"
WHOLE_BROWSERS = ("chromium", "chromium-browser", "google-chrome")
#: Every rule runs. Describing each element that passed would take longer than the rules do.
FIND_VIOLATIONS = """async () => {
  const options = { iframes: false, preload: false, resultTypes: ["violations"] };
  return (await axe.run(options)).violations;
}"""


def launch(playwright, *flags):
    """The headless shell is Chromium without its own windows, which double the cost of a tab."""
    path = program("chromium-headless-shell", *WHOLE_BROWSERS)
    return playwright.chromium.launch(executable_path=path, args=["--disable-gpu", *flags])


def assert_accessible(page):
    """No serious or critical finding."""
    if not AXE.exists():
        pytest.skip("axe is not installed: run `npm ci`")
    if not page.evaluate("'axe' in window"):
        # Evaluated rather than added as a script, which the page's own policy would refuse.
        page.evaluate(f"() => {{ {AXE.read_text()} }}")
    findings = page.evaluate(FIND_VIOLATIONS)
    serious = {
        finding["id"]: [node["html"] for node in finding["nodes"][:3]]
        for finding in findings
        if finding["impact"] in ("serious", "critical")
    }
    assert not serious, f"{page.url}: {serious}"
