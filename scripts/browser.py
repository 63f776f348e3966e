"""Headless Chromium, for the report's tests and its picture."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")


def find_browser():
    return next(filter(None, map(shutil.which, _NAMES)), None)


@contextmanager
def chromium():
    """The system's own, so that Playwright downloads nothing."""
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_browser())
