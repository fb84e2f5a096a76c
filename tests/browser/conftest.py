import pytest
from playwright.sync_api import sync_playwright

from harness.chromium import launch
from harness.phone import phone_on
from tests.browser.office import Office


@pytest.fixture(scope="module")
def playwright():
    """Per module: while it is up, its event loop stops Django's ORM working on this thread."""
    with sync_playwright() as running:
        yield running


@pytest.fixture(scope="module")
def browser(playwright):
    with launch(playwright) as chromium:
        yield chromium


@pytest.fixture
def office(server):
    return Office(server)


@pytest.fixture
def phone(browser, server, office):
    with phone_on(browser, server) as new:
        yield new.sign_in(account=office.worker)
