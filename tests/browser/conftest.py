import pytest
from playwright.sync_api import sync_playwright

from harness.chromium import launch


@pytest.fixture(scope="module")
def playwright():
    """Per module: while it is up, its event loop stops Django's ORM working on this thread."""
    with sync_playwright() as running:
        yield running


@pytest.fixture(scope="module")
def browser(playwright):
    with launch(playwright) as chromium:
        yield chromium
